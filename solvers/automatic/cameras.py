"""The cameras of the whole-take solve: a path for each, known beforehand, and a few corrections to the whole of it."""

from dataclasses import dataclass, fields

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, cross, transposed, unit
from ...model.camera import Camera

TURN, SHIFT, ZOOM, TRAVEL, CLOCK = slice(0, 3), slice(3, 6), 6, 7, 8
CORRECTIONS = 9
_NEAREST = 0.2  # metres
_FAR = 200.0  # metres from which a perspective camera stands in for an orthographic one


@dataclass(frozen=True, eq=False)
class Cameras:
    """Without distortion. Every array begins with the axes (views, frames)."""

    rotations: Array  # (..., 3, 3), from the world to the camera
    positions: Array  # (..., 3)
    focals: Array  # (..., 2)
    centres: Array  # (..., 2)

    @classmethod
    def of(cls, rows: list[tuple[Camera, ...]], frames: int) -> "Cameras":
        """From one camera, or one for each frame, in each view."""

        def values(camera: Camera) -> Array:
            back = _FAR if camera.orthographic else 0.0
            position, focal = camera.position - back * camera.rotation[2], np.multiply(camera.focal, back or 1.0)
            return np.concatenate([camera.rotation.ravel(), position, focal, camera.centre])

        table = np.array([np.broadcast_to([values(camera) for camera in row], (frames, 16)) for row in rows])
        return cls(table[..., :9].reshape(len(rows), frames, 3, 3), *np.split(table[..., 9:], [3, 5], axis=-1))

    def __getitem__(self, index: object) -> "Cameras":
        return Cameras(*(getattr(self, field.name)[index] for field in fields(self)))

    def rays(self, pixels: Array) -> Array:
        """Unit directions in the world through pixels (views, frames, n, 2)."""
        flat = (pixels - self.centres[..., None, :]) / self.focals[..., None, :]
        return unit(np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1)) @ self.rotations

    def facing(self, pixels: Array) -> Array:
        """(views, frames, 3, 3): right, down and ahead of upright cameras that look at pixels (views, frames, 2)."""
        ahead = self.rays(pixels[..., None, :])[..., 0, :]
        right = unit(cross(ahead, np.array([0, 0, 1.0])) + 1e-6 * self.rotations[..., 0, :])
        return np.stack([right, cross(ahead, right), ahead], axis=-2)

    def project(self, points: Array) -> tuple[Array, Array]:
        """Pixels (views, frames, n, 2) of points (..., frames, n, 3), and their derivatives (..., 2, 3)."""
        local = (points - self.positions[..., None, :]) @ transposed(self.rotations)
        nearness = 1 / np.maximum(local[..., 2:], _NEAREST)
        flat, axes, focals = local[..., :2] * nearness, self.rotations[..., None, :, :], self.focals[..., None, :]
        slopes = (axes[..., :2, :] - flat[..., None] * axes[..., 2:, :]) * (focals * nearness)[..., None]
        return flat * focals + self.centres[..., None, :], slopes

    def of_view(self, view: int, size: tuple[int, int]) -> tuple[Camera, ...]:
        own = self[view]
        frames = zip(own.focals.tolist(), own.centres.tolist(), own.rotations, own.positions, strict=True)
        return tuple(Camera(size, tuple(f), tuple(c), turn, -turn @ place) for f, c, turn, place in frames)


@dataclass(frozen=True, eq=False)
class Corrections:
    """Each view's path is turned by E and stretched by e^s about its pivot, shifted, zoomed, and delayed."""

    values: Array  # (views, CORRECTIONS): log E, metres, the focal length's logarithm, s, seconds
    pivots: Array  # (views, 3)

    def applied(self, cameras: Cameras) -> Cameras:
        turns, values, pivots = rotations.exp(self.values[:, None, TURN]), self.values[:, None], self.pivots[:, None]
        away = apply(turns, cameras.positions - pivots) * np.exp(values[..., TRAVEL, None])
        focals = cameras.focals * np.exp(values[..., ZOOM, None])
        return Cameras(
            cameras.rotations @ transposed(turns), pivots + values[..., SHIFT] + away, focals, cameras.centres
        )

    def moved(self, step: Array) -> "Corrections":
        values = self.values + step
        values[:, TURN] = rotations.log(rotations.exp(step[:, TURN]) @ rotations.exp(self.values[:, TURN]))
        return Corrections(values, self.pivots)

    def slopes(self, cameras: Cameras, points: Array, speeds: Array, pixels: Array, by_point: Array) -> Array:
        """(views, frames, n, 2, CORRECTIONS): of the pixels of points that the corrected cameras project."""
        pivots = (self.pivots + self.values[:, SHIFT])[:, None, None]
        found = np.empty((*pixels.shape, CORRECTIONS))
        found[..., TURN] = cross(by_point, (points - pivots)[..., None, :])
        found[..., SHIFT] = -by_point
        found[..., ZOOM] = pixels - cameras.centres[:, :, None]
        found[..., TRAVEL] = apply(by_point, pivots - cameras.positions[:, :, None])
        found[..., CLOCK] = apply(by_point, speeds)
        return found
