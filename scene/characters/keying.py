"""A motion put on the user's character, as a new action."""

from collections.abc import Iterable

import bpy
import numpy as np

from ...model.human import HUMAN
from ...model.motion import Motion
from ...solvers.retarget.face_bones import find_face_bones
from ...solvers.retarget.soles import Skin, Soles
from ...solvers.retarget.stance import Stance
from ...solvers.retarget.target import Character, retarget
from ..rig.actions import key_expressions
from ..rig.keys import action_of, new_action
from ..settings.scene_settings import FORMAT
from ..units import armature_unit, in_metres
from ..versions import Data
from . import imports, rigify
from .armatures import is_rigify, moved_bones, read_rig
from .bone_map import store_map, stored_map
from .characters import RETARGET_KEY, check_character, family, skins
from .posing import Poser, key_bones, key_object
from .shape_keys import Face

_OVERRIDING = {"IK", "SPLINE_IK", "COPY_ROTATION", "COPY_TRANSFORMS", "DAMPED_TRACK", "TRACK_TO", "STRETCH_TO"}
_OVERRIDING |= {"COPY_LOCATION", "LIMIT_LOCATION"}


def _read_skin(armature: Data, unit: float) -> Skin:
    meshes, clouds = skins(armature, bpy.context.scene.objects), [np.zeros((0, 3))]
    for mesh in meshes:
        points, world = np.empty(3 * len(mesh.data.vertices), np.float32), in_metres(mesh, unit)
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


def read_character(armature: Data, stance: Stance, face_bones: dict[str, int]) -> Character:
    rig, soles = stance.rig, Soles.of(stance, _read_skin(armature, armature_unit(armature)))
    if is_rigify(armature):
        return Character(stance, soles, twists_itself=True, face_bones=face_bones)
    forearms = (armature.pose.bones[rig.names[stance.bones[HUMAN.index[f"forearm.{side}"]]]] for side in "LR")
    twists_itself = any(c.constraints for f in forearms for c in f.children if "hand" not in c.name.lower())
    connected = frozenset(at for at, name in enumerate(rig.names) if armature.data.bones[name].use_connect)
    return Character(stance, soles, twists_itself, connected, face_bones)


def put_motion(
    armature: Data, motion: Motion, name: str, start: int, root_motion: str = "hips", *, plant: bool = True
) -> list[str]:
    """Plays `motion` from the scene's frame `start` as a new action. Returns what the user should know."""
    bpy.context.view_layer.update()
    bones, rig, world = check_character(armature), read_rig(armature), in_metres(armature, armature_unit(armature))
    stance, face = (
        Stance.of(rig, bones),
        Face(armature, family(armature, bpy.context.scene.objects), motion.expressions),
    )
    face_bones = find_face_bones(stance, bones) if motion.expressions else {}
    face_bones = {role: bone for role, bone in face_bones.items() if not face.turns(role, rig.names[bone])}
    character = read_character(armature, stance, face_bones)
    result = retarget(motion, character, root_motion, plant=plant)

    travel = result.travel if character.root < 0 else None
    into_armature = np.linalg.inv(world if travel is None else travel @ world)
    moves = keyed = {rig.names[bone]: into_armature @ move @ world for bone, move in result.moves.items()}
    if is_rigify(armature):
        keyed = rigify.control_moves(armature, bones | {r: rig.names[b] for r, b in face_bones.items()}, moves)
    resting = {parent.name for bone in keyed for parent in armature.data.bones[bone].parent_recursive}
    if is_rigify(armature):
        resting = set(filter(rigify.is_control, resting)) | rigify.resting_controls(armature, bones, moves)

    if (old := action_of(armature)) and RETARGET_KEY in old:  # or its fingers and jaw would stay as it left them
        resting |= moved_bones(old).intersection(armature.pose.bones.keys())
    face.release(old)
    new_action(armature, name)[RETARGET_KEY] = {"format": FORMAT}
    key_bones(armature, Poser(armature, moves | keyed), keyed, sorted(resting - set(keyed)), start)
    if travel is not None:
        key_object(armature, np.linalg.inv(world) @ travel @ world, start)
    key_expressions(armature, motion.expressions, start)
    face.key(start)
    if not stored_map(armature):
        store_map(armature, bones)
    notes = _remarks(armature, keyed, travel is not None) + face.remarks(list(face_bones))
    if motion.body.skeleton != HUMAN and not any(stance.digits.values()):
        notes.append(f"No finger bones were found in '{armature.name}'. If it has some, name them in its bone map.")
    if root_motion == "root" and character.root in result.carriers:
        notes.append(
            f"The hips of '{armature.name}' are connected to its root bone, so the root also rises and sways. "
            "Turn off the bone's Connected for a root that stays on the floor."
        )
    return notes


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
