"""What the detector says of a shot: where keypoints are in the picture, and which way the bones lean in depth."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ....model.arrays import Array, dot, length, unit
from ....model.body import STANDARD_HEIGHT, Body
from ....model.human import HUMAN
from ....model.keypoints import KEYPOINT_BONES, KEYPOINT_MISSES, KEYPOINT_ORIGINS, KEYPOINT_PLACES
from ....model.pose import Placed
from ...core.sequence import Path
from ...core.shot_points import ShotPoints
from ...library.system import MOVING, ROOT, Rows, State
from ...library.terms import Points, pace
from .track import FACE, LIMB_POINTS, KeypointTrack, points_of

_HANGS = KEYPOINT_ORIGINS != KEYPOINT_BONES
# Pairs of keypoints, and how far the detector's sine of their lean in depth is usually off.
_SIDED = [("shoulder", "elbow", 0.2), ("elbow", "wrist", 0.3), ("hip", "knee", 0.18), ("knee", "ankle", 0.2)]
_SIDED += [("hip", "shoulder", 0.17), ("heel", "big_toe", 0.3)]
_PAIRS = [(f"{a}.{side}", f"{b}.{side}", miss) for a, b, miss in _SIDED for side in "LR"]
_PAIRS += [("shoulder.L", "shoulder.R", 0.12), ("hip.L", "hip.R", 0.15), ("ear.L", "ear.R", 0.2)]
_FROM, _TO = points_of(*(a for a, _, _ in _PAIRS)), points_of(*(b for _, b, _ in _PAIRS))
_LEAN_MISSES = np.array([miss for *_, miss in _PAIRS])
_LEAN_WORTH, _LEAN_ROBUST = 0.3, 2.0  # a lean errs alike for many frames, so each counts as a part of a measurement
_MARK_DEVIATION, _MARK_ROBUST = 0.005, 40.0  # metres, and deviations
_WORTH = np.ones(len(KEYPOINT_BONES))
_WORTH[FACE] = 0.3
_WORTH[LIMB_POINTS["arm.L"][2:] + LIMB_POINTS["arm.R"][2:]] = 0.15


def offsets(body: Body) -> Array:
    """(keypoints, 3): each from the head of its bone, at rest."""
    return KEYPOINT_PLACES * body.height / STANDARD_HEIGHT + body.offsets[KEYPOINT_ORIGINS] * _HANGS[:, None]


def keypoints(body: Body, placed: Placed) -> Array:
    """(..., keypoints, 3)"""
    return placed.carry(KEYPOINT_BONES, offsets(body))


def _slopes(state: State) -> Array:
    """(frames, keypoints, 3, columns from ROOT to FLOOR)"""
    by_pose = Path.of(state.placed, KEYPOINT_BONES, offsets(state.body)).jacobians.take(MOVING, axis=-1)
    shifts = (state.placed.frames[:, HUMAN.parents] @ HUMAN.offset_basis).reshape(len(state), len(HUMAN.parents), -1)
    by_lengths = (HUMAN.carries.T[KEYPOINT_ORIGINS].astype(float) @ shifts).reshape(*by_pose.shape[:3], -1)
    return np.concatenate([by_pose, by_lengths], axis=-1)


@dataclass(frozen=True, eq=False)
class Keypoints:
    """Keypoints project onto their pixels, and bones lean towards or away from the camera as the detector says."""

    track: KeypointTrack
    depth: bool = True
    robust: float = 2.0  # deviations beyond which a keypoint's pull fades

    @cached_property
    def leans(self) -> tuple[Array, Array]:
        """(frames, pairs): the sines, and their weights."""
        sines = unit(self.track.metres[:, _TO] - self.track.metres[:, _FROM])[..., 2]
        trust = np.minimum(self.track.trust[:, _TO], self.track.trust[:, _FROM]) ** 2
        return np.nan_to_num(sines), trust * np.isfinite(sines)

    def __call__(self, state: State) -> list[Rows]:
        track, points, weight = self.track, keypoints(state.body, state.placed), pace(self.track.rate)
        scale = 1 / np.maximum(KEYPOINT_MISSES * track.sizes[:, None], 1.0)[..., None]
        moves = lru_cache(maxsize=1)(_slopes)

        def pixel_slopes(part: State) -> list[Array]:
            slopes = part.cameras.slopes(points[part.frames])
            by_point, by_camera = (each * scale[part.frames, ..., None] for each in slopes)
            return [np.concatenate([by_camera, by_point @ moves(part)], axis=-1)]

        errors = (state.cameras.project(points) - track.pixels) * scale
        rows = [Rows(errors, pixel_slopes, 0, weight * _WORTH * track.trust, self.robust)]
        sines, trust = self.leans
        if not (self.depth and trust.any()):
            return rows
        away, bones = (state.poses.root - state.cameras.positions)[:, None], points[:, _TO] - points[:, _FROM]
        ray, along = unit(away), unit(bones)
        lean = dot(ray, along)[..., None]
        by_bone, by_ray = (
            (ray - lean * along) / length(bones)[..., None],
            (along - lean * ray) / length(away)[..., None],
        )

        def lean_slopes(part: State) -> list[Array]:
            slopes = by_bone[part.frames, :, None] @ (moves(part)[:, _TO] - moves(part)[:, _FROM])
            slopes[:, :, 0, :3] += by_ray[part.frames]
            return [np.concatenate([-by_ray[part.frames, :, None], slopes], axis=-1) / _LEAN_MISSES[:, None, None]]

        errors = (lean - sines[..., None]) / _LEAN_MISSES[:, None]
        return [*rows, Rows(errors, lean_slopes, ROOT - 3, weight * _LEAN_WORTH * trust, _LEAN_ROBUST)]


@dataclass(frozen=True, eq=False)
class Marks:
    """Joints lie on the user's marks, however far that is from what the detector says."""

    track: KeypointTrack

    def __call__(self, state: State) -> list[Rows]:
        track = self.track
        if not track.marked.any():
            return []
        marks = ShotPoints(track.marks, track.marked * 1.0, (1, 1), track.rate, deviation=_MARK_DEVIATION)
        return [replace(rows, robust=_MARK_ROBUST) for rows in Points(marks, track.sizes)(state)]
