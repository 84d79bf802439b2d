"""One video's decoder, steered by timestamps."""

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from .index import index_video, open_video, unreadable

_SEEK_AHEAD = 16  # OpenCV starts at the last keyframe that lies this many frames before where it is sent
_MOST_EMPTY_PACKETS = 16


class VideoDecoder:
    """Pictures are counted as the file holds them, from 0, and come as they are coded."""

    def __init__(self, path: str) -> None:
        self.index = index_video(path)
        self.path = path
        self._capture: cv2.VideoCapture | None = None
        self._position = -1  # the picture last grabbed
        self._asked = -1
        self._last = len(self.index.times) - 1
        self._halfway = (self.index.times[1:] + self.index.times[:-1]) / 2

    def decode(self, picture: int) -> Array:
        """That picture or, if its packet is empty, the next; or the video's last."""
        picture = min(picture, self._last)
        capture = self._capture
        if capture is None or picture < self._asked or self._keyframe_on_the_way(picture):
            capture = self._seek(picture)
        self._asked = picture
        while self._position < picture:
            if not self._grab(capture):
                # The last packets need not hold a picture, but more than a few mean damage.
                if self._last - self._position > _MOST_EMPTY_PACKETS:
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

    def _keyframe_on_the_way(self, picture: int) -> bool:
        keyframes = self.index.keyframes
        return bool(((keyframes > self._position + _SEEK_AHEAD) & (keyframes <= picture - _SEEK_AHEAD)).any())

    def _seek(self, picture: int) -> cv2.VideoCapture:
        """Grab a picture at or before this one. OpenCV seeks by counting, so it overshoots where the rate varies."""
        margin = 0
        while picture - margin > 0:
            capture = self._capture = self._capture or open_video(self.path)
            capture.set(cv2.CAP_PROP_POS_MSEC, self.index.times[picture - margin])
            self._position = -1
            if self._grab(capture) and 0 < self._position <= picture:
                return capture
            margin = 4 * margin + 4
        self.close()
        capture = self._capture = open_video(self.path)
        if not self._grab(capture):
            self.close()
            raise unreadable(self.path, self.index.codec)
        return capture

    def _grab(self, capture: cv2.VideoCapture) -> bool:
        if not capture.grab():
            return False
        milliseconds = capture.get(cv2.CAP_PROP_POS_MSEC)
        # The last frames of an AVI come without a timestamp.
        self._position = int(np.searchsorted(self._halfway, milliseconds)) if milliseconds > 0 else self._position + 1
        return True

    def _damaged(self) -> KinetraceError:
        return KinetraceError(
            f"{self.path}: the video is damaged or cut off after frame {self.index.numbers[max(self._position, 0)]}. "
            "Copy it from the camera again, or trim it to end there."
        )
