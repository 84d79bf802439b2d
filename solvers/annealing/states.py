"""One part of the body as a particle's state: a vector in which the joint limits are a box."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose

_TRUNK = [HUMAN.index[name] for name in ("hips", "spine", "chest", "neck")]
_UNBOUNDED = np.full(3, np.inf)


@dataclass(frozen=True, eq=False)
class States:
    """Joints are angles from their neutral. The root has no limits, and is a step away from that of `pose`."""

    pose: Pose
    freedoms: Array  # which of the skeleton's the state holds

    @classmethod
    def of(cls, pose: Pose, part: str, free: Array) -> "States":
        # Hands, feet and the head are small enough to follow their limb, and are left to the polish.
        bones = _TRUNK if part == "trunk" else LIMBS[part][:2]
        return cls(pose, np.flatnonzero(np.isin(HUMAN.freedom_bone, bones) & free))

    @property
    def limits(self) -> tuple[Array, Array]:
        lower = np.concatenate([-_UNBOUNDED, HUMAN.lower[HUMAN.turn_bone, HUMAN.turn_axis]])
        upper = np.concatenate([_UNBOUNDED, HUMAN.upper[HUMAN.turn_bone, HUMAN.turn_axis]])
        return lower[self.freedoms].astype(np.float32), upper[self.freedoms].astype(np.float32)

    @cached_property
    def _whole(self) -> Array:
        return np.concatenate([np.zeros(6), self.pose.angles[HUMAN.turn_bone, HUMAN.turn_axis][3:]]).astype(np.float32)

    @cached_property
    def current(self) -> Array:
        return self._whole[self.freedoms]

    def pose_of(self, state: Array) -> Pose:
        return self.poses(state[None].astype(float))[0]

    def poses(self, states: Array) -> Pose:
        """The poses of states (n, d), in their precision."""
        whole = np.tile(self._whole.astype(states.dtype), (len(states), 1))
        whole[:, self.freedoms] = states
        angles = np.zeros((len(states), *HUMAN.lower.shape), states.dtype)
        angles[:, HUMAN.turn_bone, HUMAN.turn_axis] = whole[:, 3:]
        bones = np.unique(HUMAN.freedom_bone[self.freedoms])
        origins = np.concatenate([self.pose.turns[:1], HUMAN.neutral[1:]])[bones].astype(states.dtype)
        turns = np.tile(self.pose.turns.astype(states.dtype), (len(states), 1, 1, 1))
        turns[:, bones] = origins @ rotations.exp(angles[:, bones])
        return Pose(self.pose.root.astype(states.dtype) + whole[:, :3], turns)
