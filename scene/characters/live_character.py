"""The user's character, showing live poses without keys. Its own pose comes back when they end."""

import bpy
import numpy as np
from mathutils import Matrix

from ...model.face import EXPRESSIONS
from ...model.live import LivePose
from ...model.motion import Motion
from ...solvers.retarget.expressions import shape_key_values
from ...solvers.retarget.face_bones import find_face_bones
from ...solvers.retarget.stance import Stance
from ...solvers.retarget.target import retarget
from ..units import armature_unit, in_metres
from ..versions import Data
from . import rigify
from .armatures import is_rigify, read_rig
from .characters import check_character, family
from .keying import read_character
from .posing import Poser
from .shape_keys import Face, vrm_presets

_CHANNELS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")


class LiveCharacter:
    """Blender's data is held by name, which an undo keeps."""

    def __init__(self, scene: Data, armature: Data) -> None:
        bpy.context.view_layer.update()
        self._name, self._bones, self._rig = armature.name, check_character(armature), read_rig(armature)
        self._world, stance = in_metres(armature, armature_unit(armature)), Stance.of(self._rig, self._bones)
        members = list(family(armature, scene.objects))
        face = Face(armature, members, dict.fromkeys(EXPRESSIONS, np.zeros(1)))
        found = find_face_bones(stance, self._bones).items()
        face_bones = {role: bone for role, bone in found if not face.turns(role, self._rig.names[bone])}
        self._character = read_character(armature, stance, face_bones)
        self._roles = self._bones | {role: self._rig.names[bone] for role, bone in face_bones.items()}
        keys = [item.data.shape_keys for item in members if item.type == "MESH" and item.data.shape_keys]
        self._meshes = {own.name: (own.key_blocks.keys()[1:], vrm_presets(own)) for own in keys if not own.library}
        self._own_pose: dict[str, list[tuple[float, ...]]] = {}
        self._own_face: dict[tuple[str, str], float] = {}

    def show(self, live: LivePose) -> None:
        armature = bpy.data.objects.get(self._name)
        if armature is None or armature.mode == "EDIT" or not set(armature.pose.bones.keys()) >= set(self._rig.names):
            return
        face = {name: np.array([live.expressions.get(name, 0.0)]) for name in EXPRESSIONS}
        motion = Motion(live.body, live.pose[None], np.ones(1), 1.0, expressions=face)
        found, into = retarget(motion, self._character, plant=False, floor=live.floor), np.linalg.inv(self._world)
        moves = posed = {self._rig.names[bone]: into @ move @ self._world for bone, move in found.moves.items()}
        if is_rigify(armature):
            posed = rigify.control_moves(armature, self._roles, moves)
        if not self._own_pose:
            self._put_at_rest(armature, moves, posed)
        poser = Poser(armature, moves | posed)
        for name in posed:
            basis = np.eye(4)
            basis[:3, 3], basis[:3, :3] = (each[0] for each in poser.channels(name))
            armature.pose.bones[name].matrix_basis = Matrix(basis.tolist())
        if live.expressions:
            for mesh, values in zip(self._meshes, shape_key_values([*self._meshes.values()], face), strict=True):
                for name, value in values.items():
                    if block := _shape_key(mesh, name):
                        self._own_face.setdefault((mesh, name), block.value)
                        block.value = value[0]

    def close(self) -> None:
        armature: Data = bpy.data.objects.get(self._name)
        for name, values in self._own_pose.items():
            if armature and name in armature.pose.bones:
                for channel, value in zip(_CHANNELS, values, strict=True):
                    setattr(armature.pose.bones[name], channel, value)
        for (mesh, name), weight in self._own_face.items():
            if block := _shape_key(mesh, name):
                block.value = weight
        self._own_pose, self._own_face = {}, {}

    def _put_at_rest(self, armature: Data, moves: Data, posed: Data) -> None:
        resting = {parent.name for name in posed for parent in armature.data.bones[name].parent_recursive}
        if is_rigify(armature):
            resting = set(filter(rigify.is_control, resting)) | rigify.resting_controls(armature, self._bones, moves)
        for name in resting | set(posed):
            bone = armature.pose.bones[name]
            self._own_pose[name] = [tuple(getattr(bone, channel)) for channel in _CHANNELS]
            bone.matrix_basis = Matrix.Identity(4)


def _shape_key(mesh: str, name: str) -> Data:
    keys: Data = bpy.data.shape_keys.get(mesh)
    return keys.key_blocks.get(name) if keys else None
