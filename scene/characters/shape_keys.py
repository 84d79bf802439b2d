"""A captured face on a character's shape keys, in the action of its armature."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np

from ...formats.glb import GlbFile
from ...model.arrays import Array, length
from ...solvers.retarget.expressions import Presets, shape_key_values
from ...solvers.retarget.face_bones import TURNED_BY
from .. import versions
from ..rig.actions import FACE_GROUP
from ..rig.keys import action_of, shelve_action, write_keys
from ..rig.mannequin import mannequins_of
from ..versions import Data

_PRESETS_KEY = "kinetrace_vrm"  # on the shape keys of a VRM avatar: the keys and weights of each preset
# A shape key does a bone's work if it turns the bone's skin by this many radians. A corrective moves it less.
_TURNING = 0.1
_MOST_VERTICES = 2000  # whose weights are read, since that is slow


def remember_vrm_presets(path: Path, objects: dict[str, Data]) -> None:
    """Blender's importer drops them. If they are damaged, the shape keys' names still serve."""
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        for preset, node, index, weight in GlbFile(path).vrm_expressions():
            if preset and node in objects and (keys := objects[node].data.shape_keys):
                presets = vrm_presets(keys)
                presets.setdefault(preset, {})[keys.key_blocks[index + 1].name] = float(weight)
                keys[_PRESETS_KEY] = presets


def vrm_presets(keys: Data) -> Presets:
    return keys[_PRESETS_KEY].to_dict() if _PRESETS_KEY in keys else {}


def _path(name: str) -> str:
    return f'key_blocks["{bpy.utils.escape_identifier(name)}"].value'


class Face:
    """The shape keys of a character's meshes, and the values that they take for some expressions."""

    def __init__(self, armature: Data, members: Iterable[Data], expressions: dict[str, Array]) -> None:
        self._armature, self._expressions = armature, expressions
        self._meshes = [item for item in members if item.type == "MESH" and item.data.shape_keys]
        self._keys = list(dict.fromkeys(mesh.data.shape_keys for mesh in self._meshes))
        self._values = dict(zip(self._keys, self._wanted(expressions), strict=True))

    def _wanted(self, expressions: dict[str, Array]) -> list[dict[str, Array]]:
        return shape_key_values([(keys.key_blocks.keys()[1:], vrm_presets(keys)) for keys in self._keys], expressions)

    def turns(self, role: str, bone: str) -> bool:
        """Whether shape keys turn the skin of the jaw's or an eye's bone already, so that both would do it twice."""
        probe = {name: np.array([float(name == TURNED_BY[role])]) for name in self._expressions}
        moved = dict(zip(self._keys, self._wanted(probe), strict=True))
        for mesh in self._meshes:
            keys, group = mesh.data.shape_keys, mesh.vertex_groups.get(bone.replace("ORG-", "DEF-"))
            names = [name for name, values in moved[keys].items() if values.any()]
            if not names or not (group or mesh.parent_bone == bone):
                continue
            sample = range(0, len(mesh.data.vertices), len(mesh.data.vertices) // _MOST_VERTICES + 1)
            own = [at for at in sample if not group or _weight(mesh.data.vertices[at], group) > 0.5]
            basis = _points(keys.reference_key)[own]
            shifts = np.sum([_points(keys.key_blocks[name])[own] - basis for name in names], axis=0)
            pivot = (
                mesh.matrix_world.inverted() @ self._armature.matrix_world @ self._armature.data.bones[bone].head_local
            )
            if length(shifts).sum() > _TURNING * length(basis - np.array(pivot)).sum():
                return True
        return False

    def release(self, action: Data) -> None:
        """Shape keys that played the armature's old action stop doing so, and go back to 0."""
        for keys in self._keys:
            if action and action_of(keys) and action_of(keys).name in (action.name, f"{action.name} face"):
                keyed = {curve.data_path for curve in versions.curves(keys, action_of(keys))}
                shelve_action(keys)
                for block in keys.key_blocks:
                    if _path(block.name) in keyed:
                        block.value = 0

    def key(self, start: int) -> None:
        """Into the action that the armature plays."""
        for keys in self._keys:
            if (free := self._free(keys)) and not keys.library:
                shelve_action(keys)
                versions.share_action(keys, action_of(self._armature), "face")
                for name in free:
                    write_keys(keys, _path(name), start, self._values[keys][name], FACE_GROUP)

    def _free(self, keys: Data) -> list[str]:
        driven = {curve.data_path for curve in keys.animation_data.drivers} if keys.animation_data else ()
        return [name for name in self._values[keys] if _path(name) not in driven]

    def remarks(self, bones: list[str]) -> list[str]:
        """`bones` are the parts of the face that bones turn."""
        name, used = self._armature.name, [keys for keys in self._keys if self._values[keys]]
        if not self._expressions or mannequins_of(self._armature):
            return []
        if not used:
            rest = "only its jaw and eye bones move" if bones else "its face stays still"
            return [f"'{name}' has no shape keys with ARKit's or VRM's names, so {rest}. Add or rename some."]
        if any(keys.library for keys in used):
            return [f"The shape keys of '{name}' are linked, and got no keys. Make its meshes local."]
        if driven := sum(len(self._values[keys]) - len(self._free(keys)) for keys in used):
            return [f"{driven} shape keys of '{name}' have drivers, and got no keys. Remove the drivers to key them."]
        return []


def _weight(vertex: Data, group: Data) -> float:
    return sum(entry.weight for entry in vertex.groups if entry.group == group.index)


def _points(block: Data) -> Array:
    points = np.empty((len(block.data), 3), np.float32)
    block.data.foreach_get("co", points.ravel())
    return points
