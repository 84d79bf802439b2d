"""Several distortion-free cameras as one stack of 3x4 matrices, perspective or orthographic alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, cross, length, transposed, unit

NEAREST = 0.05  # metres: anything nearer, or behind, is drawn as if it were this far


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
        return scaled[..., :2] / np.maximum(scaled[..., 2:], NEAREST)

    def depths(self, points: Array) -> Array:
        """(..., views, n): metres along each view's axis, from an origin that serves only to compare them."""
        return self.axes.astype(points.dtype) @ transposed(points)

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """Pixels (..., views, n, 2) of points (..., n, 3), and their derivatives (..., views, n, 2, 3)."""
        scaled, matrices = self._scaled(points), self.matrices[:, None].astype(points.dtype)
        depth = np.maximum(scaled[..., 2:], NEAREST)
        pixels = scaled[..., :2] / depth
        return pixels, (matrices[..., :2, :3] - pixels[..., None] * matrices[..., 2:, :3]) / depth[..., None]

    def linearise_each(self, views: Array, points: Array) -> tuple[Array, Array]:
        """Pixels (n, 2) and derivatives (n, 2, 3) of points (n, 3), each in its own one of the views."""
        # With the points last in memory, since numpy is slow along an axis of two or three.
        matrices, (x, y, z) = self.matrices.transpose(1, 2, 0).take(views, -1), points.T.copy()
        scaled = matrices[:, 0] * x + matrices[:, 1] * y + matrices[:, 2] * z + matrices[:, 3]
        nearness = 1 / np.maximum(scaled[2], NEAREST)
        pixels = scaled[:2] * nearness
        return pixels.T, ((matrices[:2, :3] - pixels[:, None] * matrices[2, :3]) * nearness).transpose(2, 0, 1)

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
        return transposed(matrices[:, :, :3] @ transposed(points)[..., None, :, :] + matrices[:, :, 3:])


def rays(derivatives: Array) -> Array:
    """The directions (..., 3), away from the camera, along which a point's pixel does not change."""
    return unit(cross(derivatives[..., 0, :], derivatives[..., 1, :]))
