"""`object.kinetrace_bones`: which of an armature's bones plays each part, kept with the armature.

These names are saved in users' files. Add to them; never rename.
"""

import bpy
from bpy.props import PointerProperty, StringProperty

from ..model.skeleton import BONES
from ..solvers.retarget.mapping import check_map, find_map
from ..solvers.retarget.rig import BoneMap, Rig
from .versions import Data

# Each part's property. They are on the object, since a library override leaves the armature's data locked.
PROPERTIES = {role: role.replace(".", "_") for role in BONES}
_OVERRIDABLE: Data = {"LIBRARY_OVERRIDABLE"}


class KinetraceBones(bpy.types.PropertyGroup):
    __annotations__ = {
        name: StringProperty(name=role, description=f"The bone that moves as the actor's {role}", override=_OVERRIDABLE)
        for role, name in PROPERTIES.items()
    }


def stored_map(armature: Data) -> BoneMap:
    return {role: bone for role, name in PROPERTIES.items() if (bone := getattr(armature.kinetrace_bones, name))}


def store_map(armature: Data, bones: BoneMap) -> None:
    for role, name in PROPERTIES.items():
        setattr(armature.kinetrace_bones, name, bones.get(role, ""))


def map_of(armature: Data, rig: Rig) -> BoneMap:
    """The map that is kept with the armature, or else the automatic one."""
    if bones := stored_map(armature):
        check_map(rig, bones)
        return bones
    return find_map(rig)


CLASSES = (KinetraceBones,)


def register() -> None:
    bpy.types.Object.kinetrace_bones = PointerProperty(type=KinetraceBones, override=_OVERRIDABLE)  # type: ignore[attr-defined, func-returns-value]


def unregister() -> None:
    del bpy.types.Object.kinetrace_bones  # type: ignore[attr-defined]
