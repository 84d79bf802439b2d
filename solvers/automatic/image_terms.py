"""What the pictures say: where keypoints and marks are, and which way the detector sees the bones lean in depth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...model.arrays import Array, dot, length, unit
from ...model.keypoints import KEYPOINT, KEYPOINTS, SURE
from . import tuning
from .cameras import CLOCK, Cameras
from .observations import Observations, points_of
from .points import MARKED, NAMES, SEEN
from .state import State
from .system import Rows


def _differences(pairs: list[tuple[str, ...]]) -> Array:
    """(pairs, keypoints): the first of each, less the mean of the others."""
    matrix = np.zeros((len(pairs), len(KEYPOINTS)))
    for row, (first, *others) in zip(matrix, pairs, strict=True):
        row[KEYPOINT[first]] = 1
        row[points_of(*others)] = -1 / max(len(others), 1)
    return matrix


def _sided(table: dict[tuple[str, ...], float]) -> dict[tuple[str, ...], float]:
    return {
        tuple(name if name in KEYPOINT else f"{name}.{side}" for name in names): value
        for names, value in table.items()
        for side in "LR"
    }


def _on_points(matrix: Array, columns: slice) -> Array:
    whole = np.zeros((len(matrix), len(NAMES)))
    whole[:, columns] = matrix
    return whole


_PLACES, _LEANS = _sided(tuning.KEYPOINT_MISSES), _sided(tuning.LEAN_MISSES)
_PLACE_MATRIX, _LEAN_MATRIX = _differences(list(_PLACES)), _differences(list(_LEANS))
_PLACE_MIX, _LEAN_MIX = _on_points(_PLACE_MATRIX, SEEN), _on_points(_LEAN_MATRIX, SEEN)
_LEAN_ENDS = (_LEAN_MATRIX > 0) / np.maximum((_LEAN_MATRIX > 0).sum(0), 1)
_KEYPOINT_MIX = _on_points(np.eye(len(KEYPOINTS)), SEEN)
_MARK_MIX = _on_points(np.eye(MARKED.stop - MARKED.start), MARKED)


def _least(trust: Array, matrix: Array) -> Array:
    return np.stack([trust[..., row != 0].min(-1) for row in matrix], axis=-1)


class Pictures(Protocol):
    @property
    def times(self) -> Array: ...

    @property
    def cameras(self) -> Cameras: ...


@dataclass(frozen=True, eq=False)
class Projection:
    """Some of a state's points at the time of each picture: x + (t_picture + delay - t_frame) dx/dt, projected."""

    cameras: Cameras
    points: Array  # (views, frames, n, 3)
    speeds: Array
    pixels: Array
    by_point: Array

    @classmethod
    def of(cls, state: State, seen: Pictures, mixed: Array = _KEYPOINT_MIX) -> "Projection":
        cameras, speeds = state.corrections.applied(seen.cameras), mixed @ state.velocities
        lags = seen.times + state.corrections.values[:, CLOCK, None] - np.arange(len(state)) / state.rate
        points = mixed @ state.points + lags[..., None, None] * speeds
        return cls(cameras, points, speeds, *cameras.project(points))

    def by_corrections(self, state: State) -> Array:
        return state.corrections.slopes(self.cameras, self.points, self.speeds, self.pixels, self.by_point)


@dataclass(frozen=True, eq=False)
class Keypoints:
    """Joints project onto their keypoints. The face, the hands and the feet only give directions, since a detector
    misplaces neighbouring points together. And each bone leans along the ray as the detector's own 3D pose does.
    """

    seen: Observations
    robust: float  # deviations beyond which a keypoint's pull fades
    depth: bool = True

    @cached_property
    def weights(self) -> Array:
        return _least(self.seen.trust, _PLACE_MATRIX) * self.seen.shares[..., None]

    @cached_property
    def leans(self) -> tuple[Array, Array]:
        """(views, frames, pairs): the sines, and their weights."""
        sines = unit(_LEAN_MATRIX @ self.seen.metres)[..., 2]
        weights = _least(self.seen.trust, _LEAN_MATRIX) ** 2 * self.seen.shares[..., None] * np.isfinite(sines)
        return np.nan_to_num(sines), tuning.LEAN_WORTH * weights / len(sines)

    def lean_misses(self, state: State) -> Array:
        """(frames, keypoints): by what sine the bone that ends at each leans otherwise than the detector says."""
        rows, seen = self(state)[1], self.seen
        weights = np.broadcast_to(rows.weights, rows.values.shape[:-1]) / np.maximum(seen.shares, 1e-9)[..., None]
        sines = np.abs(rows.values[..., 0]) * [*_LEANS.values()]
        return seen.around(sines * weights, 0.1).sum(0) / (seen.around(weights, 0.1).sum(0) + 1e-3) @ _LEAN_ENDS

    def __call__(self, state: State) -> list[Rows]:
        seen, found = self.seen, Projection.of(state, self.seen)
        scale = 1 / np.maximum(np.array([*_PLACES.values()]) * seen.sizes[..., None], 0.7)[..., None]
        by_camera = found.by_corrections(state)
        by_camera = (_PLACE_MATRIX @ by_camera.reshape(*by_camera.shape[:3], -1)).reshape(*scale.shape[:3], 2, -1)
        by_vector = found.by_point[:, :, _PLACE_MATRIX.argmax(1)] * scale[..., None]
        errors = _PLACE_MATRIX @ (found.pixels - seen.pixels) * scale
        rows = [Rows(errors, self.weights, self.robust, _PLACE_MIX, by_vector, by_shared=by_camera * scale[..., None])]
        if not self.depth:
            return rows
        (sines, weights), misses = self.leans, np.array([*_LEANS.values()])[:, None]
        ray, bones = unit(state.poses.root - found.cameras.positions)[:, :, None], _LEAN_MATRIX @ found.points
        along = unit(bones)
        lean = dot(ray, along)[..., None]
        by_bone = (ray - lean * along) / length(bones)[..., None] / misses
        return [
            *rows,
            Rows((lean - sines[..., None]) / misses, weights, tuning.LEAN_ROBUST, _LEAN_MIX, by_bone[..., None, :]),
        ]


@dataclass(frozen=True, eq=False)
class Marks:
    """Joints lie on the user's marks, however far that is from what the detector says."""

    marks: Observations

    def __call__(self, state: State) -> list[Rows]:
        if not self.marks.trust.any():
            return []
        found = Projection.of(state, self.marks, _MARK_MIX)
        scale = 1 / np.maximum(tuning.MARK_MISS * self.marks.sizes, 1.0)[..., None, None]
        errors, slopes = (found.pixels - self.marks.pixels) * scale, found.by_point * scale[..., None]
        by_camera = found.by_corrections(state) * scale[..., None]
        return [Rows(errors, self.marks.trust, tuning.MARK_ROBUST, _MARK_MIX, slopes, by_shared=by_camera)]


def view_astray(state: State, seen: Observations) -> int | None:
    """Of three or more views, the one whose keypoints all lie well to one side of a solution."""
    errors = (Projection.of(state, seen).pixels - seen.pixels) / seen.sizes[..., None, None]
    shifts = [
        float(length(np.median(own[sure], axis=0))) if sure.any() else -1.0
        for own, sure in zip(errors, seen.trust > SURE, strict=True)
    ]
    return int(np.argmax(shifts)) if sum(shift >= 0 for shift in shifts) > 2 and max(shifts) > tuning.ASTRAY else None
