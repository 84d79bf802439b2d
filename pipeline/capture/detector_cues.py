"""Cues from the detector: it notices a lost limb, and finds a lost actor again."""

from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array, length
from ...model.errors import KinetraceError
from ...model.keypoints import KEYPOINT, KEYPOINT_BONES, SWAPPED, Detector, Person, keypoints
from ...model.motion import DOUBTFUL
from ...solvers.automatic.association.one_frame import as_marks
from ...solvers.core.fit import Fit
from ...solvers.core.setup import Setup
from ...solvers.core.terms.priors import Posture, limits
from ...solvers.tracking.cues import Cues
from ..observe.initialisation import actor_in

_SEARCH_EVERY, _CHECK_EVERY = 1.0, 0.2  # seconds
_PLAIN = 0.7  # the confidence of a keypoint that may speak against the track
_OFF_KEYPOINTS = 0.15  # metres between a limb and its keypoints, at which the frame becomes doubtful
_LEAST = 0.2  # confidence: the detector may be the one that is wrong, so the track is never given up on its word
_LIMBS = np.array(
    [[[KEYPOINT[f"{j}.{side}"] for j in limb] for side in "LR"] for limb in (("elbow", "wrist"), ("knee", "ankle"))]
)


@dataclass(eq=False)
class DetectorCues(Cues):
    """With `checks`, for a take with no silhouettes, in which the images alone cannot tell that the track drifts."""

    setup: Setup
    detector: Detector
    checks: bool
    _searched: float = -np.inf
    _checked: float = -np.inf
    _people: dict[int, Person] = field(default_factory=dict)  # of the frame that was last checked
    _agreement: float = 1.0

    def confidence(self, frame: int, fit: Fit, seen: float) -> float:
        if not self.checks:
            return seen
        since = abs(frame - self._checked) / self.setup.take.rate
        if since >= _CHECK_EVERY or (since and self._agreement < DOUBTFUL):
            self._checked, self._people = frame, self._near(frame, fit)
        if frame == self._checked:
            pixels, scales = self._pixels(frame, fit), fit.views.pixels_per_metre(fit.pose.root)
            gaps = sorted(self._worst_limb(each, pixels[view]) / scales[view] for view, each in self._people.items())
            # Of several views, two must say so.
            self._agreement = max(1 / (1 + (gaps[-2:][0] / _OFF_KEYPOINTS) ** 4), _LEAST) if gaps else 1.0
        return min(seen, self._agreement)

    def recover(self, frame: int, fit: Fit) -> Fit | None:
        """By the keypoints near where the actor was, and now and then anywhere."""
        take, people = self.setup.take, self._near(frame, fit)
        if len(people) < min(2, len(take.shots)) and abs(frame - self._searched) > _SEARCH_EVERY * take.rate:
            self._searched, people = frame, actor_in(self.setup, self.detector, frame, fit.pose.root)
        marked = self.setup.with_marks(frame, as_marks(self.setup, people))
        if frame not in marked.anchors:
            return None
        try:
            return marked.refit_marks(fit, frame, [*marked.marked(fit, frame), limits, Posture()])
        except KinetraceError:
            return None  # the keypoints are of no one person

    def _pixels(self, frame: int, fit: Fit) -> Array:
        """(views, keypoints, 2) in the footage."""
        points, take = keypoints(fit.body, fit.placed), self.setup.take
        if take.calibrated:
            return np.array([shot.camera_at(frame).project(points) for shot in take.shots])
        return fit.views.project(points)

    def _near(self, frame: int, fit: Fit) -> dict[int, Person]:
        pixels = self._pixels(frame, fit)
        return self.detector.near(frame, {view: each for view, each in enumerate(pixels) if np.isfinite(each).all()})

    def _worst_limb(self, person: Person, pixels: Array) -> float:
        """Mean pixels between a limb and its plain keypoints. Detectors swap sides, so the better way round counts."""
        present, worst = ~self.setup.scope.absent[KEYPOINT_BONES[_LIMBS]], []
        for points in (_LIMBS, SWAPPED[_LIMBS]):
            counted = present & (person.confidence[points] > _PLAIN)
            gaps = np.where(counted, np.nan_to_num(length(person.pixels[points] - pixels[_LIMBS])), 0)
            worst.append((gaps.sum(-1) / np.maximum(counted.sum(-1), 1)).max(-1))
        return float(np.min(worst, axis=0).max())
