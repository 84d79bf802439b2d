"""A camera that pans, zooms and may travel, through all the frames of a shot."""

from dataclasses import dataclass, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, cross, length, transposed, unit
from ...model.camera import Camera
from .orthographic import LOOKING
from .shot_points import ShotPoints

CAMERA_FREEDOMS = 7  # a turn in its own frame, the log of the focal length, and its position
USUAL_FOCAL, FOCAL_SPREAD = 1.1, 0.5  # of the picture's longer side, and the deviation of its logarithm
BACKGROUND_DEVIATION = 2e-4  # of the picture's longer side, from one frame to the next
_NEAREST = 0.2  # metres


@dataclass(frozen=True, eq=False)
class CameraPath:
    rotations: Array  # (frames, 3, 3), from the world to the camera
    positions: Array  # (frames, 3)
    focals: Array  # (frames, 2)
    centres: Array  # (frames, 2)

    def __getitem__(self, frames: slice) -> "CameraPath":
        return CameraPath(self.rotations[frames], self.positions[frames], self.focals[frames], self.centres[frames])

    @classmethod
    def known(cls, seen: ShotPoints) -> "CameraPath":
        cameras = seen.cameras * (len(seen) // len(seen.cameras))
        names = ("rotation", "position", "focal", "centre")
        return cls(*(np.array([getattr(camera, name) for camera in cameras], float) for name in names))

    @classmethod
    def guessed(cls, seen: ShotPoints, elevation: float) -> "CameraPath":
        """At the origin, turning and zooming as the background says, and looking down on the actor by `elevation`."""
        tries = np.linspace(-1, 2, 13)
        paths = [cls._following(seen, USUAL_FOCAL * max(seen.size) * np.exp(k)) for k in tries]
        misses = [np.square(path.background_errors(seen)[0]).sum(-1)[seen.steady] for path in paths]
        path = paths[int(np.argmin([np.log1p(miss).sum() for miss in misses] + np.square(tries / FOCAL_SPREAD)))]
        middle = len(seen) // 2
        ray = apply(path.rotations[middle], path.rays(seen.middles[:, None])[middle, 0])
        pitch = rotations.exp(np.array([elevation - np.arctan2(ray[1], ray[2]), 0, 0]))
        return replace(path, rotations=path.rotations @ path.rotations[middle].T @ pitch @ LOOKING)

    @classmethod
    def _following(cls, seen: ShotPoints, focal: float) -> "CameraPath":
        count, centre = len(seen), (np.array(seen.size) - 1) / 2
        shift = np.array([[1, 0, centre[0]], [0, 1, centre[1]], [0, 0, 1]])
        steps = np.linalg.inv(shift) @ _homographies(seen) @ shift
        focals = np.full(count, focal)
        for _ in range(2):
            # K⁻¹ H K is a rotation, whose rows are of one length.
            scaled = steps * np.column_stack([focals, focals, np.ones(count)])[:-1, None]
            rows = length(scaled)
            zooms = np.concatenate([[0], np.cumsum(np.log(rows[:, :2].mean(1) / rows[:, 2] / focals[:-1]))])
            focals = focal * np.exp(zooms - zooms.mean())
        turns = [np.eye(3)]
        for turn in rotations.nearest(scaled / rows[..., None]):
            turns.append(turn @ turns[-1])
        return cls(np.array(turns), np.zeros((count, 3)), np.column_stack([focals] * 2), np.tile(centre, (count, 1)))

    def moved(self, step: Array) -> "CameraPath":
        turned = rotations.exp(step[:, :3]) @ self.rotations
        return CameraPath(turned, self.positions + step[:, 4:], self.focals * np.exp(step[:, 3:4]), self.centres)

    def rays(self, pixels: Array) -> Array:
        """Unit directions in the world through pixels (frames, n, 2)."""
        flat = (pixels - self.centres[:, None]) / self.focals[:, None]
        return unit(np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1)) @ self.rotations

    def facing(self, pixels: Array) -> Array:
        """(frames, 3, 3): the right, down and ahead of an upright camera that looks at pixels (frames, 2)."""
        ahead = self.rays(pixels[:, None])[:, 0]
        right = unit(cross(ahead, np.array([0, 0, 1.0])) + 1e-6 * self.rotations[:, 0])
        return np.stack([right, cross(ahead, right), ahead], axis=1)

    def local(self, points: Array) -> Array:
        local = (points - self.positions[:, None]) @ transposed(self.rotations)
        local[..., 2] = np.maximum(local[..., 2], _NEAREST)
        return local

    def project(self, points: Array) -> Array:
        """Points (frames, n, 3) to ideal pixels."""
        local = self.local(points)
        return local[..., :2] / local[..., 2:] * self.focals[:, None] + self.centres[:, None]

    def slopes(self, points: Array) -> tuple[Array, Array]:
        """The pixels' derivatives by the points (frames, n, 2, 3) and by the camera (frames, n, 2, 7)."""
        local = self.local(points)
        flat, by_local = _perspective(local, self.focals)
        by_point = by_local @ self.rotations[:, None]
        return by_point, np.concatenate([-by_local @ rotations.skew(local), flat[..., None], -by_point], axis=-1)

    def background_errors(self, seen: ShotPoints) -> tuple[Array, Array, Array]:
        """How far from its measured place the camera's turn and zoom carry a grid of distant points, in deviations.

        The errors (frames - 1, 9, 2), and their derivatives (..., 4) by the earlier and by the later camera.
        """
        grid = np.array([(x, y) for x in (0.1, 0.5, 0.9) for y in (0.1, 0.5, 0.9)]) * seen.size
        measured = np.column_stack([grid, np.ones(9)]) @ transposed(_homographies(seen))
        before = np.ones((len(measured), 9, 3))
        before[..., :2] = (grid - self.centres[:-1, None]) / self.focals[:-1, None]
        turn = self.rotations[1:] @ transposed(self.rotations[:-1])
        after = before @ transposed(turn)
        flat, by_local = _perspective(after, self.focals[1:])
        errors = flat + self.centres[1:, None] - measured[..., :2] / measured[..., 2:]
        own = np.concatenate([rotations.skew(before), -(before * (1, 1, 0))[..., None]], axis=-1)
        later = np.concatenate([-by_local @ rotations.skew(after), flat[..., None]], axis=-1)
        scale = 1 / (BACKGROUND_DEVIATION * max(seen.size))
        return errors * scale, by_local @ turn[:, None] @ own * scale, later * scale

    def cameras(self, size: tuple[int, int]) -> tuple[Camera, ...]:
        frames = zip(self.focals.tolist(), self.centres.tolist(), self.rotations, self.positions, strict=True)
        return tuple(Camera(size, tuple(f), tuple(c), turn, -turn @ place) for f, c, turn, place in frames)


def _perspective(local: Array, focals: Array) -> tuple[Array, Array]:
    """Pixels from the centre (frames, n, 2), and their derivatives by the points in the camera's frame."""
    depth = np.maximum(local[..., 2:], 1e-3)
    flat = local[..., :2] / depth
    slopes = np.concatenate([np.broadcast_to(np.eye(2), (*flat.shape, 2)), -flat[..., None]], axis=-1)
    return flat * focals[:, None], slopes * (focals[:, None] / depth)[..., None]


def _homographies(seen: ShotPoints) -> Array:
    """The background's motion, and none where it is unknown."""
    if seen.background is None:
        return np.tile(np.eye(3), (len(seen) - 1, 1, 1))
    known = np.where(seen.steady[:, None, None], seen.background, np.eye(3))
    return known / known[:, 2:, 2:]
