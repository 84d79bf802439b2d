"""Pictures that are turned clockwise by a number of right angles."""

import numpy as np

from .arrays import Array

Size = tuple[int, int]  # width, height


def turned_size(size: Size, quarters: int) -> Size:
    return (size[1], size[0]) if quarters % 2 else size


def turn_matrix(quarters: int) -> Array:
    """(2, 2), for directions with x right and y down."""
    return np.linalg.matrix_power(np.array([[0.0, -1.0], [1.0, 0.0]]), quarters % 4)


def turned_pixels(pixels: Array, size: Size, quarters: int) -> Array:
    """Where pixels (..., 2) of a picture of `size` lie once it is turned."""
    if not quarters % 4:
        return pixels
    before, after = np.subtract([size, turned_size(size, quarters)], 1) / 2
    return (pixels - before) @ turn_matrix(quarters).T + after
