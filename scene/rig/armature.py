"""The captured armature: built from a body, and keeping that body for later."""

import bpy
import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_FLESH, Body
from ...model.errors import KinetraceError
from ...model.human import HUMAN
from ...model.skeleton import DIMENSIONS
from ..settings.scene_settings import BODY_KEY, FORMAT, check_format
from ..state import editing
from ..versions import Data
from .mannequin import add_mannequin, mannequins_of

# Where each bone's Z axis points at rest, forwards unless given. Elbows, knees and toes then bend about X.
_Z_AXES = {"shoulder": (0, 0, 1), "thigh": (0, 1, 0), "shin": (0, 1, 0), "foot": (0, 0, -1), "toe": (0, 0, 1)}


def new_rig(scene: Data, name: str, body: Body) -> Data:
    """An armature in the T-pose with its mannequin, in `scene`, which must be the current one."""
    rig: Data = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    scene.collection.objects.link(rig)
    heads, tails = body.rest_heads, body.rest_heads + body.vectors
    with editing(rig) as bones:
        for index, (bone_name, parent) in enumerate(zip(HUMAN.bones, HUMAN.parents, strict=True)):
            bone = bones.new(bone_name)
            bone.head, bone.tail = heads[index], tails[index]
            bone.align_roll(_Z_AXES.get(bone_name.split(".")[0], (0, -1, 0)))
            if parent >= 0:
                bone.parent = bones[HUMAN.bones[parent]]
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
    }
    add_mannequin(rig, body)
    return rig


def read_body(rig: Data) -> Body:
    if rig.type != "ARMATURE" or BODY_KEY not in rig.data:
        raise KinetraceError(f"'{rig.name}' is not an armature that Kinetrace captured. Choose one that is.")
    stored = rig.data[BODY_KEY]
    check_format(stored["format"], f"Armature '{rig.name}'")
    lengths = np.array([stored["lengths"][name] for name in DIMENSIONS])
    return Body(lengths, np.array(stored["flesh"]).reshape(STANDARD_FLESH.shape))


def rest_frames(rig: Data) -> tuple[Array, Array]:
    """The hips' head (3,) and every bone's axes (bones, 3, 3) at rest, as Blender has them."""
    if missing := [name for name in HUMAN.bones if name not in rig.data.bones]:
        raise KinetraceError(f"Armature '{rig.name}' lacks the bones {', '.join(missing)}. Restore their names.")
    matrices = np.array([rig.data.bones[name].matrix_local for name in HUMAN.bones], dtype=float)
    return matrices[0, :3, 3], matrices[:, :3, :3]


def hide_rig(rig: Data) -> None:
    for item in (rig, *mannequins_of(rig)):
        item.hide_viewport = item.hide_render = True


def remove_rig(rig: Data) -> None:
    items = [*mannequins_of(rig), rig]
    bpy.data.batch_remove(items + [item.data for item in items if item.data.users == 1])
