"""`object.kinetrace_bones`: which of an armature's bones plays each part, kept with the armature.

It is saved as one string, `kinetrace_bone_map`, since Blender 5 drops a property group from a library override.
"""

import json
from contextlib import suppress

import bpy
from bpy.props import PointerProperty, StringProperty

from ...model.errors import KinetraceError
from ...solvers.retarget.mapping import ROLES, check_map, find_map
from ...solvers.retarget.rig import BoneMap, Rig
from ..versions import Data
from .armatures import read_rig

# Each part's property. They are on the object, since a library override leaves the armature's data locked.
PROPERTIES = {role: role.replace(".", "_") for role in ROLES}
_OVERRIDABLE: Data = {"LIBRARY_OVERRIDABLE"}


def stored_map(armature: Data) -> BoneMap:
    return json.loads(armature.kinetrace_bone_map)["bones"] if armature.kinetrace_bone_map else {}


def store_map(armature: Data, bones: BoneMap) -> None:
    armature.kinetrace_bone_map = json.dumps(
        {"format": 1, "bones": {role: bones[role] for role in bones if bones[role]}}
    )


def _field(role: str) -> Data:
    return StringProperty(  # type: ignore[func-returns-value]
        name=role,
        description=f"The bone that moves as the actor's {role}",
        get=lambda self: stored_map(self.id_data).get(role, ""),
        set=lambda self, bone: store_map(self.id_data, stored_map(self.id_data) | {role: bone}),
        override=_OVERRIDABLE,
    )


class KinetraceBones(bpy.types.PropertyGroup):
    __annotations__ = {name: _field(role) for role, name in PROPERTIES.items()}


def map_of(armature: Data, rig: Rig) -> BoneMap:
    """The map that is kept with the armature, or else the automatic one."""
    if bones := stored_map(armature):
        check_map(rig, bones)
        return bones
    return find_map(rig)


def fill_map(armature: Data) -> None:
    """Shows the automatic map of a humanoid that has none yet. Retarget explains why another rig has none."""
    if not armature.library and not stored_map(armature):
        with suppress(KinetraceError):
            store_map(armature, find_map(read_rig(armature)))


CLASSES = (KinetraceBones,)


def register() -> None:
    owner: Data = bpy.types.Object
    owner.kinetrace_bone_map = StringProperty(options={"HIDDEN"}, override=_OVERRIDABLE)  # type: ignore[func-returns-value]
    owner.kinetrace_bones = PointerProperty(type=KinetraceBones, override=_OVERRIDABLE)  # type: ignore[func-returns-value]


def unregister() -> None:
    owner: Data = bpy.types.Object
    del owner.kinetrace_bones, owner.kinetrace_bone_map
