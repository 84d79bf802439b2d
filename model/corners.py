"""Corners of the background, followed through the pictures of one shot."""

from dataclasses import dataclass

from .arrays import Array

FEWEST = 12  # corners that tell how a camera moves


@dataclass(frozen=True, eq=False)
class CornerTracks:
    """A row for each corner in each picture, ordered by corner and then by picture. None skips a picture."""

    times: Array  # (pictures,) seconds
    keyframes: Array  # the pictures in which corners start, with the first and the last
    corners: Array  # (rows,) which corner
    pictures: Array  # (rows,)
    pixels: Array  # (rows, 2)
    sharpness: Array  # (corners, 2, 2): scales an error down where a corner is faint, or may slide along an edge
