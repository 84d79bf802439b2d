"""Video that Blender decodes and OpenCV does not, which is read from a copy in the cache.

The copy has a picture for each of Blender's frames, with the rotation tag applied.
"""

import hashlib
import math
import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...model.arrays import Array
from ...model.cache import cache_folder
from ...model.take import Take
from .decoder import VideoDecoder
from .index import FOREIGN_CODECS, index_video, open_video
from .media_files import is_image

_LATE = 0.25  # frames by which a timestamp may be late and still belong to the frame before


def copy_path(path: str) -> Path:
    status = os.stat(path)
    stamp = ascii((os.path.abspath(path), status.st_size, status.st_mtime_ns)).encode()
    return cache_folder() / "transcoded" / f"{hashlib.sha256(stamp).hexdigest()[:32]}.mp4"


def lacking_copies(take: Take) -> list[str]:
    """The take's videos that can be read only from a copy, and have none yet."""
    media = [each for shot in take.shots for each in (shot.footage, shot.background, shot.mattes) if each]
    videos = [path for each in media if not is_image(each.paths[0]) for path in each.paths]
    foreign = [path for path in dict.fromkeys(videos) if index_video(path).codec in FOREIGN_CODECS]
    return [path for path in foreign if not copy_path(path).is_file() and not _decodes(path)]


@lru_cache(maxsize=256)
def _decodes(path: str) -> bool:
    return bool(open_video(path).grab())


def decoder_for(path: str) -> VideoDecoder:
    has_copy = index_video(path).codec in FOREIGN_CODECS and copy_path(path).is_file()
    return _CopyDecoder(path) if has_copy else VideoDecoder(path)


class _CopyDecoder(VideoDecoder):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._copy = VideoDecoder(str(copy_path(path)))

    def decode(self, picture: int) -> Array:
        frame = math.ceil(self.index.times[picture] * self._copy.index.rate / 1000 - _LATE)
        return np.ascontiguousarray(np.rot90(self._copy.decode(frame), self.index.turn))

    def close(self) -> None:
        self._copy.close()
