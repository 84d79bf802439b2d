"""All that is known about one frame, as terms of the least-squares core, and the descent on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array, length
from ...model.observations import Crops
from ...model.scope import Scope
from ..core.fit import Block, Fit
from ..core.least_squares import Term, linearise, stepped
from ..core.terms.brightness import BrightnessTerm, at_level
from ..core.terms.contacts import Apart
from ..core.terms.contours import ContourTerm, match_contours
from . import tuning
from .appearance import Appearance, Snapshot, Visible, all_texels
from .misfit import Misfit
from .weighting import Weighting

Reweigh = Callable[[Fit, Snapshot], Array]  # the support of a snapshot's texels, given where the body now is


@dataclass(eq=False)
class Evidence:
    frame: int
    crops: Crops
    scope: Scope
    appearance: Appearance
    last: Snapshot | None  # the frame tracked just before
    priors: list[Term]  # true of this frame whatever its neighbours do: marks, limits, posture
    expected: list[Term]  # from the frames before
    unknowns: tuple[tuple[Block, ...], Array]  # the blocks that may change, and which of their freedoms
    support: Array = field(init=False)  # of the last snapshot's texels
    _misfit: tuple[Fit, Misfit] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.support = self.last.support if self.last else np.zeros(0)

    def descend(self, fit: Fit, schedule: Sequence[tuple[int, int]], reweigh: Reweigh | None = None) -> Fit:
        """Gauss-Newton by iterated warping. The schedule gives levels of the pyramid and the steps at each."""
        blocks, free = self.unknowns
        slack = 1.0 if self.crops.silhouettes.usable.sum() >= 2 else tuning.DRIFTING
        visible, looked = Visible.of(fit, self.crops, self.scope.present), fit
        for level, steps in schedule:
            # By the finest level the body moves too little to change what shows.
            if level and _moved(looked, fit) > slack**2 * tuning.SAME_TEXELS:
                visible, looked = Visible.of(fit, self.crops, self.scope.present), fit
            if reweigh and self.last and level < 2:
                self.support = reweigh(fit, self.last)
            terms = [*self.priors, *self.expected, self.memory(fit, visible, level), *self.flow(fit, visible, level)]
            terms.append(Apart.where_touching(fit))
            contours, matched = self.contours(fit, level), fit
            for _ in range(steps):
                if _moved(matched, fit) > tuning.SAME_MATCH * tuning.REACH[level]:
                    contours, matched = self.contours(fit, level), fit
                before, fit = fit, stepped(fit, linearise(fit, [*terms, *contours], blocks).step(1e-3, free), blocks)
                if _moved(before, fit) < slack * tuning.CONVERGED[level]:
                    break
        return fit

    def contours(self, fit: Fit, level: int) -> list[ContourTerm]:
        if not self.crops.silhouettes.usable.any():
            return []
        return [match_contours(fit, self.crops, tuning.REACH[level], self.scope.present)]

    def flow(self, fit: Fit, visible: Visible, level: int) -> list[Term]:
        """Brightness constancy from the last frame, for the texels that show in both."""
        if self.last is None:
            return []
        last = self.last
        chosen = np.flatnonzero((visible.facing[last.views, last.texels] > 0) & (self.support > 0.1))[
            :: tuning.STRIDE[level]
        ]
        precisions = np.broadcast_to(1 / tuning.FLOW_NOISE, (len(chosen), 3))
        support = self.support[chosen] * tuning.FLOW_WORTH * tuning.STRIDE[level]
        colours = last.colours[level][chosen]
        return [self._brightness(fit, level, last.views[chosen], last.texels[chosen], colours, precisions, support)]

    def memory(self, fit: Fit, visible: Visible, level: int) -> Term:
        """Brightness constancy from the remembered colours, which does not drift."""
        known = self.appearance
        usable = (
            (visible.facing > tuning.SQUARELY_FACING)
            & (visible.inset > tuning.INSET)
            & (known.samples > tuning.TEXEL_KNOWN)
        )
        views, texels = (index[:: tuning.STRIDE[level]] for index in np.nonzero(usable))
        support = np.minimum(known.samples[texels] / 2, 1) * tuning.MEMORY_WORTH * tuning.STRIDE[level]
        colours = known.mean[texels] + known.casts[views]
        return self._brightness(fit, level, views, texels, colours, 1 / known.deviation[texels], support)

    def weighting(self, fit: Fit, part: str, edges: bool) -> Weighting:
        return Weighting(fit, part, self.crops, self.appearance, self.scope.present, edges)

    def misfit(self, fit: Fit) -> Misfit:
        if self._misfit is None or self._misfit[0] is not fit:
            self._misfit = fit, Misfit.of(fit, self.crops, self.appearance, self.scope.present)
        return self._misfit[1]

    def _brightness(
        self, fit: Fit, level: int, views: Array, texels: Array, colours: Array, precisions: Array, support: Array
    ) -> Term:
        images, windows = self.crops.colours(level), at_level(self.crops.windows, level)
        bones, points = all_texels().bones.take(texels), all_texels().at_rest(fit.body).take(texels, 0)
        colours, precisions = np.asfortranarray(colours), np.asfortranarray(precisions)  # as `interpolate` lays them
        return BrightnessTerm(images, windows, views, bones, points, colours, precisions, support)


def _moved(before: Fit, after: Fit) -> float:
    """Metres by which the end of a segment has moved in a picture, at the most."""
    if before is after:
        return 0.0
    pixels = length(after.end_pixels - before.end_pixels).max(1)
    return float((pixels / after.views.pixels_per_metre(after.pose.root)).max())
