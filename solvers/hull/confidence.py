"""How well a pose agrees with the hull and with the silhouettes that carved it."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.body import SEGMENT_BONE
from ...model.human import LIMBS
from ...model.observations import OUTLINE_SPACING, Crops, lookup
from ...model.surface import PARTS, SEGMENT_PART, SEGMENTS, Outlines, Skin, between_ends
from ..core.fit import Fit
from ..core.terms.voxels import Gaps
from ..tracking.tuning import CORE, STATION_SPACING
from ..tracking.weighting import gap_cost, overhang_cost
from . import tuning
from .voxels import Hull

_ALONG = (0.15, 0.5, 0.85)
_AXES = Skin(
    np.repeat(SEGMENTS, len(_ALONG)), np.tile(_ALONG, len(SEGMENTS)), np.zeros((len(_ALONG) * len(SEGMENTS), 3))
)
_IS_FAR_END = np.isin(SEGMENT_BONE, [bone for bones in LIMBS.values() for bone in bones[1:]])


@dataclass(frozen=True, eq=False)
class HullMisfit:
    misplaced: Array  # (parts,): the share of each one's axes that is outside the hull, or buried in another part
    unexplained: float  # the share of the silhouettes' outlines that is far from the body
    cost: float  # for comparing poses of one frame

    @classmethod
    def of(cls, fit: Fit, hull: Hull, crops: Crops, present: Array) -> "HullMisfit":
        views, silhouettes = fit.through(crops.windows), crops.silhouettes
        axes = _AXES[present[_AXES.segments]]
        points = fit.placed.carry(axes.bones, axes.at_rest(fit.body))
        rows, pixels = np.arange(len(views))[:, None], views.project(points)
        voting = lookup(crops.seen, rows, pixels) & silhouettes.usable[:, None]
        outside = lookup(silhouettes.distance, rows, pixels) * crops.pixel * voting
        radii = between_ends(fit.body.radii, axes.segments, axes.along).min(-1)
        overhang = np.maximum(outside + CORE * radii * voting, 0)
        # One view may have a hole, so the worst counts for less, and for nothing where it was overruled.
        overhang *= hull.overruled(points) != rows
        # A finger's width outside the hull is still near enough; a point that no view sees is not.
        wrong = ~hull.contains(points) & ((overhang.max(0) > tuning.OUTSIDE) | (voting.sum(0) < 2))
        parts = SEGMENT_PART[axes.segments]
        # The silhouettes cannot object to a limb that is folded away inside the body.
        ends = _IS_FAR_END[axes.segments]
        foreign = SEGMENT_PART[:, None] != parts[ends]
        give = np.maximum(tuning.BURIED, tuning.SOFT * fit.body.radii.min((1, 2)))[:, None]
        buried = (foreign & present[:, None] & (Gaps.of(fit, points[ends]).outside < -give)).any(0)
        wrong[ends] |= buried
        misplaced = np.bincount(parts, wrong, len(PARTS)) / np.maximum(np.bincount(parts, minlength=len(PARTS)), 1)
        counted = silhouettes.normals.any(-1) & silhouettes.usable[:, None] & present.all()
        outlines = Outlines.of(fit.body, fit.placed_single, views)
        gaps = np.maximum(outlines.measure(silhouettes.outline)[0].min(1), 0) * crops.pixel * counted
        prices = overhang_cost(overhang)
        cost = prices.sum() - 0.5 * prices.max(0).sum() + tuning.BURIED_COST * buried.sum()
        cost += gap_cost(gaps).sum() * OUTLINE_SPACING / STATION_SPACING
        # A bystander or a shadow spoils one view, so the worst is left out.
        shares = np.sort((gaps > tuning.FAR_FROM_BODY).sum(1) / np.maximum(counted.sum(1), 1))[:-1]
        return cls(misplaced, float(shares[-2:].mean()), float(cost))

    @property
    def doubt(self) -> float:
        """Above 1, some part is probably in the wrong place."""
        return max(float(self.misplaced.max()) / tuning.MOST_OUTSIDE, self.unexplained / tuning.MOST_UNEXPLAINED)


def may_have_holes(fit: Fit, crops: Crops) -> bool:
    """Whether some point of the expected body's axes lies outside a silhouette. If none does, no hole cuts a limb."""
    pixels = fit.through(crops.windows).project(fit.placed.carry(_AXES.bones, _AXES.at_rest(fit.body)))
    outside = (
        lookup(crops.silhouettes.distance, np.arange(len(pixels))[:, None], pixels) * crops.pixel > tuning.HOLE_SIGN
    )
    return bool(outside[crops.silhouettes.usable].sum(1).max(initial=0) >= 2)
