"""The hand network of Zhang and others, "MediaPipe Hands", and the small one that centres its crop."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...model.arrays import Array, length
from ...model.landmarks import HAND_POINTS
from .runtime import Network, UnsupportedNetworkError
from .squares import Square

HAND_WEIGHTS = ("hand_landmark_full.tflite", "hand_recrop.tflite")
_SIDE, _CENTRING_SIDE = 224, 256
_DEPTH_GAIN = 2.5  # the network gives depth in larger units than pixels
# The crop that it was trained on: around the palm and the first joints, twice as large, and towards the tips.
_BOXED, _PADDING, _RISE = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18], 2.0, 0.1


@dataclass(frozen=True, eq=False)
class FoundHand:
    points: Array  # (21, 3): the picture's pixels, and depth in pixels
    presence: float
    right: float  # how likely it is a right hand

    @property
    def square(self) -> Square:
        """Where the network would rather have looked."""
        pixels = self.points[:, :2]
        return Square.around(pixels[_BOXED], pixels[[5, 9, 9, 13]].mean(0) - pixels[0], _PADDING, _RISE)


class HandNetwork:
    """For any threads at once."""

    def __init__(self, folder: Path) -> None:
        self._points = Network(folder / HAND_WEIGHTS[0], _SIDE, ["Identity", "Identity_1", "Identity_2"])
        self._centring: Network | None = None
        with suppress(UnsupportedNetworkError):
            self._centring = Network(folder / HAND_WEIGHTS[1], _CENTRING_SIDE, ["output_crop"])

    def __call__(self, picture: Array, square: Square) -> FoundHand:
        points, presence, right = self._points(square.cut(picture, _SIDE))
        points = square.to_picture(points.reshape(HAND_POINTS, 3) * np.array([1, 1, _DEPTH_GAIN]), _SIDE)
        return FoundHand(points, float(presence[0]), float(right[0]))

    def centred(self, picture: Array, square: Square) -> Square:
        """A good crop of the hand that is somewhere in the square. OpenCV cannot run this, and leaves it as it is."""
        if self._centring is None:
            return square
        (points,) = self._centring(square.cut(picture, _CENTRING_SIDE))
        middle, bottom = square.to_picture(points.reshape(2, 2), _CENTRING_SIDE)
        up = middle - bottom
        return Square(middle + 2 * _RISE * up, max(2 * float(length(up)), 1.0), up)
