"""Interlaced video, whose even and odd rows were filmed at different moments, so that what moves is combed.

It is known by its pictures: converters drop the flag, and cameras set it on progressive footage too.
"""

from functools import lru_cache

import cv2
import numpy as np

from ...model.arrays import Array
from .index import VideoIndex
from .transcoded import decoder_for

_COLUMNS = 96  # that are looked at
_TOOTH = 12  # grey levels by which a row must stand out from both neighbours
_TEETH = np.ones((4, 1), np.uint8)  # rows of one field in a run that do; fine texture seldom keeps step for so long
_FEWEST_COMBED = 2e-4  # of the pixels that are looked at
_CLEAN_MOVES = 6  # pictures in which much has moved since a neighbour, and nothing is combed
_NEIGHBOURS = 4  # pictures
_PLACES = 5  # in the video, at which neighbouring pictures are compared
_MOVED = 16  # grey levels
_FEWEST_MOVED = 50  # pixels
_ONE_WAY = 1.3  # how much more the fields that are far apart in time must differ than those that follow each other


class Deinterlacer:
    """For one video's pictures. It stops looking once things have moved without being combed."""

    def __init__(self, path: str, index: VideoIndex) -> None:
        self._path, self._index = path, index
        self._clean_moves = 0
        self._previous: tuple[int, Array] | None = None

    def __call__(self, image: Array, picture: int) -> Array:
        if self._clean_moves >= _CLEAN_MOVES:
            return image
        grey = _columns(image)
        if _is_combed(grey):
            field = first_field(self._path, self._index)
            self._clean_moves = _CLEAN_MOVES if field is None else 0
            return image if field is None else deinterlaced(image, field)
        if self._previous and abs(picture - self._previous[0]) <= _NEIGHBOURS:
            moved = np.count_nonzero(cv2.absdiff(grey, self._previous[1]) > 2 * _TOOTH)
            self._clean_moves += moved > 10 * _FEWEST_COMBED * grey.size
        self._previous = picture, grey
        return image


def _is_combed(grey: Array) -> bool:
    """Blinds and stripes can pass too."""
    odd, even = grey[1:-1:2], grey[0::2]
    rows = min(len(odd), len(even) - 1)
    if rows < len(_TEETH):
        return False
    above, middle, below = even[:rows], odd[:rows], even[1 : rows + 1]
    brighter, darker = cv2.subtract(middle, cv2.max(above, below)), cv2.subtract(cv2.min(above, below), middle)
    combed = cv2.max(cv2.erode(brighter, _TEETH), cv2.erode(darker, _TEETH))
    return np.count_nonzero(combed > _TOOTH) > _FEWEST_COMBED * combed.size


@lru_cache(maxsize=256)
def first_field(path: str, index: VideoIndex) -> int | None:
    """0 if the even rows were filmed first, 1 if the odd ones, and None if the video is progressive.

    From one picture to the next, the later field is half a frame from the next one's earlier field, and the earlier
    field one and a half from the next one's later. In progressive video both pairs are a frame apart.
    """
    decoder, changes = decoder_for(path), np.zeros(2)
    try:
        for place in np.unique(np.linspace(0, max(len(index.times) - 2, 0), _PLACES + 2)[1:-1].astype(int)).tolist():
            before, after = (_columns(decoder.decode(place + step)).astype(np.int16) for step in (0, 1))
            rows = len(before) // 2 * 2
            even, odd, next_even, next_odd = (each[start:rows:2] for each in (before, after) for start in (0, 1))
            moved = (np.abs(even - next_even) > _MOVED) | (np.abs(odd - next_odd) > _MOVED)
            if moved.sum() >= _FEWEST_MOVED:
                changes += np.abs(odd - next_even)[moved].sum(), np.abs(even - next_odd)[moved].sum()
    finally:
        decoder.close()
    if not changes.any():  # it moves elsewhere; all HD formats start with the even rows
        return 0
    return int(changes.argmin()) if changes.max() > _ONE_WAY * changes.min() else None


def deinterlaced(picture: Array, field: int) -> Array:
    """The picture at one field's moment. The other's rows are kept where they lie between their neighbours."""
    result, later = picture.copy(), slice(1 - field, None, 2)
    padded = cv2.copyMakeBorder(picture, 1, 1, 0, 0, cv2.BORDER_REFLECT_101)
    above, below = padded[:-2][later], padded[2:][later]
    result[later] = cv2.min(cv2.max(picture[later], cv2.min(above, below)), cv2.max(above, below))
    return result


def _columns(picture: Array) -> Array:
    """Evenly spread columns of the green channel."""
    return np.ascontiguousarray(picture[:, :: max(picture.shape[1] // _COLUMNS, 1), 1])
