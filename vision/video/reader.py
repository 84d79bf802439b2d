"""Frames of a video, a still or a run of images, by their number."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.limits import check_frames, check_image_size
from .decoder import VideoDecoder
from .image_header import stated_size
from .index import index_video, quiet_opencv
from .media_files import check_whole, is_image

IMAGE_RATE = 30.0  # images state no rate of their own
CACHE_BYTES = 128 << 20
_LONGEST_BACKWARD_STEP = 8  # a longer step back is a jump, after which reading may well go forwards


@dataclass(frozen=True)
class MediaInfo:
    size: tuple[int, int]  # width and height, after any rotation tag
    rate: float  # nominal frames a second
    frame_count: int  # dropped frames included


def probe(paths: tuple[str, ...]) -> MediaInfo:
    """Describe one video, one still, or one image for each frame. No frame of a video is decoded."""
    if not is_image(paths[0]):
        index = index_video(paths[0])
        return MediaInfo(index.size, index.rate, int(index.frames[-1]) + 1)
    check_frames(len(paths), str(Path(paths[0]).parent))
    for path in paths[1:]:
        check_whole(path)
    height, width = read_image(paths[0]).shape[:2]
    return MediaInfo((width, height), IMAGE_RATE, len(paths))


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


class FrameReader:
    """Decodes on demand. Reading forwards keeps two frames; reading backwards decodes `cache_bytes` at a time."""

    def __init__(self, paths: tuple[str, ...], *, cache_bytes: int = CACHE_BYTES) -> None:
        self.info = probe(paths)
        self._paths = paths
        self._video = None if is_image(paths[0]) else VideoDecoder(paths[0])
        self._frames = self._video.index.frames if self._video else np.arange(len(paths))
        self._chunk = max(1, cache_bytes // (3 * self.info.size[0] * self.info.size[1]))
        self._cache: dict[int, Array] = {}  # by place in `_frames`
        self._previous = 0

    def read(self, source_frame: int) -> Array:
        """(height, width, 3) BGR uint8, read-only. A dropped frame repeats the one before, and the ends hold."""
        place = max(0, int(np.searchsorted(self._frames, source_frame, side="right")) - 1)
        if place not in self._cache:
            backwards = self._video is not None and 0 < self._previous - place <= _LONGEST_BACKWARD_STEP
            self._cache = {key: image for key, image in self._cache.items() if key == self._previous}
            for each in range(max(0, place + 1 - self._chunk) if backwards else place, place + 1):
                self._cache[each] = self._decode(int(self._frames[each]))
        self._previous = place
        return self._cache[place]

    def close(self) -> None:
        """Let go of the file and the cached frames. A later read opens the file again."""
        self._cache = {}
        if self._video:
            self._video.close()

    def __enter__(self) -> "FrameReader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _decode(self, frame: int) -> Array:
        image = self._video.decode(frame) if self._video else read_image(self._paths[frame])
        if image.shape[1::-1] != self.info.size:
            raise KinetraceError(
                f"{self._paths[0 if self._video else frame]}: frame {frame} is {image.shape[1]}x{image.shape[0]}, but "
                f"the first is {self.info.size[0]}x{self.info.size[1]}. Give all frames of a camera the same size."
            )
        image.flags.writeable = False
        return image
