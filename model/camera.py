"""One camera at one instant, in OpenCV's conventions."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Camera:
    """World points go to the camera's frame (x right, y down, z ahead) by `rotation @ point + translation`.

    Pixel (0, 0) is the centre of the top-left pixel. An orthographic camera does not divide by depth, and its
    `focal` is in pixels per metre.
    """

    size: tuple[int, int]  # width, height
    focal: tuple[float, float]
    centre: tuple[float, float]
    rotation: Array
    translation: Array
    distortion: Array = field(default_factory=lambda: np.zeros(5))  # k1, k2, p1, p2, k3
    orthographic: bool = False

    def __post_init__(self) -> None:
        for name, shape in (("rotation", (3, 3)), ("translation", (3,)), ("distortion", (5,))):
            value = np.asarray(getattr(self, name), dtype=float)
            if value.shape != shape or not np.isfinite(value).all():
                raise ValueError(f"a camera's {name} must be finite and of shape {shape}")
            object.__setattr__(self, name, value)
        if min(self.size) < 1 or min(self.focal) <= 0 or not np.isfinite([*self.focal, *self.centre]).all():
            raise ValueError("a camera's size and focal length must be positive and finite")

    @property
    def position(self) -> Array:
        return -self.rotation.T @ self.translation

    @property
    def intrinsics(self) -> Array:
        return np.array([[self.focal[0], 0, self.centre[0]], [0, self.focal[1], self.centre[1]], [0, 0, 1.0]])

    @property
    def matrix(self) -> Array:
        """The 3x4 projection to ideal pixels, which are those of the same lens without distortion."""
        placement = np.column_stack([self.rotation, self.translation])
        if self.orthographic:
            placement[2] = (0, 0, 0, 1)
        return self.intrinsics @ placement

    def project(self, points: Array) -> Array:
        """World points (..., 3) to the footage's pixels (..., 2). A point behind the camera gives NaN."""
        local = points @ self.rotation.T + self.translation
        flat = local[..., :2]
        if not self.orthographic:
            flat = flat / np.where(local[..., 2:] > 1e-6, local[..., 2:], np.nan)
        gain, shift = self._lens(flat)
        return (flat * gain + shift) * self.focal + self.centre

    def undistort(self, pixels: Array) -> Array:
        """The footage's pixels (..., 2) to ideal pixels."""
        if not self.distortion.any():
            return pixels
        seen = (pixels - self.centre) / self.focal
        flat = seen
        for _ in range(40):
            gain, shift = self._lens(flat)
            flat = (seen - shift) / gain
        return flat * self.focal + self.centre

    def in_field(self, ideal: Array) -> Array:
        """Whether ideal pixels (..., 2) are short of the radius at which the lens's polynomial folds back."""
        return (((ideal - self.centre) / self.focal) ** 2).sum(-1) < self._squared_fold

    @cached_property
    def _squared_fold(self) -> float:
        k1, k2, _, _, k3 = self.distortion
        turns = [root.real for root in np.roots([7 * k3, 5 * k2, 3 * k1, 1]) if not root.imag and root.real > 0]
        return min(turns, default=np.inf)

    def _lens(self, flat: Array) -> tuple[Array, Array]:
        """Brown's model: the radial gain and the tangential shift at normalised image points."""
        k1, k2, p1, p2, k3 = self.distortion
        x, y = flat[..., 0], flat[..., 1]
        r2 = x * x + y * y
        shift = np.stack([2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y], axis=-1)
        return (1 + r2 * (k1 + r2 * (k2 + r2 * k3)))[..., None], shift
