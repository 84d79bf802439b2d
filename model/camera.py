"""One camera at one instant, in OpenCV's conventions."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .quarter_turns import turn_matrix, turned_pixels, turned_size

_WIDEST = np.radians(85)  # from a fisheye's axis: towards a right angle, ideal pixels run off to infinity
_FISHEYE_STEPS = 2048  # of the table that inverts a fisheye, which is then exact to a thousandth of a pixel
_BROWN_ROUNDS = 40
_TINY = 1e-8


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
    distortion: Array = field(default_factory=lambda: np.zeros(5))  # k1, k2, p1, p2, k3; or a fisheye's k1 to k4, and 0
    orthographic: bool = False
    fisheye: bool = False  # Kannala and Brandt's model, as in cv2.fisheye, instead of Brown's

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
    def distorts(self) -> bool:
        """A fisheye does, even if its coefficients are all 0."""
        return self.fisheye or bool(self.distortion.any())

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
        return self._bent(flat) * self.focal + self.centre

    def distort(self, ideal: Array) -> Array:
        """Ideal pixels (..., 2) to the footage's pixels."""
        return self._bent((ideal - self.centre) / self.focal) * self.focal + self.centre

    def undistort(self, pixels: Array) -> Array:
        """The footage's pixels (..., 2) to ideal pixels."""
        if not self.distorts:
            return pixels
        seen = (pixels - self.centre) / self.focal
        flat = seen
        if self.fisheye:
            radius = np.maximum(np.linalg.norm(seen, axis=-1, keepdims=True), _TINY)
            angles = np.linspace(0, np.arctan(np.sqrt(self._squared_fold)), _FISHEYE_STEPS)
            flat = seen / radius * np.tan(np.interp(radius, self._fisheye_radius(angles), angles))
        else:
            for _ in range(_BROWN_ROUNDS):
                last, flat = flat, (seen - self._tangential(flat)) / self.radial_gain((flat * flat).sum(-1)[..., None])
                if not (np.abs(flat - last) > _TINY).any():
                    break
        return flat * self.focal + self.centre

    def in_field(self, ideal: Array) -> Array:
        """Whether ideal pixels (..., 2) are short of the radius at which the lens's polynomial folds back."""
        return (((ideal - self.centre) / self.focal) ** 2).sum(-1) < self._squared_fold

    def radial_gain(self, r2: Array) -> Array:
        """The distorted radius over the ideal one r, from r². Both are in focal lengths.

        Brown: 1 + k1 r² + k2 r⁴ + k3 r⁶. Fisheye: θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸) / r, where θ = atan r.
        """
        if self.fisheye:
            radius = np.maximum(np.sqrt(r2), _TINY)
            return self._fisheye_radius(np.arctan(radius)) / radius
        k1, k2, _, _, k3 = self.distortion
        return 1 + r2 * (k1 + r2 * (k2 + r2 * k3))

    def radial_slopes(self, r2: Array) -> tuple[Array, Array]:
        """The derivatives of `radial_gain` by r² and by k1."""
        if not self.fisheye:
            k1, k2, _, _, k3 = self.distortion
            return k1 + r2 * (2 * k2 + 3 * r2 * k3), r2
        r2 = np.maximum(r2, _TINY)
        angle = np.arctan(np.sqrt(r2))
        widening = np.polyval(self._slope_terms, angle**2) / (1 + r2)
        return (widening - self.radial_gain(r2)) / (2 * r2), angle**3 / np.sqrt(r2)

    def turned(self, quarters: int) -> "Camera":
        """The camera of the same picture turned clockwise by so many right angles."""
        if not quarters % 4:
            return self
        roll, distortion = np.eye(3), self.distortion.copy()
        roll[:2, :2] = turn_matrix(quarters)
        if not self.fisheye:
            distortion[[3, 2]] = roll[:2, :2] @ distortion[[3, 2]]  # (p2, p1) is a direction in the picture
        x, y = turned_pixels(np.array(self.centre), self.size, quarters).tolist()
        return replace(
            self,
            size=turned_size(self.size, quarters),
            focal=(self.focal[1], self.focal[0]) if quarters % 2 else self.focal,
            centre=(x, y),
            rotation=roll @ self.rotation,
            translation=roll @ self.translation,
            distortion=distortion,
        )

    @cached_property
    def _slope_terms(self) -> Array:
        """The distorted radius's derivative by r (or by θ), as a polynomial in r² (or θ²), highest power first."""
        radial = self.distortion[:4] if self.fisheye else self.distortion[[0, 1, 4]]
        return (np.append(1, radial) * (2 * np.arange(len(radial) + 1) + 1))[::-1]

    @cached_property
    def _squared_fold(self) -> float:
        fold = min(
            (root.real for root in np.roots(self._slope_terms) if not root.imag and root.real > 0), default=np.inf
        )
        return np.tan(min(np.sqrt(fold), _WIDEST)) ** 2 if self.fisheye else fold

    def _bent(self, flat: Array) -> Array:
        bent = flat * self.radial_gain((flat * flat).sum(-1, keepdims=True))
        return bent if self.fisheye else bent + self._tangential(flat)

    def _fisheye_radius(self, angle: Array) -> Array:
        return angle * np.polyval([*self.distortion[3::-1], 1], angle**2)

    def _tangential(self, flat: Array) -> Array:
        _, _, p1, p2, _ = self.distortion
        x, y = flat[..., 0], flat[..., 1]
        r2 = x * x + y * y
        return np.stack([2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y], axis=-1)
