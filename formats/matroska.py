"""Writes JPEG pictures as a Matroska video (RFC 9559) that is playable after every picture, however the writer ends.

The segment's length is left unknown, each picture is a cluster of its own, and the duration is rewritten in place.
"""

import os
import struct
from pathlib import Path

_SEGMENT, _UNKNOWN_LENGTH = bytes.fromhex("18538067"), bytes.fromhex("01ffffffffffffff")
_CUES = "1c53bb6b"
_CUE_EVERY = 15  # pictures


def _element(tag: str, *content: bytes | int) -> bytes:
    """Lengths and whole numbers take eight bytes, so that one can be replaced by another."""
    payload = b"".join(each.to_bytes(8, "big") if isinstance(each, int) else each for each in content)
    return bytes.fromhex(tag) + (1 << 56 | len(payload)).to_bytes(8, "big") + payload


def _seek_head(cues: int) -> bytes:
    return _element("114d9b74", _element("4dbb", _element("53ab", bytes.fromhex(_CUES)), _element("53ac", cues)))


class MatroskaWriter:
    """Raises OSError, also if the file exists."""

    def __init__(self, path: Path, size: tuple[int, int], rate: float) -> None:
        self._rate, self._count, self._cues = rate, 0, bytearray()
        head = _element("1a45dfa3", _element("4282", b"matroska"), _element("4287", 2), _element("4285", 2))
        head += _SEGMENT + _UNKNOWN_LENGTH
        self._segment = len(head)
        head += _element("ec", bytes(len(_seek_head(0)) - 9))  # a void, until the cues' place is known
        names = _element("4d80", b"Kinetrace"), _element("5741", b"Kinetrace")
        head += _element("1549a966", _element("2ad7b1", 1_000_000), *names, _element("4489", struct.pack(">d", 0)))
        self._duration = len(head) - 8
        track = [_element("d7", 1), _element("73c5", 1), _element("83", 1), _element("86", b"V_MJPEG")]
        track += [
            _element("23e383", round(1e9 / rate)),
            _element("e0", _element("b0", size[0]), _element("ba", size[1])),
        ]
        self._file = path.open("xb")
        self._file.write(head + _element("1654ae6b", _element("ae", *track)))

    def write(self, number: int, jpeg: bytes) -> None:
        """Frame numbers must rise, and may leave gaps."""
        milliseconds, place = round(1000 * number / self._rate), self._file.tell() - self._segment
        self._file.write(_element("1f43b675", _element("e7", milliseconds), _element("a3", b"\x81\0\0\x80", jpeg)))
        self._overwrite(self._duration, struct.pack(">d", 1000 * (number + 1) / self._rate))
        if self._count % _CUE_EVERY == 0:
            position = _element("b7", _element("f7", 1), _element("f1", place))
            self._cues += _element("bb", _element("b3", milliseconds), position)
        self._count += 1

    def sync(self) -> None:
        """What is written by now outlasts a loss of power too."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            place = self._file.tell() - self._segment
            self._file.write(_element(_CUES, bytes(self._cues)))
            self._overwrite(self._segment, _seek_head(place))

    def _overwrite(self, place: int, content: bytes) -> None:
        self._file.seek(place)
        self._file.write(content)
        self._file.seek(0, os.SEEK_END)  # which also flushes
