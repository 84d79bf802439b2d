"""Several distortion-free cameras as one stack of 3x4 matrices, perspective or orthographic alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, apply, cross, length, transposed, unit

_NEAREST = 0.05  # metres: anything nearer, or behind, is drawn as if it were this far


@dataclass(frozen=True, eq=False)
class Views:
    matrices: Array  # (views, 3, 4)

    def __len__(self) -> int:
        return len(self.matrices)

    @cached_property
    def axes(self) -> Array:
        """(views, 3): the directions in which the cameras look."""
        rows = self.matrices[:, :, :3]
        return unit(np.where(rows[:, 2].any(-1, keepdims=True), rows[:, 2], cross(rows[:, 0], rows[:, 1])))

    def project(self, points: Array) -> Array:
        """Points (..., n, 3) in every view: (..., views, n, 2)."""
        scaled = self._scaled(points)
        return scaled[..., :2] / np.maximum(scaled[..., 2:], _NEAREST)

    def depths(self, points: Array) -> Array:
        """(..., views, n): metres along each view's axis, from an origin that serves only to compare them."""
        return self.axes.astype(points.dtype) @ transposed(points)

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """Pixels (..., views, n, 2) of points (..., n, 3), and their derivatives (..., views, n, 2, 3)."""
        return _linearised(self._scaled(points), self.matrices[:, None].astype(points.dtype))

    def linearise_each(self, views: Array, points: Array) -> tuple[Array, Array]:
        """Pixels (n, 2) and derivatives (n, 2, 3) of points (n, 3), each in its own one of the views."""
        matrices = self.matrices.take(views, 0)
        return _linearised(apply(matrices[..., :3], points) + matrices[..., 3], matrices)

    def pixels_per_metre(self, point: Array) -> Array:
        """(views,): the image's scale at one point."""
        return length(self.linearise(point[None])[1][:, 0]).mean(-1)

    def triangulate(self, pixels: Array, weights: Array) -> Array:
        """The points (n, 3) nearest to the rays through pixels (views, n, 2), weighted by (views, n)."""
        planes = self.matrices[:, None, :2] - np.nan_to_num(pixels)[..., None] * self.matrices[:, None, 2:]
        planes = planes / length(planes[..., :3])[..., None]
        normal = np.einsum("vn,vnki,vnkj->nij", weights, planes, planes)
        return np.linalg.solve(normal[:, :3, :3] + 1e-9 * np.eye(3), -normal[:, :3, 3:])[..., 0]

    def _scaled(self, points: Array) -> Array:
        matrices = self.matrices.astype(points.dtype)
        return points[..., None, :, :] @ transposed(matrices[:, :, :3]) + matrices[:, None, :, 3]


def _linearised(scaled: Array, matrices: Array) -> tuple[Array, Array]:
    depth = np.maximum(scaled[..., 2:], _NEAREST)
    pixels = scaled[..., :2] / depth
    return pixels, (matrices[..., :2, :3] - pixels[..., None] * matrices[..., 2:, :3]) / depth[..., None]


def rays(derivatives: Array) -> Array:
    """The directions (..., 3), away from the camera, along which a point's pixel does not change."""
    return unit(cross(derivatives[..., 0, :], derivatives[..., 1, :]))
