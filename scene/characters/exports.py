"""An armature's action in other tools' formats. The open file is left as it was."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...formats.glb import set_duration
from ...formats.joint_tables import JointTable, write_csv, write_trc
from ...formats.output import whole_file
from ...model import rotations
from ...model.arrays import length, unit
from ...model.errors import KinetraceError, unknown_name
from ...model.human import HUMAN, JOINT_BONE
from ...solvers.retarget.rig import Performance
from ...solvers.retarget.source import to_motion
from .. import versions
from ..rig.actions import keyed_frames, read_confidence
from ..rig.keys import action_of, new_action
from ..scratch import discarded, set_rate, side_scene
from ..state import editing
from ..take.strips import scene_rate
from ..versions import Data
from .armatures import is_rigify, read_performance
from .bone_map import map_of
from .characters import family
from .posing import Poser, key_bones

FORMATS = {
    ".fbx": ("FBX", "The rig, its meshes and its action, for game engines"),
    ".glb": ("glTF", "The rig, its meshes and its action, for game engines and the web"),
    ".bvh": ("BVH", "The skeleton and its motion"),
    ".trc": ("TRC", "Joint positions, for OpenSim"),
    ".csv": ("CSV", "Joint positions and angles, for spreadsheets and scripts"),
}
_Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
_TABLE_JOINTS = {"pelvis": "hips", "spine": "spine", "chest": "chest"} | JOINT_BONE
_REST_VALUES = {"rotation_quaternion": (1, 0, 0, 0), "rotation_axis_angle": (0, 0, 1, 0), "scale": (1, 1, 1)}
_REST_VALUES |= {"location": (0, 0, 0), "rotation_euler": (0, 0, 0)}
_REST_LEAD = 1000  # frames before the action at which the rest pose is keyed


def export(scene: Data, armature: Data, path: Path) -> None:
    """All keyed frames of the action that the armature plays. The file appears whole or not at all."""
    ending, rate = path.suffix.lower(), scene_rate(scene)
    if ending not in FORMATS:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, FORMATS)}")
    if action_of(armature) is None:
        raise KinetraceError(f"Armature '{armature.name}' plays no action. Capture or retarget a motion first.")
    with whole_file(path) as partial:
        try:
            if ending == ".csv":
                write_csv(partial, _table(armature, rate))
            elif ending == ".trc":
                write_trc(partial, _table(armature, rate), path.name)
            elif ending == ".bvh":
                _write_bvh(armature, rate, partial)
            else:
                with _alone(scene, armature):
                    (_write_fbx if ending == ".fbx" else _write_gltf)(armature, partial)
        except RuntimeError as error:
            reason = versions.reason(error)
            remedy = "Check the free space, or try another format."
            raise KinetraceError(f"{path}: Blender's exporter failed ({reason}). {remedy}") from error


def _table(armature: Data, rate: float) -> JointTable:
    action = action_of(armature)
    performance = read_performance(armature, action, rate)
    bones = map_of(armature, performance.rig)
    roles = {joint: role for joint, role in _TABLE_JOINTS.items() if role in bones}
    names = [bones[role] for role in roles.values()]
    turns = to_motion(performance, bones, level_feet=False).poses.turns[
        :, [HUMAN.index[role] for role in roles.values()]
    ]
    positions = performance.matrices[..., :3, 3][:, [performance.rig.index[name] for name in names]]
    confidence = read_confidence(action, keyed_frames(action))
    return JointTable(list(roles), names, positions, rotations.log(turns), confidence, rate)


def _write_bvh(armature: Data, rate: float, path: Path) -> None:
    """Blender's exporter ignores the object's transform and keeps Z up, so it is given a plain Y-up twin in metres."""
    performance = read_performance(armature, action_of(armature), rate)
    rig = performance.rig
    top = rig.lineage(rig.index[map_of(armature, rig)["hips"]])[0]
    with discarded(), side_scene() as scene:
        set_rate(scene, rate)
        twin, shifted = _twin(scene, performance, [top, *rig.descendants(top)])
        bpy.context.view_layer.objects.active = twin
        frames = {"frame_start": 1, "frame_end": len(performance.matrices)}
        versions.call(
            bpy.ops.export_anim.bvh, filepath=str(path), rotate_mode="ZXY", root_transform_only=not shifted, **frames
        )


def _twin(scene: Data, performance: Performance, bones: list[int]) -> tuple[Data, bool]:
    """An armature that plays these bones' motion from frame 1, and whether any but the first leaves its parent."""
    rig = performance.rig
    twin: Data = bpy.data.objects.new("Twin", bpy.data.armatures.new("Twin"))
    scene.collection.objects.link(twin)
    # With the root at the origin, it does not matter whether a reader adds the root's offset to its position.
    heads, tails = ((points - rig.heads[bones[0]]) @ _Y_UP[:3, :3].T for points in (rig.heads, rig.tails))
    names: dict[int, str] = {}
    with editing(twin) as edit_bones:
        for bone in bones:
            made = edit_bones.new(re.sub(r"[\s{}]+", "_", rig.names[bone]))  # readers split at spaces
            made.head, made.tail, names[bone] = heads[bone], tails[bone], made.name
            made.length = np.clip(made.length, 0.005, 0.5)
            made.parent = edit_bones[names[rig.parents[bone]]] if bone != bones[0] else None
    turns = _Y_UP[:3, :3] @ performance.matrices[..., :3, :3] @ np.linalg.inv(rig.rest[:, :3, :3]) @ _Y_UP[:3, :3].T
    moves = {}
    for bone in bones:
        move = moves[names[bone]] = _Y_UP @ performance.matrices[:, bone]
        move[:, :3, :3] = rotations.nearest(unit(turns[:, bone]))
        move[:, :3, 3] -= move[:, :3, :3] @ heads[bone]
    poser = Poser(twin, moves)
    new_action(twin, "Twin")
    key_bones(twin, poser, moves, (), 1)
    return twin, any(length(poser.channels(names[bone])[0]).max() > 5e-5 for bone in bones[1:])


@contextmanager
def _alone(scene: Data, armature: Data) -> Iterator[None]:
    """The character by itself in a scene that spans its action, and after which FBX names the take."""
    members = family(armature, scene.objects)
    members = [item for item in members if item.type in ("ARMATURE", "MESH", "EMPTY")]
    # What the user hid stays out, unless the whole character is hidden, as a retargeted capture is.
    hidden = [item for item in members if item.hide_viewport and (armature.hide_viewport or item.type != "MESH")]
    frames, rate = keyed_frames(action_of(armature)), scene_rate(scene)
    try:
        with side_scene(action_of(armature).name) as side:
            set_rate(side, rate)
            side.frame_end, side.frame_start = frames[-1], frames[0]
            for item in hidden:
                item.hide_viewport = False
            for item in members:
                if not item.hide_viewport:
                    side.collection.objects.link(item)
            side.frame_set(frames[0])
            yield
    finally:
        for item in hidden:
            item.hide_viewport = True
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


@contextmanager
def _at_rest(armature: Data) -> Iterator[None]:
    """Engines take an FBX file's rest pose from the current frame, so one far before the action is given that pose."""
    action, scene = action_of(armature), bpy.context.scene
    slot, copy, frame = (
        getattr(armature.animation_data, "action_slot", None),
        action.copy(),
        scene.frame_start - _REST_LEAD,
    )
    try:
        versions.play(armature, copy)
        for curve in versions.curves(armature, copy):
            rest = _REST_VALUES.get(curve.data_path.rpartition("].")[2]) if "pose.bones" in curve.data_path else None
            if rest and curve.keyframe_points:
                for cycles in [modifier for modifier in curve.modifiers if modifier.type == "CYCLES"]:
                    curve.modifiers.remove(cycles)
                first = curve.keyframe_points[0]
                if first.interpolation == "BEZIER":  # or its handles would follow the new key
                    first.handle_left_type = first.handle_right_type = "FREE"
                held = curve.evaluate(scene.frame_start)
                if first.co[0] > scene.frame_start:
                    curve.keyframe_points.insert(scene.frame_start, held).interpolation = "CONSTANT"
                curve.keyframe_points.insert(frame, rest[curve.array_index]).interpolation = "CONSTANT"
        scene.frame_set(frame)
        yield
    finally:
        armature.animation_data.action = action
        if slot:
            armature.animation_data.action_slot = slot
        bpy.data.actions.remove(copy)


def _write_fbx(armature: Data, path: Path) -> None:
    with _at_rest(armature):
        versions.call(
            bpy.ops.export_scene.fbx,
            filepath=str(path),
            apply_scale_options="FBX_SCALE_ALL",  # engines then see metres, and a scale of 1
            add_leaf_bones=False,
            use_armature_deform_only=is_rigify(armature),
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            path_mode="COPY",
            embed_textures=True,
        )


def _write_gltf(armature: Data, path: Path) -> None:
    versions.call(
        bpy.ops.export_scene.gltf,
        filepath=str(path),
        export_format="GLB",
        use_active_scene=True,
        export_animation_mode="ACTIVE_ACTIONS",
        export_nla_strips_merged_animation_name=action_of(armature).name,
        export_anim_slide_to_zero=True,
        export_force_sampling=True,
        export_frame_range=True,
        export_rest_position_armature=True,
        export_def_bones=is_rigify(armature),
        export_hierarchy_flatten_bones=is_rigify(armature),  # its bones stretch, and would shear their children
    )
    scene = bpy.context.scene
    if scene.render.fps_base != 1:
        set_duration(path, (scene.frame_end - scene.frame_start) / scene_rate(scene))
