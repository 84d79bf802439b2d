"""The user's character: found in a file, measured, and given a motion as a new action."""

from collections.abc import Iterable
from pathlib import Path

import bpy
import numpy as np

from ...model.errors import KinetraceError
from ...model.motion import Motion
from ...solvers.retarget.rig import BoneMap
from ...solvers.retarget.soles import Skin, Soles
from ...solvers.retarget.stance import Stance
from ...solvers.retarget.target import Character, retarget
from ..rig.keys import new_action
from ..scratch import discarded
from ..settings.scene_settings import BODY_KEY, FORMAT
from ..versions import Data
from . import imports, rigify
from .armatures import is_rigify, read_rig
from .bone_map import map_of, store_map, stored_map
from .posing import Poser, key_bones, key_object

RETARGET_KEY = "kinetrace_retarget"  # on each action that Retarget makes
_OVERRIDING = ("IK", "SPLINE_IK", "COPY_ROTATION", "COPY_TRANSFORMS", "DAMPED_TRACK", "TRACK_TO", "STRETCH_TO")


def without_metarigs(armatures: list[Data]) -> list[Data]:
    generated = [armature.data.bones for armature in armatures if is_rigify(armature)]
    return [a for a in armatures if not any(all(f"ORG-{b.name}" in g for b in a.data.bones[:4]) for g in generated)]


def only_armature(objects: Iterable[Data], path: Path) -> Data:
    """The character among a file's objects. A metarig or a captured armature beside it does not count."""
    armatures = without_metarigs([item for item in objects if item.type == "ARMATURE"])
    armatures = [armature for armature in armatures if BODY_KEY not in armature.data] or armatures
    if not armatures:
        raise KinetraceError(
            f"{path}: this file has no armature. Give a rigged character; a linked one needs a library override."
        )
    if len(armatures) > 1:
        names = ", ".join(f"'{armature.name}'" for armature in armatures)
        raise KinetraceError(f"{path}: there are several armatures: {names}. Keep one, or pick one in the panel.")
    return armatures[0]


def check_character(armature: Data) -> BoneMap:
    """Its bone map, if it can be given an action."""
    if armature.library or (armature.override_library and getattr(armature.override_library, "is_system_override", 0)):
        raise KinetraceError(
            f"Armature '{armature.name}' is linked and cannot be edited. "
            "Select it, and use Object > Library Override > Make."
        )
    if armature.mode == "EDIT" or (armature.animation_data and armature.animation_data.use_tweak_mode):
        raise KinetraceError(
            f"Armature '{armature.name}' or one of its NLA strips is being edited. Press Tab to leave."
        )
    return map_of(armature, read_rig(armature))


def check_in_file(objects: Iterable[Data], path: Path) -> Data:
    """The file's character, with the file named in any complaint."""
    armature = only_armature(objects, path)
    try:
        check_character(armature)
    except KinetraceError as error:
        raise KinetraceError(f"{path}: {error}") from None
    return armature


def import_character(scene: Data, path: Path) -> Data:
    """Adds the file's character, with what hangs from it and what it hangs from, and returns its armature."""
    with discarded(only_on_error=True):
        imported = imports.load(path)
        armature = only_armature(imported.objects, path)
        collection = bpy.data.collections.new(path.stem)
        for item in family(armature, imported.objects):
            collection.objects.link(item)
        scene.collection.children.link(collection)
        bpy.context.view_layer.update()
        check_in_file([armature], path)
    for action in imported.actions.values():
        action.use_fake_user = True
    bpy.data.batch_remove(imported.scenes)
    return armature


def skins(armature: Data, objects: Iterable[Data]) -> list[Data]:
    """The meshes that it deforms."""
    meshes = (item for item in objects if item.type == "MESH")
    return [mesh for mesh in meshes if any(m.type == "ARMATURE" and m.object == armature for m in mesh.modifiers)]


def family(armature: Data, objects: Iterable[Data]) -> list[Data]:
    """The armature, its skins, what hangs from it, and the parents of all those."""
    members = [armature, *skins(armature, objects), *armature.children_recursive]
    for item in members:
        if item.parent and item.parent not in members:
            members.append(item.parent)
    return list(dict.fromkeys(members))


def _read_skin(armature: Data) -> Skin:
    meshes, clouds = skins(armature, bpy.context.scene.objects), [np.zeros((0, 3))]
    for mesh in meshes:
        points, world = np.empty(3 * len(mesh.data.vertices), np.float32), np.array(mesh.matrix_world)
        mesh.data.vertices.foreach_get("co", points)
        clouds.append(points.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3])
    starts = np.cumsum([len(cloud) for cloud in clouds])

    def weights(vertex: int) -> dict[str, float]:
        at = int(np.searchsorted(starts, vertex, side="right")) - 1
        names, groups = meshes[at].vertex_groups.keys(), meshes[at].data.vertices[int(vertex - starts[at])].groups
        return {
            names[g.group]: g.weight for g in groups if g.group < len(names) and names[g.group] in armature.data.bones
        }

    return Skin(np.vstack(clouds), weights)


def put_motion(
    armature: Data, motion: Motion, name: str, start: int, root_motion: str = "hips", *, plant: bool = True
) -> list[str]:
    """Plays `motion` from the scene's frame `start` as a new action. Returns what the user should know."""
    bpy.context.view_layer.update()
    bones, rig, world = check_character(armature), read_rig(armature), np.array(armature.matrix_world)
    stance, controlled = Stance.of(rig, bones), is_rigify(armature)
    forearms = (armature.pose.bones[bones[f"forearm.{side}"]] for side in "LR")
    twists_itself = controlled or any(
        c.constraints for f in forearms for c in f.children if "hand" not in c.name.lower()
    )
    character = Character(stance, Soles.of(stance, _read_skin(armature)), twists_itself)
    result = retarget(motion, character, root_motion, plant=plant)

    travel = result.travel if character.root < 0 else None
    into_armature = np.linalg.inv(world if travel is None else travel @ world)
    moves = {rig.names[bone]: into_armature @ move @ world for bone, move in result.moves.items()}
    keyed = rigify.control_moves(armature, bones, moves) if controlled else moves
    resting = {parent.name for bone in keyed for parent in armature.data.bones[bone].parent_recursive}
    if controlled:
        resting = set(filter(rigify.is_control, resting)) | rigify.resting_controls(armature, bones, moves)

    new_action(armature, name)[RETARGET_KEY] = {"format": FORMAT}
    key_bones(armature, Poser(armature, moves | keyed), keyed, sorted(resting - set(keyed)), start)
    if travel is not None:
        key_object(armature, travel @ world, start)
    if not stored_map(armature):
        store_map(armature, bones)
    return _remarks(armature, keyed, travel is not None)


def _remarks(armature: Data, keyed: Iterable[str], moved_as_object: bool) -> list[str]:
    notes = []
    if moved_as_object:
        notes.append(
            f"'{armature.name}' has no root bone above its hips, so the object itself carries the root motion."
        )
    bones = (armature.pose.bones[name] for name in keyed)
    if held := [
        b.name for b in bones if any(c.type in _OVERRIDING and c.enabled and c.influence for c in b.constraints)
    ]:
        notes.append(f"Constraints on {', '.join(held)} may override the new keys. Turn them off, or switch to FK.")
    parts = [part for item in (armature, *armature.children_recursive) for part in (item, item.data)]
    if muted := sum(curve.mute for part in parts for curve in imports.python_drivers(part)):
        notes.append(
            f"'{armature.name}' has muted drivers that run Python ({muted}). If you trust its file, turn them on in "
            "the Drivers editor."
        )
    if armature.data.pose_position == "REST":
        notes.append(f"'{armature.name}' is in Rest Position. Switch it to Pose Position to see the motion.")
    return notes
