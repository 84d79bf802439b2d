"""FBX files that fit the skeleton which an engine already has."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import bpy
import numpy as np

from ...formats import fbx_skeleton
from ...formats.fbx import FbxFile
from ...formats.fbx_skeleton import ENGINES, Convention
from ...model.face import EXPRESSIONS
from .. import versions
from ..rig.keys import action_of
from ..units import scene_unit
from ..versions import Data
from .armatures import is_rigify

_KEY = "kinetrace_fbx"  # on an armature that came from an FBX file: that file's convention
_SMALL_UNITS = (0.01, 0.001, 0.0254)  # centimetres, millimetres and inches
_REST_VALUES = {"rotation_quaternion": (1, 0, 0, 0), "rotation_axis_angle": (0, 0, 1, 0), "scale": (1, 1, 1)}
_REST_VALUES |= {"location": (0, 0, 0), "rotation_euler": (0, 0, 0), "value": (0,)}
_REST_LEAD = 1000  # frames before the action at which the rest pose is keyed


def _bone_unit(armature: Data, unit: float) -> float:
    """Metres in one unit of the armature's own space."""
    return unit * float(np.cbrt(abs(armature.matrix_world.determinant())))


def remember_convention(path: Path, armatures: Sequence[Data]) -> None:
    """On armatures that were just imported from `path` into the current scene."""
    file = FbxFile(path)
    convention, holders = fbx_skeleton.read_convention(file), fbx_skeleton.holders(file)
    for armature in armatures:
        name = next((n for n in (armature.name, re.sub(r"\.\d{3}$", "", armature.name)) if n in holders), "")
        scale = _bone_unit(armature, scene_unit(bpy.context.scene)) / convention.unit
        kind = holders[name][2] if name else convention.root_kind
        armature[_KEY] = asdict(replace(convention, root=name, root_kind=kind, root_scale=scale))


def _convention(armature: Data, unit: float, preset: str) -> Convention:
    if _KEY in armature:
        own = Convention(**armature[_KEY].to_dict())
    else:  # Blender's own importer leaves a file's unit in the object's scale
        own = Convention(next((u for u in _SMALL_UNITS if np.isclose(_bone_unit(armature, unit), u, rtol=1e-3)), 1.0))
    if preset not in ENGINES:
        return own
    # Unreal takes the armature's node for one more bone. One named so was the root bone before Blender read it.
    spare = preset == "unreal" and own.root is None and armature.name.lower() != "root"
    single = sum(bone.parent is None for bone in armature.data.bones) == 1
    return Convention(*ENGINES[preset], "" if spare and single else own.root, own.root_kind)


def write_fbx(armatures: Sequence[Data], path: Path, unit: float, preset: str) -> None:
    """All of the current scene, whose unit is `unit` metres, in the convention of the preset or the first armature."""
    armature, scene = armatures[0], bpy.context.scene
    convention = _convention(armature, unit, preset)
    scene.unit_settings.scale_length = convention.unit
    with ExitStack() as stack:
        for owner in (
            *armatures,
            *(keys for item in scene.objects if (keys := getattr(item.data, "shape_keys", None))),
        ):
            if action_of(owner):
                stack.enter_context(_resting_at(owner, scene.frame_start - _REST_LEAD, scene.frame_start))
        scene.frame_set(scene.frame_start - _REST_LEAD)
        versions.call(
            bpy.ops.export_scene.fbx,
            filepath=str(path),
            apply_scale_options="FBX_SCALE_UNITS",
            global_scale=unit / convention.unit,
            axis_up=convention.up,
            axis_forward=convention.forward,
            armature_nodetype=convention.root_kind.upper(),
            add_leaf_bones=False,
            use_armature_deform_only=any(map(is_rigify, armatures)),
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            path_mode="COPY",
            embed_textures=True,
        )
    file, excess = FbxFile(path), _bone_unit(armature, unit) / convention.unit / convention.root_scale
    if not np.isclose(excess, 1):
        fbx_skeleton.apply_scale(file, excess)
    holder = fbx_skeleton.holders(file).get(armature.name)  # a linked one is written under another name
    if holder and convention.root:
        fbx_skeleton.rename(holder, convention.root)
    elif holder and convention.root == "" and len(armatures) == 1:
        fbx_skeleton.remove_holder(file, holder)
    fbx_skeleton.set_unit(file, convention.unit)
    file.write(path)


def _rest_values(path: str) -> tuple[int, ...] | None:
    """Of a bone's channel, a shape key or an expression."""
    owner, _, channel = path.rpartition("].")
    if owner:
        return _REST_VALUES.get(channel)
    return (0,) if path[2:-2] in EXPRESSIONS else None


@contextmanager
def _resting_at(owner: Data, frame: int, start: int) -> Iterator[None]:
    """Engines take an FBX file's rest pose from the current frame, so one far before `start` is given that pose."""
    action, slot = action_of(owner), getattr(owner.animation_data, "action_slot", None)
    copy = action.copy()
    try:
        versions.play(owner, copy)
        for curve in versions.curves(owner, copy):
            rest = _rest_values(curve.data_path)
            if rest and curve.keyframe_points:
                for cycles in [modifier for modifier in curve.modifiers if modifier.type == "CYCLES"]:
                    curve.modifiers.remove(cycles)
                first = curve.keyframe_points[0]
                if first.interpolation == "BEZIER":  # or its handles would follow the new key
                    first.handle_left_type = first.handle_right_type = "FREE"
                if first.co[0] > start:
                    curve.keyframe_points.insert(start, curve.evaluate(start)).interpolation = "CONSTANT"
                curve.keyframe_points.insert(frame, rest[curve.array_index]).interpolation = "CONSTANT"
        yield
    finally:
        owner.animation_data.action = action
        if slot:
            owner.animation_data.action_slot = slot
        bpy.data.actions.remove(copy)
