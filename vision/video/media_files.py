"""Which files are videos or images, and whether a file is all there."""

import os
from pathlib import Path
from typing import BinaryIO

from ...model.errors import KinetraceError

IMAGE_ENDINGS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm")
VIDEO_ENDINGS = (
    *(".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mts", ".m2ts", ".ts"),
    *(".mpg", ".mpeg", ".wmv", ".flv", ".ogv", ".3gp", ".mxf", ".dv"),
)
_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"moof", b"free", b"wide", b"skip", b"uuid", b"sidx")
_MATROSKA = b"\x1a\x45\xdf\xa3"


def is_image(path: str | Path) -> bool:
    return Path(path).suffix.lower() in IMAGE_ENDINGS


def is_video(path: str | Path) -> bool:
    return Path(path).suffix.lower() in VIDEO_ENDINGS


def check_whole(path: str) -> None:
    """Refuse a file that is missing, empty or shorter than its container says.

    FFmpeg plays such a file as far as it goes, and a stated frame count is too often wrong to tell by.
    """
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            stated = _stated_size(file)
    except FileNotFoundError:
        raise KinetraceError(f"{path}: the file is missing. Put it back, or correct the path.") from None
    except OSError as error:
        raise KinetraceError(f"{path}: cannot be read ({error.strerror}). Check the path and its rights.") from None
    if size == 0:
        raise KinetraceError(f"{path}: the file is empty. Copy it from the camera again.")
    if size < stated:
        raise KinetraceError(f"{path}: the file is cut off at {size} of {stated} bytes. Copy it from the camera again.")


def _stated_size(file: BinaryIO) -> int:
    """The least number of bytes that the container promises; 0 where it does not say."""
    head = file.read(12)
    if head[4:8] in _MP4_BOXES:
        return _mp4_size(file)
    if head[:4] == b"RIFF":
        length = int.from_bytes(head[4:8], "little")
        return 0 if length == 0xFFFFFFFF else length + 8
    if head[:4] == _MATROSKA:
        file.seek(4)
        file.seek(_matroska_length(file) + 4, os.SEEK_CUR)  # past the header and the segment's tag
        length = _matroska_length(file)
        return length and file.tell() + length
    return 0


def _mp4_size(file: BinaryIO) -> int:
    end, size = 0, file.seek(0, os.SEEK_END)
    while end < size:
        file.seek(end)
        box = file.read(16)
        length = int.from_bytes(box[:4], "big")
        if length == 1:
            length = int.from_bytes(box[8:], "big")
        if box[4:8] not in _MP4_BOXES or length < 8:  # cameras append data of their own
            break
        end += length
    return end


def _matroska_length(file: BinaryIO) -> int:
    """Read a number whose leading zeros count its further bytes. All ones means unknown, and gives 0."""
    first = file.read(1)
    further = 8 - int.from_bytes(first, "big").bit_length()
    unknown = (1 << 7 * (further + 1)) - 1
    length = int.from_bytes(first + file.read(further), "big") & unknown
    return 0 if length == unknown or further > 7 else length
