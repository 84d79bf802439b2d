"""A correction to binary glTF files."""

import json
import struct
from pathlib import Path

import numpy as np

_HEADER, _CHUNK_HEADER = 12, 8


def set_duration(path: Path, seconds: float) -> None:
    """Stretches the animation's time. Blender's exporter multiplies by a rate's base where it should divide, and so
    takes 29.97 frames a second for 30.03.
    """
    data = path.read_bytes()
    start = _HEADER + _CHUNK_HEADER
    end = start + struct.unpack_from("<I", data, _HEADER)[0]
    tree, rest = json.loads(data[start:end]), bytearray(data[end:])
    inputs = {sampler["input"] for animation in tree.get("animations", ()) for sampler in animation["samplers"]}
    clocks = [tree["accessors"][index] for index in inputs]
    written = max((clock["max"][0] for clock in clocks), default=0)
    if not written or abs(written - seconds) < 1e-5:
        return
    for clock in clocks:
        offset = tree["bufferViews"][clock["bufferView"]].get("byteOffset", 0) + clock.get("byteOffset", 0)
        times = np.frombuffer(rest, "<f4", clock["count"], _CHUNK_HEADER + offset)
        times *= seconds / written
        clock["min"], clock["max"] = [float(times[0])], [float(times[-1])]
    text = json.dumps(tree, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    path.write_bytes(data[:8] + struct.pack("<II", start + len(text) + len(rest), len(text)) + b"JSON" + text + rest)
