"""Keys that put an armature's bones where they are wanted, worked out for all frames at once."""

from collections.abc import Iterable

import bpy
import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, length, unit
from ...solvers.core.channels import axis_angles, blended, eulers
from ..rig.keys import write_keys
from ..versions import Data


class Poser:
    """Predicts the bones that are not keyed, so that Blender need not be asked frame by frame.

    They are taken to be at rest. Of constraints it knows those with which Rigify lets a control follow another.
    """

    def __init__(self, armature: Data, moves: dict[str, Array]) -> None:
        """`moves` (frames, 4, 4) take bones from rest to their poses, in the armature's space."""
        self._armature, self._bones, self._moves = armature, armature.pose.bones, dict(moves)
        self._still = np.tile(np.eye(4), (len(next(iter(moves.values()))), 1, 1))

    def _rest(self, name: str) -> Array:
        return np.array(self._bones[name].bone.matrix_local)

    def _carried(self, name: str) -> Array:
        """The bone's matrices if it had no pose of its own."""
        bone, rest = self._bones[name], self._rest(name)
        matrices = (self._move(bone.parent.name) if bone.parent else self._still) @ rest
        if not bone.bone.use_inherit_rotation:
            matrices[:, :3, :3] = rest[:3, :3]
        return matrices

    def _move(self, name: str) -> Array:
        if name not in self._moves:
            matrices, inverse = self._carried(name), np.linalg.inv(self._rest(name))
            self._moves[name] = matrices @ inverse  # what a constraint that depends on its own bone would see
            for constraint in self._bones[name].constraints:
                if constraint.enabled and constraint.influence > 0:
                    matrices = self._constrained(matrices, constraint)
            self._moves[name] = matrices @ inverse
        return self._moves[name]

    def _is_own_bone(self, target: Data) -> bool:
        return getattr(target, "target", None) == self._armature and target.subtarget in self._bones

    def _constrained(self, matrices: Array, constraint: Data) -> Array:
        if constraint.type == "ARMATURE":
            chosen = [target for target in constraint.targets if target.weight > 0.5 and self._is_own_bone(target)]
            return self._move(chosen[0].subtarget) @ matrices if chosen else matrices
        follows = constraint.type in ("COPY_ROTATION", "COPY_TRANSFORMS", "DAMPED_TRACK")
        if not follows or constraint.owner_space != "WORLD" or not self._is_own_bone(constraint):
            return matrices
        target, turns = self._move(constraint.subtarget) @ self._rest(constraint.subtarget), matrices[:, :3, :3]
        goal = target[:, :3, :3]
        if constraint.type == "DAMPED_TRACK":
            goal = rotations.between(turns[..., 1], target[:, :3, 3] - matrices[:, :3, 3]) @ turns
        matrices = matrices.copy()
        if constraint.type == "COPY_TRANSFORMS":
            matrices[:, :3, 3] += constraint.influence * (target - matrices)[:, :3, 3]
        matrices[:, :3, :3] = goal if constraint.influence == 1 else blended(turns, goal, constraint.influence)
        return matrices

    def channels(self, name: str) -> tuple[Array, Array]:
        """The bone's own locations (frames, 3) and rotations (frames, 3, 3)."""
        bone, carried, posed = self._bones[name], self._carried(name), self._move(name) @ self._rest(name)
        axes = self._move(bone.parent.name) if bone.parent else self._still
        if measured_along := bone if bone.bone.use_local_location else bone.parent:
            axes = axes @ self._rest(measured_along.name)
        locations = apply(axes[:, :3, :3].swapaxes(1, 2), posed[:, :3, 3] - carried[:, :3, 3])
        return locations * (not bone.bone.use_connect), carried[:, :3, :3].swapaxes(1, 2) @ posed[:, :3, :3]


def key_bones(armature: Data, poser: Poser, moved: Iterable[str], resting: Iterable[str], start: int) -> None:
    """Into the action that the armature plays. The `resting` bones get one key, which undoes any pose they have."""
    channels = {name: (np.zeros((1, 3)), np.eye(3)[None]) for name in resting}
    channels |= {name: poser.channels(name) for name in moved}
    for name, (locations, turns) in channels.items():
        bone, path = armature.pose.bones[name], f'pose.bones["{bpy.utils.escape_identifier(name)}"].'
        if length(locations).max() < 1e-4 * bone.bone.length:
            locations = np.zeros((1, 3))
        key_transform(armature, bone, path, locations, turns, start, name)
        if not np.allclose(bone.scale, 1, atol=1e-4):
            write_keys(armature, f"{path}scale", start, np.ones((1, 3)), name)


def key_object(item: Data, moves: Array, start: int) -> None:
    """`moves` (frames, 4, 4) are rigid, and in the object's own space as it is now."""
    bases = np.array(item.matrix_basis) @ moves
    turns = unit(bases[:, :3, :3].swapaxes(1, 2)).swapaxes(1, 2) * np.sign(item.scale)
    key_transform(item, item, "", bases[:, :3, 3], turns, start, "Object Transforms")


def key_transform(owner: Data, posed: Data, path: str, locations: Array, turns: Array, start: int, group: str) -> None:
    """In the rotation mode that the bone or object has."""
    if posed.rotation_mode == "QUATERNION":
        channel, values = "rotation_quaternion", rotations.continuous_quaternions(turns)
    elif posed.rotation_mode == "AXIS_ANGLE":
        channel, values = "rotation_axis_angle", axis_angles(turns)
    else:
        channel, values = "rotation_euler", eulers(turns, posed.rotation_mode)
    write_keys(owner, f"{path}location", start, locations, group)
    write_keys(owner, f"{path}{channel}", start, values, group)
