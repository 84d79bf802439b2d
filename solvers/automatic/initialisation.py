"""From keyframes to a guide: one body, and a pose for every frame."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, apply, length, transposed
from ...model.body import Body
from ...model.human import HUMAN
from ...model.keypoints import KEYPOINT_BONES, SWAPPED
from ...model.pose import Pose
from ...model.skeleton import MIRROR_POINT
from ..core import mark_fit
from ..core.dynamics import stray
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term, linearise
from ..core.setup import Setup
from ..core.smoothing import Smoothness, Tracked, refine
from ..core.terms.keypoints import KeypointTerm, keypoints_of, usual_places
from ..core.terms.priors import Posture, limits
from ..tracking.shape import fit_to_frames
from .keyframes import Keyframe

_SIZING_FRAMES = 20
_USUAL_PLACE = 4.0  # sightings that the usual place of a keypoint is worth
_GAP = 0.25  # seconds without the actor, beyond which the frames between are flagged


@dataclass(frozen=True, eq=False)
class Guide:
    body: Body
    poses: Pose  # for every frame
    confidence: Array  # (frames,); 0 where the actor was not found
    keyframes: dict[int, Keyframe]
    places: Array  # (keypoints, 3)
    silhouetted: bool = False  # whether the body was sized on silhouettes

    @classmethod
    def of(cls, setup: Setup, keyframes: dict[int, Keyframe]) -> "Guide":
        frames = np.array(list(keyframes))
        body = next(iter(keyframes.values())).fit.body
        confidence = np.interp(np.arange(setup.take.frame_count), frames, [k.confidence for k in keyframes.values()])
        guide = cls(
            body,
            _between(keyframes, setup.take.frame_count),
            confidence * _covered(frames, setup),
            keyframes,
            usual_places(body),
        )
        chosen = guide.spread(_SIZING_FRAMES)
        fits = fit_to_frames(
            [guide.fit(setup, frame) for frame in chosen],
            lambda k, fit, _: [*guide.terms(fit, chosen[k]), *setup.marked(fit, chosen[k]), limits, Posture()],
            [mark_fit.proportions(setup.settings.height)],
            setup.scope.free,
            flesh=False,
        )
        body = Body.from_lengths(fits[0].body.lengths)
        return replace(guide, body=body, places=usual_places(body)).smoothed(setup)

    def fit(self, setup: Setup, frame: int) -> Fit:
        return setup.fit_of(self.body, self.poses[frame], frame)

    def terms(self, fit: Fit, frame: int, worth: float = 1.0, robust: float = 2.0) -> list[Term]:
        if frame not in self.keyframes:
            return []
        sighting, scales = self.keyframes[frame].sighting, fit.views.pixels_per_metre(fit.pose.root)
        return [KeypointTerm(sighting.pixels, sighting.weights * worth, scales, self.places, robust)]

    def resized(self, fits: dict[int, Fit]) -> "Guide":
        """With the body of some keyframes' better fits, and the keypoints' places on it as those show them."""
        shifts, weights = np.zeros((2, len(fits), *self.places.shape))
        for k, (frame, fit) in enumerate(fits.items()):
            sighting = self.keyframes[frame].sighting
            away = fit.views.triangulate(sighting.pixels, sighting.weights + 1e-6) - keypoints_of(
                fit.placed, self.places
            )
            shifts[k] = apply(transposed(fit.placed.frames[KEYPOINT_BONES]), away)
            weights[k] = (((sighting.weights > 0.2).sum(0) >= 2) / (1 + (length(away) / 0.06) ** 4))[:, None]
        total, count = (shifts * weights).sum(0), weights.sum(0)
        shift = (total + total[SWAPPED] * MIRROR_POINT) / (count + count[SWAPPED] + _USUAL_PLACE)
        return replace(self, body=next(iter(fits.values())).body, places=self.places + shift, silhouetted=True)

    def spread(self, count: int) -> list[int]:
        """The surest keyframe in each of some stretches of the take."""
        frames = np.array(
            [frame for frame, key in self.keyframes.items() if key.confidence > 0.5] or list(self.keyframes)
        )
        return [int(part[np.argmax(self.confidence[part])]) for part in np.array_split(frames, min(count, len(frames)))]

    def surest_start(self) -> int:
        """The first keyframe that is about as sure as any. Starting early saves decoding backwards."""
        frames = np.array(list(self.keyframes))
        return int(frames[np.argmax(self.confidence[frames] >= 0.95 * self.confidence[frames].max())])

    def smoothed(self, setup: Setup) -> "Guide":
        # Where nothing is seen, the pose holds to the straight way between the keyframes on either side.
        loose, firm = (Quadratic(np.diag((share * stray()) ** -2), np.zeros(HUMAN.freedoms)) for share in (8, 0.3))
        quadratics = []
        for frame in range(setup.take.frame_count):
            fit = self.fit(setup, frame)
            held = loose if self.confidence[frame] else firm
            if seen := [*self.terms(fit, frame), *setup.marked(fit, frame)]:
                held = (held + linearise(fit, [*seen, limits, Posture()])).single()
            quadratics.append(held)
        pairs = len(quadratics) - 1
        unknown = [np.zeros((HUMAN.freedoms, HUMAN.freedoms), np.float32)] * pairs, np.zeros((pairs, HUMAN.freedoms))
        seen_all = Tracked(
            self.poses, [q.hessian for q in quadratics], np.array([q.gradient for q in quadratics]), *unknown
        )
        poses = refine(
            self.body, self.poses, [Smoothness(self.body, setup.take.rate, 15.0)], setup.scope.free, 2, seen_all
        )
        return replace(self, poses=poses)


def _between(keyframes: dict[int, Keyframe], count: int) -> Pose:
    frames, poses = np.array(list(keyframes)), Pose.stack([key.fit.pose for key in keyframes.values()])
    position = np.interp(np.arange(count), frames, np.arange(len(frames)))
    before = position.astype(int)
    after = np.minimum(before + 1, len(frames) - 1)
    return poses[before].moved(poses[before].step_to(poses[after]) * (position - before)[:, None])


def _covered(frames: Array, setup: Setup) -> Array:
    every = np.arange(setup.take.frame_count)
    after = frames[np.minimum(np.searchsorted(frames, every), len(frames) - 1)]
    before = frames[np.maximum(np.searchsorted(frames, every, side="right") - 1, 0)]
    return np.abs(after - every) + np.abs(every - before) <= max(_GAP * setup.take.rate, 2)
