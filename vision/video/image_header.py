"""The size that an image's header states, so that a small file of a vast picture is refused before it is decoded."""

import struct

_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers of the segments that hold the size


def stated_size(data: bytes) -> tuple[int, int]:
    """Width and height of a PNG or JPEG. (0, 0) for another kind, or a damaged one."""
    if data.startswith(b"\x89PNG") and len(data) >= 24:
        return struct.unpack_from(">II", data, 16)
    at = 2 if data.startswith(b"\xff\xd8") else len(data)
    while at + 9 <= len(data) and data[at] == 0xFF:
        marker, length, height, width = struct.unpack_from(">xBHxHH", data, at)
        if marker in _JPEG_FRAMES:
            return width, height
        at += 2 + length
    return 0, 0
