"""How much later than its picture an MP4's or MOV's sound starts. Decoders of the sound alone leave that out."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

Span = tuple[int, int]


def sound_delay(path: str) -> float:
    """Seconds, from the empty edits that lead the two tracks. 0 for any other kind of file."""
    delays: dict[bytes, float] = {}
    with suppress(OSError, struct.error, StopIteration, ZeroDivisionError), open(path, "rb") as file:
        movie = next(_boxes(file, (0, file.seek(0, 2)), b"moov"))
        header = _read(file, next(_boxes(file, movie, b"mvhd")))
        (ticks,) = struct.unpack_from(">I", header, 20 if header[:1] == b"\1" else 12)
        for track in list(_boxes(file, movie, b"trak")):
            delays.setdefault(_kind(file, track), _wait(file, track) / ticks)
    return delays.get(b"soun", 0.0) - delays.get(b"vide", 0.0)


def is_silent(path: str) -> bool:
    """Whether it is an MP4 or MOV that is known to have no sound track."""
    with suppress(OSError, struct.error, StopIteration), open(path, "rb") as file:
        tracks = list(_boxes(file, next(_boxes(file, (0, file.seek(0, 2)), b"moov")), b"trak"))
        return bool(tracks) and b"soun" not in [_kind(file, track) for track in tracks]
    return False


def _kind(file: BinaryIO, track: Span) -> bytes:
    return _read(file, next(_boxes(file, next(_boxes(file, track, b"mdia")), b"hdlr")))[8:12]


def _wait(file: BinaryIO, track: Span) -> int:
    for edits in _boxes(file, track, b"edts"):
        for span in _boxes(file, edits, b"elst"):
            table = _read(file, span)
            duration, start = struct.unpack_from(">Qq" if table[:1] == b"\1" else ">Ii", table, 8)
            return duration if start == -1 else 0
    return 0


def _boxes(file: BinaryIO, within: Span, wanted: bytes) -> Iterator[Span]:
    start, stop = within
    while start + 8 <= stop:
        file.seek(start)
        (size, name), head = struct.unpack(">I4s", file.read(8)), 8
        if size == 1:
            (size,), head = struct.unpack(">Q", file.read(8)), 16
        if size < head:
            return
        if name == wanted:
            yield start + head, start + size
        start += size


def _read(file: BinaryIO, span: Span) -> bytes:
    file.seek(span[0])
    return file.read(min(span[1] - span[0], 64))
