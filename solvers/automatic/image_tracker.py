"""The automatic solver's tracker: images for precision, a guide against getting lost, particles for hard stretches."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, length
from ...model.human import JOINT_BONES
from ...model.motion import DOUBTFUL
from ...model.observations import Footage
from ..core import mark_fit
from ..core.fit import Fit
from ..core.least_squares import Term
from ..core.setup import Setup
from ..core.terms.contours import match_contours
from ..core.terms.priors import Posture, limits
from ..tracking.appearance import Appearance
from ..tracking.cues import Cues
from ..tracking.evidence import Evidence
from ..tracking.frame_tracker import Advance
from ..tracking.misfit import Misfit
from ..tracking.shape import fit_to_frames
from .initialisation import Guide

SCHEDULE = ((1, 5), (0, 2))
# The keypoints' weight at 30 frames a second, and the deviations past which one is an outlier. Detectors fail in
# just the poses that are hard to track, so silhouettes soon overrule them.
_BESIDE_SILHOUETTES, _ALONE = (1.0, 0.8), (4.0, 2.0)
_SIZING_WORTH = 1.0
_SIZING_FRAMES = 8
_REACHES = (0.06, 0.04, 0.03, 0.02, 0.015, 0.015)  # metres, in each round of sizing
_APART = 0.12  # metres between a tracked joint and the guide's, at which the guide's pose is tried too
_LASTING = 0.3  # seconds
_LOST_LIMB = 0.03  # of the outlines
_CLEARLY = 0.4  # in wrongness
_HARD = 0.7  # the doubt at which the particle filter is asked


def sized_on_silhouettes(setup: Setup, footage: Footage, guide: Guide) -> tuple[Guide, int]:
    """The guide, with its body fitted to silhouettes and keypoints spread over the take, and a frame to start from.

    The actor's colours are learnt at the start, so it must be a frame in which the guide is right.
    """
    frames = guide.spread(_SIZING_FRAMES)
    fits = [guide.fit(setup, frame) for frame in frames]
    sights = [
        footage.look(n, fit.views, fit.placed.heads, fit.body.height) for n, fit in zip(frames, fits, strict=True)
    ]
    if not any(sight.silhouettes.usable.any() for sight in sights):
        return guide, guide.surest_start()

    def terms(k: int, fit: Fit, number: int) -> list[Term]:
        outline = match_contours(fit, sights[k], _REACHES[number], setup.scope.present)
        return [outline, *guide.terms(fit, frames[k], _SIZING_WORTH), *setup.marked(fit, frames[k]), limits, Posture()]

    on_lengths = [mark_fit.proportions(setup.settings.height)]
    fits = fit_to_frames(fits, terms, on_lengths, setup.scope.free, flesh=True, rounds=len(_REACHES))
    misfits = []
    for frame, fit, sight in zip(frames, fits, sights, strict=True):
        misfit = Misfit.of(fit.posed(guide.poses[frame]), sight, Appearance(len(fit.lenses)), setup.scope.present)
        misfits.append(misfit.outside.sum() + 3 * misfit.unexplained + 1 - guide.confidence[frame] * misfit.silhouetted)
    start = frames[int(np.argmax(np.array(misfits) < min(misfits) + 0.12))]
    return guide.resized(dict(zip(frames, fits, strict=True))), start


def _wrongness(misfit: Misfit) -> float:
    """Colours change with the light, but a piece of outline that nothing explains is most likely a lost limb."""
    return misfit.total + misfit.unexplained / _LOST_LIMB


@dataclass(eq=False)
class Guided(Cues):
    setup: Setup
    guide: Guide
    particles: Advance | None
    sized = True
    _in_vain: int = 0  # frames running in which the particles did no better; each lengthens their rest
    _resting: int = 0
    _apart: int = 0  # frames running in which the track was far from the guide

    def terms(self, fit: Fit, frame: int) -> list[Term]:
        worth, robust = _BESIDE_SILHOUETTES if self.guide.silhouetted else _ALONE
        return self.guide.terms(fit, frame, worth * self.setup.take.rate / 30, robust)

    def step(self, source: int, frame: int, predicted: Array) -> Array:
        share = self.guide.confidence[[source, frame]].min() ** 2 / 2
        return predicted + share * (self.guide.poses[source].step_to(self.guide.poses[frame]) - predicted)

    def recover(self, frame: int, fit: Fit) -> Fit | None:
        return fit.posed(self.guide.poses[frame]) if self.guide.confidence[frame] > DOUBTFUL else None

    def confidence(self, frame: int, fit: Fit, seen: float) -> float:
        """Either witness can vouch for a frame, but images alone only if they are sure."""
        vouched = float(self.guide.confidence[frame]) / (1 + (self._gaps(fit, frame).max() / (2 * _APART)) ** 4)
        if not self.guide.confidence[frame] and seen < 0.8:
            return 0.0
        return max(seen, 0.7 * vouched + 0.3 * seen) * min(1.0, 0.45 + 0.7 * float(self.guide.confidence[frame]))

    def advance(self, evidence: Evidence, guess: Fit) -> Fit:
        frame = evidence.frame
        fit = evidence.descend(guess, SCHEDULE)
        if not self.guide.confidence[frame]:
            return fit
        misfit = evidence.misfit(fit)
        rivals = []
        self._apart = (self._apart + 1) * bool(self._gaps(fit, frame).max() > _APART)
        if self._apart and self.guide.confidence[frame] > DOUBTFUL:
            rivals.append(self._from_guide(evidence, fit))
        self._resting -= 1
        hard = misfit.silhouetted and max(misfit.doubts.max(), misfit.unexplained / 0.1) > _HARD and self._resting < 0
        if self.particles and hard:
            # Among many particles one always looks a little better, so it must be clearly so.
            found = self.particles(replace(evidence), guess)
            better = _wrongness(evidence.misfit(found)) < _wrongness(misfit) - _CLEARLY
            rivals += [found] if better else []
            self._in_vain = 0 if better else min(self._in_vain + 1, 5)
            self._resting = 2**self._in_vain // 4
        if not rivals:
            return fit
        # A detector's slip is brief, so beside silhouettes the guide gains its say only as the disagreement lasts.
        say = min(self._apart / (_LASTING * self.setup.take.rate), 1) if misfit.silhouetted else 1
        return min(
            fit, *rivals, key=lambda each: _wrongness(evidence.misfit(each)) + say * self._disagreement(each, frame)
        )

    def _from_guide(self, evidence: Evidence, fit: Fit) -> Fit:
        start = fit.posed(self.guide.poses[evidence.frame])
        return replace(evidence, last=None, expected=[]).descend(start, ((1, 4), (0, 2)))

    def _gaps(self, fit: Fit, frame: int) -> Array:
        heads = fit.posed(self.guide.poses[frame]).placed.heads
        return length(fit.placed.heads - heads)[JOINT_BONES[self.setup.scope.joints]]

    def _disagreement(self, fit: Fit, frame: int) -> float:
        squares = (self._gaps(fit, frame) / _APART) ** 2
        return 0.3 * float(self.guide.confidence[frame] * np.log1p(squares).sum())
