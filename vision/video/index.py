"""A video's size, rate and frame numbers, found from its packets' timestamps without decoding them."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.limits import MOST_FRAMES, check_frames, check_image_size
from .media_files import check_whole
from .rates import frame_numbers, nominal_rate, without_second_fields

# Problems reach the user as one KinetraceError, so FFmpeg's own account of them is turned off.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
FOREIGN_CODECS = {"AV01": "AV1"}  # that OpenCV's wheels lack on some systems, by their tags
_FIELD_CODED = (".mts", ".m2ts", ".ts")  # where each field of an interlaced picture may be a packet of its own
_ASPECTS = (0.4, 2.5)  # a pixel aspect beyond these is a broken tag
_SQUARE = 0.005  # scaling to an even size leaves tags such as 1280:1281, which are not worth resampling for
_LOG_LEVELS: list[int] = []  # what each running `quiet_opencv` found; the first is the process's own
_LOG_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class VideoIndex:
    """Of one file, or of the chapters of one recording."""

    size: tuple[int, int]  # as coded, before the two tags below
    aspect: float  # a pixel's width over its height
    turn: int  # right angles clockwise
    codec: str
    rate: float
    times: Array  # (pictures,) milliseconds, ascending
    numbers: Array  # (pictures,) each one's frame. Of two that share a number, the first is shown
    keyframes: Array  # the pictures at which decoding can start

    @cached_property
    def frames(self) -> Array:
        """The numbers of the frames that have a picture of their own."""
        return np.unique(self.numbers)

    @property
    def frame_count(self) -> int:
        return int(self.numbers[-1]) + 1

    def picture_at(self, frame: int) -> int:
        """A dropped frame repeats the picture before it, and the ends hold."""
        shown = self.numbers[max(0, int(np.searchsorted(self.numbers, frame, side="right")) - 1)]
        return int(np.searchsorted(self.numbers, shown))

    def is_like(self, other: "VideoIndex") -> bool:
        """Whether both could be chapters of one recording."""
        same_picture = (self.size, self.aspect, self.turn) == (other.size, other.aspect, other.turn)
        return same_picture and abs(self.rate / other.rate - 1) < 0.01


def unreadable(path: str, codec: str = "") -> KinetraceError:
    if name := FOREIGN_CODECS.get(codec):
        return KinetraceError(f"{path}: is {name} video, which OpenCV cannot decode here. Convert it to H.264 MP4.")
    return KinetraceError(
        f"{path}: no frame can be read; the video is cut off, damaged or in an unknown format. "
        "Copy it from the camera again, or convert it to H.264 MP4."
    )


@contextmanager
def quiet_opencv() -> Iterator[None]:
    """For any threads at once: OpenCV has one level of logging, which the last to leave restores."""
    logging = getattr(cv2.utils, "logging", cv2)  # its place depends on OpenCV's version
    with _LOG_LOCK:
        _LOG_LEVELS.append(logging.getLogLevel())
        logging.setLogLevel(0)
    try:
        yield
    finally:
        with _LOG_LOCK:
            logging.setLogLevel(_LOG_LEVELS.pop())


def open_video(path: str) -> cv2.VideoCapture:
    check_whole(path)
    try:
        path.encode()
    except UnicodeEncodeError:  # OpenCV would crash
        raise KinetraceError(f"{path!a}: the path is not valid Unicode. Rename the file or its folder.") from None
    with quiet_opencv():
        capture = cv2.VideoCapture(os.path.abspath(path), cv2.CAP_FFMPEG)
    if not capture.isOpened():
        raise unreadable(path)
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # the reader turns the picture, once its fields are dealt with
    return capture


def index_video(*paths: str) -> VideoIndex:
    """Of one file, or of several played one after another."""
    versions = []
    for path in paths:
        check_whole(path)
        status = os.stat(path)
        versions.append((path, (status.st_size, status.st_mtime_ns)))
    return _index(*versions[0]) if len(paths) == 1 else _joined(tuple(versions))


@lru_cache(maxsize=64)
def _joined(versions: tuple[tuple[str, tuple[int, int]], ...]) -> VideoIndex:
    whole = _index(*versions[0])
    for path, version in versions[1:]:
        chapter = _index(path, version)
        if not whole.is_like(chapter):
            raise KinetraceError(
                f"{path}: has another size or rate than {os.path.basename(versions[0][0])}, so it cannot continue it. "
                "If it is another camera's, rename it."
            )
        whole = replace(
            whole,
            times=np.append(whole.times, chapter.times + 1000 * whole.frame_count / whole.rate),
            numbers=np.append(whole.numbers, chapter.numbers + whole.frame_count),
            keyframes=np.append(whole.keyframes, chapter.keyframes + len(whole.times)),
        )
    check_frames(whole.frame_count, versions[0][0])
    return whole


@lru_cache(maxsize=256)
def _index(path: str, _version: tuple[int, int]) -> VideoIndex:
    capture = open_video(path)
    size = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
    check_image_size(size, path)
    stated_rate, turn = capture.get(cv2.CAP_PROP_FPS), round(capture.get(cv2.CAP_PROP_ORIENTATION_META) / 90) % 4
    aspect = capture.get(cv2.CAP_PROP_SAR_NUM) / max(capture.get(cv2.CAP_PROP_SAR_DEN), 1)
    if not _ASPECTS[0] < aspect < _ASPECTS[1] or abs(aspect - 1) < _SQUARE:
        aspect = 1.0
    codec = (int(capture.get(cv2.CAP_PROP_FOURCC)) & 0xFFFFFFFF).to_bytes(4, "little").decode("latin-1").upper()
    capture.set(cv2.CAP_PROP_FORMAT, -1)  # from here on, grab takes a packet and does not decode it
    packets = _grab_all(capture)
    if len(packets) > 1 and not any(time for time, _ in packets):  # an old OpenCV times only what it decodes
        decoded = [time for time, _ in _grab_all(open_video(path))]
        packets = [(time, key) for time, (_, key) in zip(decoded, packets, strict=False)]
    if not packets or min(size) < 1:
        raise unreadable(path)
    check_frames(len(packets), path)
    stamps, is_key = np.array(packets).T
    stamps = np.maximum(stamps, 0)  # a trimmed file keeps packets from before its start
    times = np.unique(stamps)
    if path.lower().endswith(_FIELD_CODED):
        times = without_second_fields(times, len(packets), [time for time, _ in _grab_all(open_video(path), 4)])
    rate = nominal_rate(times, stated_rate)
    keyframes = np.unique(np.searchsorted(times, stamps[is_key > 0], side="right") - 1)
    index = VideoIndex(size, aspect, turn, codec, rate, times, frame_numbers(times, rate), keyframes)
    check_frames(index.frame_count, path)
    return index


def _grab_all(capture: cv2.VideoCapture, most: int = MOST_FRAMES) -> list[tuple[float, float]]:
    """Each frame's time in milliseconds, and whether it is a keyframe."""
    found: list[tuple[float, float]] = []
    while len(found) <= most and capture.grab():
        found.append((capture.get(cv2.CAP_PROP_POS_MSEC), capture.get(cv2.CAP_PROP_LRF_HAS_KEY_FRAME)))
    capture.release()
    return found
