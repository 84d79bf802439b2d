"""A camera from the numbers that every calibration file holds in some form."""

from typing import Any

import cv2
import numpy as np

from ..model import rotations
from ..model.arrays import Array
from ..model.camera import Camera

NO_SIZE = (1, 1)  # of a camera whose file does not say how large its pictures are
REMEDY = "Correct it, or export the calibration again."
_MOST_SKEW = 1e-3  # of the focal length: half a pixel at the edge of an HD picture


def camera_from(table: dict[str, Any]) -> Camera:
    """From size, matrix, distortions, rotation (a vector or a matrix), translation and fisheye. Raises ValueError."""
    size = _numbers(table, "size", (2,), "a width and a height")
    matrix = _numbers(table, "matrix", (9,), "3 rows of 3 numbers").reshape(3, 3)
    distortion = _numbers(table, "distortions", tuple(range(15)), "a list of k1, k2, p1, p2 and k3")
    rotation = _numbers(table, "rotation", (3, 9), "a rotation vector of 3 numbers")
    translation = _numbers(table, "translation", (3,), "3 numbers")
    (fx, skew, cx), (below, fy, cy), last_row = matrix.tolist()
    if below or last_row != [0, 0, 1] or abs(skew) > _MOST_SKEW * abs(fx):
        raise ValueError("'matrix' must have the form [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    fisheye = table.get("fisheye", False)
    if not isinstance(fisheye, int):
        raise ValueError("'fisheye' must be true or false")
    if fisheye and distortion[4:].any():
        raise ValueError("a fisheye's 'distortions' are k1, k2, k3 and k4, and more are set")
    if distortion[5:].any():
        raise ValueError("of 'distortions' only k1, k2, p1, p2 and k3 are supported, and more are set")
    return Camera(
        size=(round(size[0]), round(size[1])) if size.max() > 0 else NO_SIZE,  # EasyMocap writes 0 or -1
        focal=(fx, fy),
        centre=(cx, cy),
        rotation=cv2.Rodrigues(rotation)[0] if len(rotation) == 3 else _turn(rotation.reshape(3, 3)),
        translation=translation,
        distortion=np.append(distortion, np.zeros(5))[:5],
        fisheye=bool(fisheye),
    )


def _turn(matrix: Array) -> Array:
    rotation = rotations.nearest(matrix)
    if np.abs(rotation - matrix).max() > 0.01:
        raise ValueError("'rotation' is a matrix that mirrors or stretches")
    return rotation


def _numbers(table: dict[str, Any], field: str, counts: tuple[int, ...], expected: str) -> Array:
    if field not in table:
        raise ValueError(f"'{field}' is missing")
    try:
        numbers = np.array(table[field], dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"'{field}' must be {expected}") from None
    if len(numbers) not in counts:
        raise ValueError(f"'{field}' must be {expected}")
    if not np.isfinite(numbers).all():
        raise ValueError(f"'{field}' holds a number that is not finite")
    return numbers
