"""Binary FBX files as a tree of records. Values stay packed until they are asked for."""

import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

_MAGIC = b"Kaydara FBX Binary  \0\x1a\0"
_WIDE_FROM = 7500  # the version whose offsets have 64 bits
_SCALARS = {"B": "<?", "C": "<c", "Z": "<b", "Y": "<h", "I": "<i", "L": "<q", "F": "<f", "D": "<d"}
_ARRAYS = {"f": "<f4", "d": "<f8", "i": "<i4", "l": "<i8", "b": "?", "c": "u1"}
_FOOTER_ID, _FOOTER_END = 20, 140  # bytes before and after the footer's padding


@dataclass(eq=False)
class Record:
    name: str
    packed: list[bytes] = field(default_factory=list)  # each value, starting with its type's letter
    children: list["Record"] = field(default_factory=list)
    closed: bool = False  # an empty record ends its children, even if it has none

    def __getitem__(self, index: int) -> Any:  # noqa: ANN401
        kind, data = chr(self.packed[index][0]), self.packed[index][1:]
        if kind in _SCALARS:
            return struct.unpack(_SCALARS[kind], data)[0]
        if kind in _ARRAYS:
            return np.frombuffer(zlib.decompress(data[12:]) if data[4] else data[12:], _ARRAYS[kind])
        return data[4:].decode(errors="replace")

    def __setitem__(self, index: int, value: Any) -> None:  # noqa: ANN401
        """It keeps its type."""
        self.packed[index] = pack(chr(self.packed[index][0]), value)

    def all(self, name: str) -> list["Record"]:
        return [child for child in self.children if child.name == name]

    def one(self, name: str) -> "Record":
        """The first child of that name, or an empty record."""
        return next(iter(self.all(name)), Record(name))

    def properties(self) -> dict[str, "Record"]:
        """By name. The values of each start at index 4."""
        return {entry[0]: entry for entry in self.one("Properties70").children}


def pack(kind: str, value: Any) -> bytes:  # noqa: ANN401
    if kind in _SCALARS:
        return kind.encode() + struct.pack(_SCALARS[kind], value)
    if kind in _ARRAYS:
        data = zlib.compress(np.asarray(value, _ARRAYS[kind]).tobytes(), 1)
        return kind.encode() + struct.pack("<III", np.size(value), 1, len(data)) + data
    return kind.encode() + struct.pack("<I", len(value.encode())) + value.encode()


class FbxFile:
    """Raises ValueError or struct.error if the file is not a binary FBX file."""

    def __init__(self, path: Path) -> None:
        self._data = path.read_bytes()
        if not self._data.startswith(_MAGIC):
            raise ValueError("it is not a binary FBX file")
        self._start = len(_MAGIC) + 4
        version = struct.unpack_from("<I", self._data, len(_MAGIC))[0]
        self._header = struct.Struct("<QQQB" if version >= _WIDE_FROM else "<IIIB")
        self.root = Record("")
        self._end = self._read_children(self.root, self._start, len(self._data))

    def _read_children(self, parent: Record, at: int, stop: int) -> int:
        while at < stop:
            end, count, _, letters = self._header.unpack_from(self._data, at)
            at += self._header.size
            if not end:
                parent.closed = True
                break
            record = Record(self._data[at : at + letters].decode())
            at += letters
            for _ in range(count):
                size = 1 + self._size(at)
                record.packed.append(self._data[at : at + size])
                at += size
            at = self._read_children(record, at, end)
            parent.children.append(record)
        return at

    def _size(self, at: int) -> int:
        kind = chr(self._data[at])
        if kind in _SCALARS:
            return struct.calcsize(_SCALARS[kind])
        before = 8 if kind in _ARRAYS else 0
        return before + 4 + struct.unpack_from("<I", self._data, at + 1 + before)[0]

    def write(self, path: Path) -> None:
        out = bytearray(self._data[: self._start])
        self._write_children(self.root, out)
        out += self._data[self._end : self._end + _FOOTER_ID]
        path.write_bytes(out + bytes(16 - len(out) % 16) + self._data[-_FOOTER_END:])

    def _write_children(self, parent: Record, out: bytearray) -> None:
        for record in parent.children:
            start, name, values = len(out), record.name.encode(), b"".join(record.packed)
            out += bytes(self._header.size) + name + values
            self._write_children(record, out)
            self._header.pack_into(out, start, len(out), len(record.packed), len(values), len(name))
        if parent.closed or parent.children:
            out += bytes(self._header.size)
