"""Frames of a video, a still or a run of images by their number: upright, in square pixels, and free of combing."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.limits import check_frames, check_image_size
from ...model.quarter_turns import Size, turned_size
from ...model.take import Media
from .image_header import stated_size
from .index import index_video, quiet_opencv
from .interlacing import Deinterlacer
from .media_files import check_whole, is_image
from .transcoded import decoder_for

IMAGE_RATE = 30.0  # images state no rate of their own
CACHE_BYTES = 128 << 20
_LONGEST_BACKWARD_STEP = 8  # a longer step back is a jump, after which reading may well go forwards
_ROTATIONS = (cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)

Source = Media | tuple[str, ...]  # bare paths are read as a player shows them, and a Media with its turn on top


@dataclass(frozen=True)
class MediaInfo:
    size: Size  # of the pictures that a FrameReader gives
    rate: float  # nominal frames a second
    frame_count: int  # dropped frames included
    # As Blender's clips and other tools' files count pixels: after the rotation tag, but not stretched or turned.
    stored_size: Size = field(default=(0, 0), compare=False)


def _media(source: Source) -> Media:
    return source if isinstance(source, Media) else Media(source)


def probe(source: Source) -> MediaInfo:
    """Describe a video or its chapters, one still, or one image for each frame. No frame of a video is decoded."""
    media = _media(source)
    if not is_image(media.paths[0]):
        index = index_video(*media.paths)
        square = round(index.size[0] * index.aspect), index.size[1]
        size = turned_size(square, index.turn + media.turn)
        return MediaInfo(size, index.rate, index.frame_count, turned_size(index.size, index.turn))
    check_frames(len(media.paths), str(Path(media.paths[0]).parent))
    for path in media.paths[1:]:
        check_whole(path)
    height, width = read_image(media.paths[0]).shape[:2]
    return MediaInfo(turned_size((width, height), media.turn), IMAGE_RATE, len(media.paths), (width, height))


def read_image(path: str) -> Array:
    check_whole(path)
    # On Windows cv2.imread cannot open a path outside the system's code page.
    data, image = Path(path).read_bytes(), None
    check_image_size(stated_size(data), path)
    with quiet_opencv(), suppress(cv2.error):  # OpenCV's own limit on the size
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    if image is None:
        raise KinetraceError(f"{path}: the image is cut off, damaged or of an unknown kind. Save it again as PNG.")
    check_image_size((image.shape[1], image.shape[0]), path)
    return image


def turned_picture(picture: Array, quarters: int) -> Array:
    """Clockwise."""
    return cv2.rotate(picture, _ROTATIONS[quarters % 4 - 1]) if quarters % 4 else picture


class FrameReader:
    """Decodes on demand. Reading forwards keeps two frames; reading backwards decodes `cache_bytes` at a time."""

    def __init__(self, source: Source, *, cache_bytes: int = CACHE_BYTES) -> None:
        self.info = probe(source)
        self._paths, self._turn, self._mirrored = _media(source).paths, _media(source).turn, _media(source).mirrored
        self._index = None if is_image(self._paths[0]) else index_video(*self._paths)
        self._chapters = [decoder_for(path) for path in self._paths] if self._index else []
        self._deinterlacers = [Deinterlacer(chapter.path, chapter.index) for chapter in self._chapters]
        self._starts = np.cumsum([0, *(len(chapter.index.times) for chapter in self._chapters)])  # in pictures
        self._chunk = max(1, cache_bytes // (3 * self.info.size[0] * self.info.size[1]))
        self._cache: dict[int, Array] = {}  # by picture
        self._previous = 0

    def read(self, source_frame: int) -> Array:
        """(height, width, 3) BGR uint8, read-only. A dropped frame repeats the one before, and the ends hold."""
        if self._index:
            picture = self._index.picture_at(source_frame)
        else:
            picture = min(max(source_frame, 0), len(self._paths) - 1)
        if picture not in self._cache:
            backwards = self._index is not None and 0 < self._previous - picture <= _LONGEST_BACKWARD_STEP
            self._cache = {key: image for key, image in self._cache.items() if key == self._previous}
            for each in range(max(0, picture + 1 - self._chunk) if backwards else picture, picture + 1):
                image = self._from_video(each) if self._index else self._from_image(each)
                self._cache[each] = cv2.flip(image, 1) if self._mirrored else image
                self._cache[each].flags.writeable = False
        self._previous = picture
        return self._cache[picture]

    def close(self) -> None:
        """Let go of the file and the cached frames. A later read opens the file again."""
        self._cache = {}
        for chapter in self._chapters:
            chapter.close()

    def __enter__(self) -> "FrameReader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _from_image(self, number: int) -> Array:
        image = read_image(self._paths[number])
        _check_size(image, self.info.stored_size, self._paths[number], number)
        return turned_picture(image, self._turn)

    def _from_video(self, picture: int) -> Array:
        number = int(np.searchsorted(self._starts, picture, side="right")) - 1
        chapter, picture = self._chapters[number], picture - int(self._starts[number])
        for other in self._chapters:
            if other is not chapter:
                other.close()
        image, index = chapter.decode(picture), chapter.index
        _check_size(image, index.size, chapter.path, int(index.numbers[picture]))
        image, turn = self._deinterlacers[number](image, picture), index.turn + self._turn
        if index.aspect != 1:
            image = cv2.resize(image, turned_size(self.info.size, turn), interpolation=cv2.INTER_CUBIC)
        return turned_picture(image, turn)


def _check_size(image: Array, size: Size, path: str, frame: int) -> None:
    if image.shape[1::-1] != size:
        raise KinetraceError(
            f"{path}: frame {frame} is {image.shape[1]}x{image.shape[0]}, but the first is {size[0]}x{size[1]}. "
            "Give all frames of a camera the same size."
        )
