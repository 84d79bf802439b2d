"""Binary glTF files: corrections to those that Blender writes, and the expressions of a VRM avatar."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..model.arrays import Array

_HEADER, _CHUNK_HEADER = 12, 8
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "MAT4": 16}


class GlbFile:
    def __init__(self, path: Path) -> None:
        data, start = path.read_bytes(), _HEADER + _CHUNK_HEADER
        end = start + struct.unpack_from("<I", data, _HEADER)[0]
        self._magic, self.tree, self._rest = data[:8], json.loads(data[start:end]), bytearray(data[end:])

    def write(self, path: Path) -> None:
        text = json.dumps(self.tree, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        sizes = struct.pack("<II", _HEADER + _CHUNK_HEADER + len(text) + len(self._rest), len(text))
        path.write_bytes(self._magic + sizes + b"JSON" + text + self._rest)

    def _multiply(self, indices: set[int], factors: Array | float) -> None:
        """The values of these accessors, which hold tightly packed floats."""
        for accessor in (self.tree["accessors"][index] for index in indices):
            sparse, width = accessor.get("sparse", {}), _WIDTHS[accessor["type"]]
            for place, count in ((accessor, accessor["count"]), (sparse.get("values", {}), sparse.get("count"))):
                if "bufferView" in place:
                    start = self.tree["bufferViews"][place["bufferView"]].get("byteOffset", 0)
                    start += place.get("byteOffset", 0) + _CHUNK_HEADER
                    values = np.frombuffer(self._rest, "<f4", count * width, start).reshape(count, width)
                    values *= np.float32(factors)
            for bound in {"min", "max"} & set(accessor):
                accessor[bound] = (np.array(accessor[bound], np.float32) * np.float32(factors)).tolist()

    def set_duration(self, seconds: float) -> None:
        """Stretches the animation's time. Blender's exporter multiplies by a rate's base where it should divide, and
        so takes 29.97 frames a second for 30.03.
        """
        clocks = {sampler["input"] for clip in self.tree.get("animations", ()) for sampler in clip["samplers"]}
        if written := max((self.tree["accessors"][clock]["max"][0] for clock in clocks), default=0):
            self._multiply(clocks, seconds / written)

    def scale(self, factor: float) -> None:
        """Multiplies every length. Blender's exporter takes the scene's unit for a metre, whatever it is."""
        shapes = (part for mesh in self.tree.get("meshes", ()) for part in mesh["primitives"])
        lengths = {each["POSITION"] for part in shapes for each in (part["attributes"], *part.get("targets", ()))}
        for clip in self.tree.get("animations", ()):
            moves = (channel for channel in clip["channels"] if channel["target"]["path"] == "translation")
            lengths |= {clip["samplers"][channel["sampler"]]["output"] for channel in moves}
        self._multiply(lengths, factor)
        binds = {skin["inverseBindMatrices"] for skin in self.tree.get("skins", ())}
        self._multiply(binds, np.repeat([1, factor, 1], [12, 3, 1]))
        for node in self.tree["nodes"]:
            if "translation" in node:
                node["translation"] = [factor * value for value in node["translation"]]

    def vrm_expressions(self) -> list[tuple[str, str, int, float]]:
        """Each preset's binds, from VRM 0 or 1: the preset, a node's name, a morph target's index and its weight."""
        extensions, nodes = self.tree.get("extensions", {}), self.tree.get("nodes", ())
        found: list[tuple[str, Any, int, float]] = []
        for group in extensions.get("VRM", {}).get("blendShapeMaster", {}).get("blendShapeGroups", ()):
            for bind in group.get("binds", ()):
                shown = (node for node in nodes if node.get("mesh") == bind["mesh"])
                found += [(group.get("presetName", ""), node, bind["index"], bind["weight"] / 100) for node in shown]
        for name, preset in extensions.get("VRMC_vrm", {}).get("expressions", {}).get("preset", {}).items():
            found += [(name, nodes[b["node"]], b["index"], b["weight"]) for b in preset.get("morphTargetBinds", ())]
        return [(preset, node.get("name", ""), index, weight) for preset, node, index, weight in found]
