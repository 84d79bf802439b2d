"""A video's size, rate and frame numbers, found from its packets' timestamps without decoding them."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.limits import MOST_FRAMES, check_frames, check_image_size
from .media_files import check_whole

# Problems reach the user as one KinetraceError, so FFmpeg's own account of them is turned off.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
_RATE_TOLERANCE = 0.005
_LOG_LEVELS: list[int] = []  # what each running `quiet_opencv` found; the first is the process's own
_LOG_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class VideoIndex:
    size: tuple[int, int]
    rate: float
    frames: Array  # the numbers of the frames that the file holds, ascending
    keyframes: Array  # those at which decoding can start


def frame_number(milliseconds: Array | float, rate: float) -> Array:
    return np.floor(np.asarray(milliseconds) * rate / 1000 + 0.5).astype(int)


def unreadable(path: str) -> KinetraceError:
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
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    return capture


def index_video(path: str) -> VideoIndex:
    check_whole(path)
    status = os.stat(path)
    return _index(path, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=256)
def _index(path: str, _version: tuple[int, int]) -> VideoIndex:
    capture = open_video(path)
    size = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
    check_image_size(size, path)
    stated_rate = capture.get(cv2.CAP_PROP_FPS)
    capture.set(cv2.CAP_PROP_FORMAT, -1)  # from here on, grab takes a packet and does not decode it
    packets = _grab_all(capture)
    if len(packets) > 1 and not any(time for time, _ in packets):  # an old OpenCV times only what it decodes
        times = [time for time, _ in _grab_all(open_video(path))]
        packets = [(time, key) for time, (_, key) in zip(times, packets, strict=False)]
    if not packets or min(size) < 1:
        raise unreadable(path)
    times, is_key = np.array(packets).T
    times = np.maximum(times, 0)  # a trimmed file keeps packets from before its start
    rate = nominal_rate(times, stated_rate)
    frames = frame_number(times, rate)
    check_frames(max(len(frames), int(frames.max()) + 1), path)
    return VideoIndex(size, rate, np.unique(frames), np.unique(frames[is_key > 0]))


def _grab_all(capture: cv2.VideoCapture) -> list[tuple[float, float]]:
    """Each frame's time in milliseconds, and whether it is a keyframe."""
    found: list[tuple[float, float]] = []
    while len(found) <= MOST_FRAMES and capture.grab():
        found.append((capture.get(cv2.CAP_PROP_POS_MSEC), capture.get(cv2.CAP_PROP_LRF_HAS_KEY_FRAME)))
    capture.release()
    return found


def nominal_rate(milliseconds: Array, stated: float) -> float:
    """The rate that the camera was set to. The stated one is an average, which dropped frames pull down."""
    gaps = np.diff(np.unique(milliseconds))
    if not len(gaps):
        return stated if 0 < stated < np.inf else 30.0
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    measured = float(1000 / gaps[np.abs(gaps - usual) < 0.5 * usual].mean())
    standard = np.array([round(measured), round(measured * 1.001) / 1.001])
    # A coarse clock cannot tell 29.97 from 30 in a short clip, so the stated rate has the first say.
    for guess, tolerance in ((stated, 1e-5), (measured, _RATE_TOLERANCE)):
        nearest = float(standard[np.argmin(np.abs(standard - guess))])
        if abs(nearest - guess) <= tolerance * guess:
            return nearest
    return stated if abs(stated - measured) < _RATE_TOLERANCE * measured else measured
