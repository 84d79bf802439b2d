"""The captured armature: built from a body, and keeping that body for later."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_FLESH, Body
from ...model.errors import KinetraceError
from ...model.hand import DIGITS, FINGERED, THUMB_AXES
from ...model.human import HUMAN
from ...model.skeleton import DIMENSIONS, MIRROR_POINT
from ..settings.scene_settings import BODY_KEY, FORMAT, check_format
from ..state import editing
from ..units import scene_unit
from ..versions import Data
from .mannequin import add_mannequin, mannequins_of, set_colour

# Where each left bone's Z axis points at rest, forwards unless given. Elbows, knees, toes and digits then bend about X.
_Z_AXES: dict[str, Data] = {"shoulder": (0, 0, 1), "thigh": (0, 1, 0), "shin": (0, 1, 0), "foot": (0, 0, -1)}
_Z_AXES |= {"toe": (0, 0, 1)} | dict.fromkeys(DIGITS, (0, 0, -1)) | {"thumb": -THUMB_AXES[:, 2]}


def new_rig(scene: Data, name: str, body: Body, colour: Sequence[float] | None = None) -> Data:
    """An armature in the T-pose with its mannequin, in `scene`, which must be the current one."""
    rig: Data = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    scene.collection.objects.link(rig)
    skeleton, unit = body.skeleton, scene_unit(scene)
    heads, tails = body.rest_heads, body.rest_heads + body.vectors
    if "f_middle.01.L" in skeleton.index:  # a hand with fingers ends at its knuckles
        for side in "LR":
            tails[skeleton.index[f"hand.{side}"]] = heads[skeleton.index[f"f_middle.01.{side}"]]
    with editing(rig) as bones:
        for index, (bone_name, parent) in enumerate(zip(skeleton.bones, skeleton.parents, strict=True)):
            bone, z_axis = bones.new(bone_name), _Z_AXES.get(bone_name.split(".")[0], (0, -1, 0))
            bone.head, bone.tail = heads[index] / unit, tails[index] / unit
            bone.align_roll(MIRROR_POINT * z_axis if bone_name.endswith(".R") else z_axis)
            if parent >= 0:
                bone.parent = bones[skeleton.bones[parent]]
                bone.use_connect = bool(np.allclose(heads[index], tails[parent]))
    for bone in rig.pose.bones:
        bone.rotation_mode = "QUATERNION"
        bone.lock_location = (bone.parent is not None,) * 3
    rig.show_in_front = True
    rig.data.display_type = "STICK"
    rig.data[BODY_KEY] = {
        "format": FORMAT,
        "lengths": dict(zip(DIMENSIONS, body.lengths.tolist(), strict=True)),
        "flesh": body.flesh.ravel().tolist(),
        "fingers": skeleton == FINGERED,
        "unit": unit,
    }
    add_mannequin(rig, body, unit)
    if colour is not None:
        set_colour(rig, colour)
    return rig


def read_body(rig: Data) -> Body:
    if rig.type != "ARMATURE" or BODY_KEY not in rig.data:
        raise KinetraceError(f"'{rig.name}' is not an armature that Kinetrace captured. Choose one that is.")
    stored = rig.data[BODY_KEY]
    check_format(stored["format"], f"Armature '{rig.name}'")
    lengths = np.array([stored["lengths"][name] for name in DIMENSIONS])
    # A user who has deleted finger bones still has a body.
    fingered = stored.get("fingers") and all(name in rig.data.bones for name in FINGERED.bones[len(HUMAN.bones) :])
    return Body(lengths, np.array(stored["flesh"]).reshape(STANDARD_FLESH.shape), FINGERED if fingered else HUMAN)


def rig_unit(rig: Data) -> float:
    """Metres in one unit of the armature's own space: the scene's unit when it was made."""
    return rig.data[BODY_KEY].get("unit", 1.0)


def rest_frames(rig: Data) -> tuple[Array, Array]:
    """The hips' head (3,) in metres, and every bone's axes (bones, 3, 3) at rest, as Blender has them."""
    bones = read_body(rig).skeleton.bones
    if missing := [name for name in bones if name not in rig.data.bones]:
        raise KinetraceError(f"Armature '{rig.name}' lacks the bones {', '.join(missing)}. Restore their names.")
    matrices = np.array([rig.data.bones[name].matrix_local for name in bones], dtype=float)
    return matrices[0, :3, 3] * rig_unit(rig), matrices[:, :3, :3]


def hide_rig(rig: Data) -> None:
    for item in (rig, *mannequins_of(rig)):
        item.hide_viewport = item.hide_render = True


def remove_rig(rig: Data) -> None:
    items = [*mannequins_of(rig), rig]
    bpy.data.batch_remove(items + [item.data for item in items if item.data.users == 1])
