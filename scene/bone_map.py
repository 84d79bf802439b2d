"""`object.kinetrace_bones`: which of an armature's bones plays each part, kept with the armature.

These names are saved in users' files. Add to them; never rename.
"""

from contextlib import suppress

import bpy
from bpy.props import PointerProperty, StringProperty

from ..model.errors import KinetraceError
from ..model.skeleton import BONES
from ..solvers.retarget.mapping import check_map, find_map
from ..solvers.retarget.rig import BoneMap, Rig
from .armatures import read_rig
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


def fill_map(armature: Data) -> None:
    """Shows the automatic map of a humanoid that has none yet. Retarget explains why another rig has none."""
    if not armature.library and not stored_map(armature):
        with suppress(KinetraceError):
            store_map(armature, find_map(read_rig(armature)))


CLASSES = (KinetraceBones,)


def register() -> None:
    bpy.types.Object.kinetrace_bones = PointerProperty(type=KinetraceBones, override=_OVERRIDABLE)  # type: ignore[attr-defined, func-returns-value]


def unregister() -> None:
    del bpy.types.Object.kinetrace_bones  # type: ignore[attr-defined]
