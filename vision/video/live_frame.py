"""One picture from a live source."""

import cv2
import numpy as np

from ...model.arrays import Array
from .image_header import stated_size

_QUALITY = 92


class SourceError(Exception):
    """The cause and the remedy, without the source's name."""


class Frame:
    """From a JPEG or from pixels. It is decoded or encoded only if that is asked for, since many are never used."""

    def __init__(self, time: float, content: bytes | Array) -> None:
        self.time = time  # of its arrival, in seconds of `time.monotonic`
        self._jpeg = content if isinstance(content, bytes) else b""
        self._picture: Array | None = None if isinstance(content, bytes) else content
        self.size = stated_size(content) if isinstance(content, bytes) else (content.shape[1], content.shape[0])

    def picture(self) -> Array | None:
        """BGR bytes, or None if the JPEG is damaged."""
        if self._picture is None:
            flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
            self._picture = cv2.imdecode(np.frombuffer(self._jpeg, np.uint8), flags)
        return self._picture

    def jpeg(self) -> bytes:
        if self._jpeg or self._picture is None:
            return self._jpeg
        return cv2.imencode(".jpg", self._picture, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
