"""Learning the empty room from live cameras: it is what they show while nothing moves."""

from collections import deque
from pathlib import Path

import cv2
import numpy as np

from ...model.arrays import Array
from ...vision.silhouettes.background import Background
from ...vision.video.reader import FrameReader
from ..take.take_files import companions_in, find

_FIRST, _AGAIN = 0.4, 4.0  # seconds of stillness: for the first room, and for one that replaces it
_PICTURES = 8  # of which a room is made
_THUMBNAIL = (96, 54)
_CHANGE, _CHANGED = 10, 4  # grey levels, and how many of a thumbnail's pixels differ by as much when something moves


class EmptyRoom:
    """Whoever sat still at the start is in the first room, so a long stillness makes a new one."""

    def __init__(self, known: bool) -> None:
        self._needed = _AGAIN if known else _FIRST
        self._since, self._thumbnails = -np.inf, np.zeros(0, np.int16)
        self._sets: deque[list[Array]] = deque(maxlen=_PICTURES)

    def add(self, time: float, pictures: list[Array]) -> list[Background] | None:
        """Each camera's room, once in every stillness that is long enough."""
        small = np.array([cv2.resize(each, _THUMBNAIL, interpolation=cv2.INTER_AREA) for each in pictures], np.int16)
        if (
            not self._thumbnails.size
            or ((abs(small - self._thumbnails).max(-1) > _CHANGE).sum((1, 2)) > _CHANGED).any()
        ):
            self._since, self._thumbnails = time, small
            self._sets.clear()
        self._sets.append(pictures)
        if time - self._since < self._needed:
            return None
        self._since, self._needed = np.inf, _AGAIN
        return [Background.of_empty_room(own) for own in zip(*self._sets, strict=True)]


def filmed_room(video: Path, size: tuple[int, int]) -> Background | None:
    """From the take's `background` folder, for a source that is a file."""
    if not (paths := companions_in(find(video.absolute().parent, "background")).get(video.stem)):
        return None
    with FrameReader(paths, cache_bytes=0) as reader:
        frames = range(min(reader.info.frame_count, _PICTURES))
        return Background.of_empty_room(map(reader.read, frames)) if reader.info.size == size else None
