"""What the background says of the camera: whether it stands still, and which way is up."""

from dataclasses import dataclass, replace

import numpy as np

from ....model import rotations
from ....model.arrays import Array, apply, length, transposed
from ...core.camera_path import CameraPath
from ...library.system import Rows, State

_WOBBLE = 0.002  # of the picture's longer side: what a still camera's background seems to move, in the first seconds
_WOBBLE_TIME = 5.0
_WORTH = 20.0  # of all frames' upright edges together, against terms that count every frame


def stands_still(background: Array, size: tuple[int, int], rate: float) -> bool:
    """From homographies (frames - 1, 3, 3). Where they are unknown, as before a plain wall, the camera is trusted."""
    known = background[np.isfinite(background).all((1, 2))]
    corners = np.array([[0.1, 0.1], [0.9, 0.1], [0.1, 0.9], [0.9, 0.9]]) * size
    moved = np.column_stack([corners, np.ones(4)]) @ transposed(known)
    drift = length(np.cumsum(moved[..., :2] / moved[..., 2:] - corners, axis=0)).mean(1)
    return bool((drift < _WOBBLE * max(size) * np.sqrt(1 + np.arange(len(known)) / (_WOBBLE_TIME * rate))).all())


def held_still(cameras: CameraPath) -> CameraPath:
    """The mean camera, in every frame."""
    means = rotations.nearest(cameras.rotations.mean(0)), cameras.positions.mean(0), cameras.focals.mean(0)
    turns, positions, focals = (np.repeat(mean[None], len(cameras.focals), axis=0) for mean in means)
    return replace(cameras, rotations=turns, positions=positions, focals=focals)


@dataclass(frozen=True, eq=False)
class Verticals:
    """The world's z vanishes where the picture's upright edges meet.

    With u that axis in the camera's frame and f the focal length in longer sides, the point is (ux, uz / f) / uy.
    """

    points: Array  # (frames, 2), as `vision.verticals.vanishing_point` gives them
    precisions: Array  # (frames, 2, 2): from a point's error to deviations; zero in frames that were not measured
    side: int

    @classmethod
    def of(cls, found: dict[int, tuple[Array, Array]], frames: int, side: int) -> "Verticals":
        points, precisions = np.zeros((frames, 2)), np.zeros((frames, 2, 2))
        for frame, (point, covariance) in found.items():
            points[frame], precisions[frame] = point, np.linalg.cholesky(np.linalg.inv(covariance)).T
        return cls(points, precisions, side)

    def __getitem__(self, frames: slice) -> "Verticals":
        return Verticals(self.points[frames], self.precisions[frames], self.side)

    def __call__(self, state: State) -> list[Rows]:
        up, inverse = state.cameras.rotations[:, :, 2], self.side / state.cameras.focals[:, 0]
        by_up = np.zeros((len(state), 2, 3))
        by_up[:, 0, 0], by_up[:, :, 1], by_up[:, 1, 2] = 1, -self.points, inverse
        by_zoom = np.stack([0 * inverse, -inverse * up[:, 2]], axis=-1)[..., None]
        slopes = self.precisions @ np.concatenate([-by_up @ rotations.skew(up), by_zoom], axis=-1)
        weight = _WORTH / max(int(self.precisions.any((1, 2)).sum()), 1)
        return [
            Rows(apply(self.precisions @ by_up, up)[:, None], lambda part: [slopes[part.frames, None]], 0, weight, 4.0)
        ]
