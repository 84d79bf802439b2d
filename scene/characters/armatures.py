"""Any armature and its actions, as the plain data that retargeting works on. Reading changes nothing."""

import re
from collections.abc import Sequence

import bpy
import numpy as np

from ...model.arrays import Array, apply, length, unit
from ...solvers.retarget.rig import Performance, Rig
from .. import versions
from ..rig.keys import action_of
from ..units import armature_unit, in_metres
from ..versions import Data

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
RIG_KEY = "kinetrace_rig"  # on an action of the library: the armature that it was made for


def is_rigify(armature: Data) -> bool:
    """Whether Rigify generated it, so that controls move its bones. One that came through FBX has no constraints."""
    generated = "rig_id" in armature.data and "torso" in armature.data.bones
    return generated and any(bone.constraints for bone in armature.pose.bones)


def read_rig(armature: Data) -> Rig:
    """At rest in metres, where the object now is. Of a Rigify rig: the root, and the bones copied from the metarig."""
    bones = sorted(armature.data.bones, key=lambda bone: len(bone.parent_recursive))
    parents = {bone.name: bone.parent and bone.parent.name for bone in bones}
    if is_rigify(armature):
        parents = _metarig_parents([bone for bone in bones if bone.name.startswith("ORG-") or bone.name == "root"])
    names = [name for name, parent in parents.items() if not parent]
    for name in names:
        names.extend(child for child, parent in parents.items() if parent == name)
    index, world = {name: at for at, name in enumerate(names)}, in_metres(armature, armature_unit(armature))
    rest = np.array([armature.data.bones[name].matrix_local for name in names]).reshape(-1, 4, 4)
    tails = np.array([armature.data.bones[name].tail_local for name in names]).reshape(-1, 3)
    return Rig(
        f"Armature '{armature.name}'",
        tuple(names),
        tuple(index.get(parents[name], -1) for name in names),
        world @ rest,
        apply(world[:3, :3], tails) + world[:3, 3],
        unit(world[:3, :3].T),
    )


def _metarig_parents(bones: list[Data]) -> dict[str, str]:
    """Rigify hangs the spine's bones from controls. In the metarig each hung from the bone that ends at its head."""
    names, tails = [bone.name for bone in bones], np.array([bone.tail_local for bone in bones])
    parents = {}
    for bone in bones:
        gaps = length(tails - np.array(bone.head_local))
        twins = (parent.name.replace("DEF-", "ORG-") for parent in bone.parent_recursive)
        carrier = next((name for name in twins if name in names and name != bone.name), "")
        if carrier in ("", "root") and bone.name != "root":
            carrier = names[gaps.argmin()] if gaps.min() < 1e-3 * bone.length else "root" * ("root" in names)
        parents[bone.name] = carrier
    return parents


def moved_bones(action: Data) -> set[str]:
    found = (_BONE_PATH.match(curve.data_path) for curve in versions.all_curves(action))
    return {bpy.utils.unescape_identifier(match[1]) for match in found if match}


def armature_for(action: Data, armatures: Sequence[Data]) -> Data:
    """The one that the action was stored with or is played by, else the one with most of its bones, or None."""
    if (stored := action.get(RIG_KEY)) and getattr(stored, "type", "") == "ARMATURE":
        return stored
    for armature in armatures:
        tracks = armature.animation_data.nla_tracks if armature.animation_data else ()
        if action in (action_of(armature), *(strip.action for track in tracks for strip in track.strips)):
            return armature
    bones = moved_bones(action)
    shares = {armature: len(bones.intersection(armature.data.bones.keys())) for armature in armatures}
    return max((armature for armature in armatures if 2 * shares[armature] > len(bones)), key=shares.get, default=None)  # type: ignore[arg-type]


def read_performance(armature: Data, action: Data, rate: float, step: float = 1.0) -> Performance:
    """The action as Blender plays it, constraints included, at every `step` frames of a scene at `rate`.

    A copy plays it in a scene of its own, which spares the user's pose, and the time to deform meshes.
    """
    first, last = action.frame_range if step != 1 else map(round, action.frame_range)
    times = first + step * np.arange(round((last - first) / step) + 1)
    rig, scene, copy = read_rig(armature), bpy.data.scenes.new("Kinetrace"), armature.copy()
    try:
        scene.collection.objects.link(copy)
        copy.hide_viewport = False
        if copy.data.pose_position == "REST":
            copy.data = copy.data.copy()
            copy.data.pose_position = "POSE"
        if action != action_of(armature):
            _play_alone(copy, action)
        matrices = _sample(scene, copy, times, rig.names, armature_unit(armature))
    finally:
        bpy.data.batch_remove([scene, copy, *({copy.data} - {armature.data})])
    return Performance(action.name, rig, matrices, rate / step)


def _play_alone(armature: Data, action: Data) -> None:
    animation = armature.animation_data or armature.animation_data_create()
    animation.use_tweak_mode = animation.use_nla = False
    animation.action_influence = 1
    for bone in armature.pose.bones:  # what the action does not key must not keep another action's pose
        bone.matrix_basis.identity()
    versions.play(armature, action)


def _sample(scene: Data, armature: Data, times: Array, names: Sequence[str], metres: float) -> Array:
    bones = np.empty((len(times), len(armature.pose.bones) * 16), np.float32)
    worlds = np.empty((len(times), 1, 4, 4))
    for at, time in enumerate(times):
        scene.frame_set(int(np.floor(time)), subframe=time % 1)
        played = armature.evaluated_get(scene.view_layers[0].depsgraph)
        played.pose.bones.foreach_get("matrix", bones[at])
        worlds[at] = in_metres(played, metres)
    order = [played.pose.bones.find(name) for name in names]
    return worlds @ bones.reshape(len(times), -1, 4, 4)[:, order].swapaxes(-1, -2)
