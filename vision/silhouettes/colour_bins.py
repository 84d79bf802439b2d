"""Cuts the people out of a picture as bins of colour, in which the default solver looks for their outlines."""

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.colour_crops import LEVELS, ColourCrop

_SPAN = 320  # pixels across a person, at the most: about 6 mm each
_MARGIN = 0.13  # of that span around the keypoints, for the crown, the fingers and some background
_LEVEL = np.arange(256)
# Brightness by its square root, and colour finely near grey, where walls and clothes mostly are.
_BRIGHTNESS = np.minimum(np.sqrt(_LEVEL / 255) * 1.2 * LEVELS - 0.2 * LEVELS, LEVELS - 1).clip(0)
_COLOUR = (LEVELS / 2 + np.arcsinh((_LEVEL - 127.5) / 10) * LEVELS / 5).clip(0, LEVELS - 1)
_TABLE = np.stack([_BRIGHTNESS, _COLOUR, _COLOUR], axis=-1).astype(np.uint16)[None] * np.array(
    [LEVELS**2, LEVELS, 1], np.uint16
)


def colour_crop(picture: Array, size: tuple[int, int], points: Array, time: float) -> ColourCrop | None:
    """Around points (n, 2) in the pixels of footage of this `size`, of which the picture may be a smaller copy."""
    shrunk = picture.shape[1] / size[0]
    low, high, span = (
        points.min(0) * shrunk,
        points.max(0) * shrunk,
        float(np.linalg.norm(np.ptp(points, axis=0))) * shrunk,
    )
    low = np.maximum(low - _MARGIN * span, 0).astype(int)
    high = np.minimum(high + _MARGIN * span, picture.shape[1::-1]).astype(int)
    if (high - low).min() < 16:
        return None
    part = picture[low[1] : high[1], low[0] : high[0]]
    if span > 1.3 * _SPAN:
        part = cv2.resize(part, None, fx=_SPAN / span, fy=_SPAN / span, interpolation=cv2.INTER_LINEAR)
    bins = cv2.transform(cv2.LUT(cv2.cvtColor(part, cv2.COLOR_BGR2YCrCb), _TABLE), np.ones((1, 3)))
    return ColourCrop(time, bins, low / shrunk - 0.5, np.divide(part.shape[1::-1], high - low) * shrunk)
