"""A turned square of a picture, as the hand and face networks look at it."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...model.arrays import Array, length


@dataclass(frozen=True, eq=False)
class Square:
    middle: Array  # (2,) in the picture's pixels
    side: float
    up: Array  # (2,): the direction in the picture that is up in the square, of any length
    mirrored: bool = False

    @classmethod
    def around(cls, pixels: Array, up: Array, padding: float, rise: float = 0.0) -> "Square":
        """`padding` times the box around the pixels (n, 2), and moved up by `rise` of that box's height."""
        axes = _axes(up)
        low, high = (pixels @ axes).min(0), (pixels @ axes).max(0)
        middle = (low + high) / 2 - (0, rise * (high - low)[1])
        return cls(axes @ middle, max(padding * float((high - low).max()), 1.0), up)

    def moved(self, shift: Array) -> "Square":
        return replace(self, middle=self.middle + shift)

    def is_like(self, other: "Square") -> bool:
        """Whether a network would see about the same in both."""
        near = length(self.middle - other.middle) < 0.1 * self.side and 0.8 < other.side / self.side < 1.25
        return bool(near and _axes(self.up)[:, 0] @ _axes(other.up)[:, 0] > 0.9)

    def cut(self, picture: Array, size: int) -> Array:
        """(size, size, 3). A large square is sampled finer and then averaged down, so that it does not alias."""
        finer = size * int(np.clip(self.side / size + 0.5, 1, 4))
        linear = self._linear(finer)
        matrix = np.column_stack([linear, self.middle - linear.sum(1) * (finer - 1) / 2])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        crop = cv2.warpAffine(picture, matrix, (finer, finer), flags=flags, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(crop, (size, size), interpolation=cv2.INTER_AREA)

    def to_picture(self, points: Array, size: int) -> Array:
        """A network's points (n, 2), or (n, 3) with depth, from the crop's corner, in the picture's pixels."""
        pixels = (points[:, :2] - size / 2) @ self._linear(size).T + self.middle
        return np.column_stack([pixels, points[:, 2:] * self.side / size])

    def _linear(self, size: int) -> Array:
        return _axes(self.up) * (-1 if self.mirrored else 1, 1) * self.side / size


def _axes(up: Array) -> Array:
    """The columns are the square's right and down."""
    angle = np.arctan2(up[0], -up[1])
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
