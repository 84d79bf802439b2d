"""The reconfigurable model: which joints may move, and which limbs are looked for."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .body import SEGMENT_BONE
from .human import HUMAN, JOINT_BONES, LIMBS
from .pose import Pose
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Scope:
    locked: Array  # (bones,) bool
    absent: Array  # (bones,) bool

    @classmethod
    def of(cls, settings: Settings) -> "Scope":
        bones = np.arange(len(HUMAN.bones))
        absent = np.isin(bones, [bone for limb in settings.left_out for bone in LIMBS[limb]])
        return cls(np.isin(bones, [HUMAN.index[name] for name in settings.locked]) | absent, absent)

    @property
    def free(self) -> Array:
        """(freedoms,) bool. Locking the hips stops their turning, not their travel."""
        free = ~self.locked[HUMAN.freedom_bone]
        free[:3] = True
        return free

    @property
    def present(self) -> Array:
        """(segments,) bool"""
        return ~self.absent[SEGMENT_BONE]

    @property
    def joints(self) -> Array:
        """(joints,) bool: the marked joints that a bone which is looked for carries."""
        return ~self.absent[HUMAN.parents[JOINT_BONES]]

    def held(self, pose: Pose, start: Pose) -> Pose:
        """Poses with locked bones turned as in `start`, and limbs that are left out at ease."""
        kept = np.where(self.absent[:, None, None], HUMAN.relaxed, start.turns)
        return Pose(pose.root, np.where(self.locked[:, None, None], kept, pose.turns))
