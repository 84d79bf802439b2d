"""An armature's action in other tools' formats. The open file is left as it was."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...formats.glb import GlbFile
from ...formats.joint_tables import JointTable, write_csv, write_trc
from ...formats.output import whole_file
from ...model import rotations
from ...model.errors import KinetraceError, unknown_name
from ...model.human import JOINT_BONE
from ...solvers.retarget.source import finger_map, to_motion
from .. import versions
from ..rig.actions import keyed_frames, read_confidence, read_expressions
from ..rig.keys import action_of
from ..scratch import set_rate, side_scene
from ..take.strips import scene_rate
from ..units import armature_unit
from ..versions import Data
from .armatures import is_rigify, moved_bones, read_performance
from .bone_map import map_of
from .bvh_export import write_bvh
from .characters import family
from .fbx_export import write_fbx

FORMATS = {
    ".fbx": ("FBX", "The rig, its meshes and its action, for game engines"),
    ".glb": ("glTF", "The rig, its meshes and its action, for game engines and the web"),
    ".bvh": ("BVH", "The skeleton and its motion"),
    ".trc": ("TRC", "Joint positions, for OpenSim"),
    ".csv": ("CSV", "Joint positions and angles, for spreadsheets and scripts"),
}
SEVERAL_SKELETONS = (".fbx", ".glb")  # the formats that hold more than one
_TABLE_JOINTS = {"pelvis": "hips", "spine": "spine", "chest": "chest"} | JOINT_BONE


def export(scene: Data, armature: Data, path: Path, others: Sequence[Data] = (), preset: str = "") -> None:
    """All keyed frames of the action that the armature plays. The file appears whole or not at all.

    `others` go into the same file, if it is one of `SEVERAL_SKELETONS`. The preset is by default the scene's.
    """
    ending, rate, armatures = path.suffix.lower(), scene_rate(scene), [armature, *others]
    if ending not in FORMATS:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, FORMATS)}")
    if others and ending not in SEVERAL_SKELETONS:
        raise ValueError(f"a {ending} file holds one skeleton")
    if idle := [item.name for item in armatures if action_of(item) is None]:
        raise KinetraceError(f"Armature '{idle[0]}' plays no action. Capture or retarget a motion first.")
    bpy.context.view_layer.update()
    unit = armature_unit(armature)
    with whole_file(path) as partial:
        try:
            if ending == ".csv":
                write_csv(partial, _table(armature, rate))
            elif ending == ".trc":
                write_trc(partial, _table(armature, rate), path.name)
            elif ending == ".bvh":
                write_bvh(armature, rate, partial)
            elif ending == ".fbx":
                with _alone(scene, armatures):
                    write_fbx(armatures, partial, unit, preset or scene.kinetrace.export_preset)
            else:
                with _alone(scene, armatures):
                    _write_gltf(armatures, partial, unit)
        except RuntimeError as error:
            reason = versions.reason(error)
            remedy = "Check the free space, or try another format."
            raise KinetraceError(f"{path}: Blender's exporter failed ({reason}). {remedy}") from error


def _table(armature: Data, rate: float) -> JointTable:
    action = action_of(armature)
    performance, frames = read_performance(armature, action, rate), keyed_frames(action)
    bones = map_of(armature, performance.rig)
    motion, fingers = to_motion(performance, bones, level_feet=False), finger_map(performance.rig, bones)
    roles = {joint: role for joint, role in _TABLE_JOINTS.items() if role in bones}
    if moved_bones(action) & {name.removeprefix("ORG-") for name in fingers.values()}:
        roles |= {role: role for role in fingers}
    names = [(bones | fingers)[role] for role in roles.values()]
    turns = motion.poses.turns[:, [motion.body.skeleton.index[role] for role in roles.values()]]
    positions = performance.matrices[..., :3, 3][:, [performance.rig.index[name] for name in names]]
    confidence, face = read_confidence(action, frames), read_expressions(armature, action, frames)
    return JointTable(list(roles), names, positions, rotations.log(turns), confidence, rate, face)


@contextmanager
def _alone(scene: Data, armatures: Sequence[Data]) -> Iterator[None]:
    """The characters by themselves in a scene that spans their actions, and after which FBX names the take."""
    shown: dict[Data, None] = {}
    for armature in armatures:
        members = [item for item in family(armature, scene.objects) if item.type in ("ARMATURE", "MESH", "EMPTY")]
        # What the user hid stays out, unless the whole character is hidden, as a retargeted capture is.
        shown |= {
            item: None for item in members if armature.hide_viewport or item.type != "MESH" or not item.hide_viewport
        }
    hidden, rate = [item for item in shown if item.hide_viewport], scene_rate(scene)
    spans = [keyed_frames(action_of(armature)) for armature in armatures]
    try:
        with side_scene(action_of(armatures[0]).name) as side:
            set_rate(side, rate)
            side.frame_end, side.frame_start = max(span[-1] for span in spans), min(span[0] for span in spans)
            for item in shown:
                item.hide_viewport = False
                side.collection.objects.link(item)
            side.frame_set(side.frame_start)
            yield
    finally:
        for item in hidden:
            item.hide_viewport = True
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


def _write_gltf(armatures: Sequence[Data], path: Path, unit: float) -> None:
    scene, rigify = bpy.context.scene, any(map(is_rigify, armatures))
    versions.call(
        bpy.ops.export_scene.gltf,
        filepath=str(path),
        export_format="GLB",
        use_active_scene=True,
        export_animation_mode="ACTIVE_ACTIONS",
        export_nla_strips_merged_animation_name=action_of(armatures[0]).name,
        export_anim_slide_to_zero=True,
        export_force_sampling=True,
        export_frame_range=True,
        export_rest_position_armature=True,
        export_def_bones=rigify,
        export_hierarchy_flatten_bones=rigify,  # its bones stretch, and would shear their children
    )
    file = GlbFile(path)
    if scene.render.fps_base != 1:
        file.set_duration((scene.frame_end - scene.frame_start) / scene_rate(scene))
    if unit != 1:
        file.scale(unit)
    file.write(path)
