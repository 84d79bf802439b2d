"""Whether a room is the right way up or on its side. Floor, walls and ceiling, or ground and sky, lie in layers."""

import cv2
import numpy as np

from ...model.arrays import Array, length

_SIDE = 48  # pixels
_WEIGHTS = (0.5, 1.0, 1.0)  # of L, a and b: lamps change lightness along a layer, but not its colour


def layering(picture: Array) -> float:
    """log(spread of colours within columns / spread within rows): above 0 if the layers lie level, below if on end."""
    colours = cv2.cvtColor(
        cv2.resize(picture, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2Lab
    ) * np.array(_WEIGHTS)
    columns, rows = (length(colours - np.median(colours, axis, keepdims=True)).mean() + 0.1 for axis in (0, 1))
    return float(np.log(columns / rows))
