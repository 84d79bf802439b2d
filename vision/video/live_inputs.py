"""A camera, a stream or a file, as pictures that come when they are due. Closing the iterator releases it."""

import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from urllib.parse import urlsplit

import cv2

from .index import quiet_opencv
from .live_addresses import without_login
from .live_frame import Frame, SourceError
from .live_mjpeg import PATIENCE, NotMjpegError, connection_problem, mjpeg_frames
from .reader import FrameReader

Frames = Generator[Frame, None, None]
_SCHEMES = ("http", "https", "rtsp", "rtsps")
_RTSP_PORTS = {"rtsp": 554, "rtsps": 322}
_CAMERA_SIZE = (1280, 720)  # that is asked for; a camera gives the nearest that it has
# Over UDP a lost packet smears the picture until the next keyframe. The others keep FFmpeg from buffering.
_STREAM_OPTIONS = "rtsp_transport;tcp|flags;low_delay|analyzeduration;500000"
_OPENING = threading.Lock()


def camera_frames(number: int, size: tuple[int, int] | None) -> Frames:
    backend = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW}.get(sys.platform, cv2.CAP_ANY)
    with quiet_opencv():
        capture = cv2.VideoCapture(min(number, 99), backend)  # OpenCV takes the hundreds for a backend
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))  # USB 2 cannot carry raw 720p at full rate
        for side, pixels in zip(
            (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT), size or _CAMERA_SIZE, strict=True
        ):
            capture.set(side, pixels)
    yield from _read_all(capture)
    raise SourceError(_camera_problem(number))


def _camera_problem(number: int) -> str:
    busy = "it is busy or unplugged. Close any other program that uses it"
    if sys.platform != "linux":
        return f"{busy}, check its number, and allow the camera for this program in the system's privacy settings."
    if not os.path.exists(device := f"/dev/video{number}"):
        return "there is no such camera. Plug it in, or try another number: the first is 0."
    if not os.access(device, os.R_OK | os.W_OK):
        return f"no permission for {device}. Add yourself to the group 'video', and log in again."
    return f"{busy}, or try the next number."


def stream_frames(url: str) -> Frames:
    scheme, _, rest = url.partition("://")
    if (scheme := scheme.lower()) not in _SCHEMES:
        raise SourceError("this kind of stream cannot be read. Use MJPEG (http://) or RTSP (rtsp://).")
    if scheme in _RTSP_PORTS:
        _reach(url, _RTSP_PORTS[scheme])
    else:
        with suppress(NotMjpegError):
            yield from mjpeg_frames(url)
            raise SourceError("the stream has ended. Check that the camera's app is running.")
    yield from _read_all(_ffmpeg_stream(f"{scheme}://{rest}"))
    raise SourceError("it answers, but gives no video. Check the path in the address, the name and the password.")


def _reach(url: str, usual_port: int) -> None:
    try:
        parts = urlsplit(without_login(url)[0])
        if not parts.hostname:
            raise ValueError("no host")
        socket.create_connection((parts.hostname, parts.port or usual_port), PATIENCE).close()
    except (OSError, ValueError) as error:
        raise SourceError(connection_problem(error)) from None


def _ffmpeg_stream(url: str) -> cv2.VideoCapture:
    patience = round(1000 * PATIENCE)
    # Each further thread of a decoder holds a picture back.
    options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, patience, cv2.CAP_PROP_READ_TIMEOUT_MSEC, patience]
    options += [cv2.CAP_PROP_N_THREADS, 1] if hasattr(cv2, "CAP_PROP_N_THREADS") else []
    with _OPENING, quiet_opencv():
        own = os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", _STREAM_OPTIONS) == _STREAM_OPTIONS
        try:
            return cv2.VideoCapture(url, cv2.CAP_FFMPEG, options)
        finally:
            if own:  # or files would be opened so too
                del os.environ["OPENCV_FFMPEG_CAPTURE_OPTIONS"]


def _read_all(capture: cv2.VideoCapture) -> Frames:
    try:
        while (picture := capture.read()[1]) is not None:
            yield Frame(time.monotonic(), picture)
    finally:
        capture.release()


def file_frames(path: str, began: Callable[[], float]) -> Frames:
    """The first picture at once, and then all in real time from the moment that `began` waits for and returns."""
    with FrameReader((os.path.abspath(path),), cache_bytes=0) as reader:
        yield Frame(time.monotonic(), reader.read(0))
        start, rate, number = began(), reader.info.rate, 0
        while number < reader.info.frame_count:
            picture, due = reader.read(number), start + number / rate
            time.sleep(max(due - time.monotonic(), 0))
            yield Frame(due, picture)
            number = max(number + 1, int((time.monotonic() - start) * rate))
