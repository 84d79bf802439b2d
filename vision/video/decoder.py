"""One video's decoder, steered by timestamps."""

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from .index import frame_number, index_video, open_video, unreadable

_SEEK_LEAD = 16  # OpenCV starts at the last keyframe that lies this many frames before where it is sent
_MOST_EMPTY_PACKETS = 16


class VideoDecoder:
    def __init__(self, path: str) -> None:
        self.index = index_video(path)
        self._path = path
        self._capture: cv2.VideoCapture | None = None
        self._position = -1  # the number of the frame last grabbed
        self._asked = -1
        self._last = int(self.index.frames[-1])

    def decode(self, frame: int) -> Array:
        """The first picture numbered `frame` or later, or the video's last."""
        frame = min(frame, self._last)
        capture = self._capture
        if capture is None or frame < self._asked or self._keyframe_on_the_way(frame):
            capture = self._seek(frame)
        self._asked = frame
        while self._position < frame:
            if not self._grab(capture):
                # The last packets need not hold a picture, but more than a few mean damage.
                if np.count_nonzero(self.index.frames > self._position) > _MOST_EMPTY_PACKETS:
                    raise self._damaged()
                self._last = self._position
                self.close()
                return self.decode(self._last)
        found, image = capture.retrieve()
        if not found:
            raise self._damaged()
        return image

    def close(self) -> None:
        if self._capture is not None:
            self._capture.release()
        self._capture, self._position = None, -1

    def _keyframe_on_the_way(self, frame: int) -> bool:
        keyframes = self.index.keyframes
        return bool(((keyframes > self._position + _SEEK_LEAD) & (keyframes <= frame - _SEEK_LEAD)).any())

    def _seek(self, frame: int) -> cv2.VideoCapture:
        """Grab a frame at or before this one. OpenCV seeks by counting, so it overshoots where frames were dropped."""
        margin = 0
        while frame - margin > 0:
            capture = self._capture = self._capture or open_video(self._path)
            capture.set(cv2.CAP_PROP_POS_MSEC, 1000 * (frame - margin) / self.index.rate)
            self._position = -1
            if self._grab(capture) and 0 < self._position <= frame:
                return capture
            margin = 4 * margin + 4
        self.close()
        capture = self._capture = open_video(self._path)
        if not self._grab(capture):
            self.close()
            raise unreadable(self._path)
        return capture

    def _grab(self, capture: cv2.VideoCapture) -> bool:
        if not capture.grab():
            return False
        milliseconds = capture.get(cv2.CAP_PROP_POS_MSEC)
        # The last frames of an AVI come without a timestamp.
        self._position = int(frame_number(milliseconds, self.index.rate)) if milliseconds > 0 else self._position + 1
        return True

    def _damaged(self) -> KinetraceError:
        return KinetraceError(
            f"{self._path}: the video is damaged or cut off after frame {self._position}. "
            "Copy it from the camera again, or trim it to end there."
        )
