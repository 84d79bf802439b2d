"""All that the whole shot's solve estimates: each frame's camera and pose, and the lengths and floor that all share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...model.body import Body
from ...model.human import HUMAN, JOINT_BONES
from ...model.pose import Placed, Pose, place
from ...model.skeleton import DIMENSIONS
from ..core.camera_path import CAMERA_FREEDOMS, CameraPath
from ..core.descent import descend
from ..core.sequence import Path, SequenceResiduals, normal_equations, with_cost
from . import tuning

# The freedoms that move a marked joint. The head, the hands and the toes keep the reference's turns.
MOVING = np.flatnonzero(HUMAN.carries[:, HUMAN.parents[JOINT_BONES]].any(1)[HUMAN.freedom_bone])
# The unknowns in order: a frame's own, and then the shared ones.
CAMERA, CAMERA_TURN, ZOOM, CAMERA_PLACE = slice(0, CAMERA_FREEDOMS), slice(0, 3), slice(3, 4), slice(4, 7)
OWN = CAMERA_FREEDOMS + len(MOVING)
POSE, ROOT, TURNS = slice(CAMERA.stop, OWN), slice(CAMERA.stop, CAMERA.stop + 3), slice(CAMERA.stop + 3, OWN)
FLOOR = OWN + len(DIMENSIONS)
COLUMNS = FLOOR + 1
_SHORTEST_BONE = 0.01  # metres


@dataclass(frozen=True, eq=False)
class State:
    body: Body
    poses: Pose
    cameras: CameraPath
    floor: float = 0.0

    def __len__(self) -> int:
        return len(self.poses.root)

    @cached_property
    def placed(self) -> Placed:
        return place(self.body, self.poses)

    @cached_property
    def joints(self) -> Array:
        """(frames, joints, 3)"""
        return self.placed.heads[:, JOINT_BONES]

    @cached_property
    def slopes(self) -> Array:
        """(frames, joints, 3, columns): the joints' derivatives by POSE and then the lengths."""
        by_pose = Path.of(self.placed, JOINT_BONES, np.zeros((len(JOINT_BONES), 3))).jacobians.take(MOVING, axis=-1)
        offsets = (self.placed.frames[:, HUMAN.parents] @ HUMAN.offset_basis).reshape(len(self), len(HUMAN.parents), -1)
        by_lengths = (HUMAN.carries.T[JOINT_BONES].astype(float) @ offsets).reshape(*by_pose.shape[:3], -1)
        return np.concatenate([by_pose, by_lengths], axis=-1)

    def moved(self, own: Array, shared: Array) -> "State":
        """After a step (frames, OWN) and (COLUMNS - OWN,)."""
        pose_step = np.zeros((len(self), HUMAN.freedoms))
        pose_step[:, MOVING] = own[:, POSE]
        body = Body.from_lengths(np.maximum(self.body.lengths + shared[:-1], _SHORTEST_BONE))
        return State(body, self.poses.moved(pose_step), self.cameras.moved(own[:, CAMERA]), self.floor + shared[-1])


ShotTerm = Callable[[State], list[SequenceResiduals]]


def minimise(state: State, terms: Sequence[ShotTerm], free: Array, steps: int) -> State:
    """Over the unknowns that `free` (COLUMNS,) marks."""

    def direction(state: State, residuals: list[SequenceResiduals], damping: float) -> Callable[[float], State]:
        equations = normal_equations(residuals, len(state), OWN, COLUMNS - OWN)
        own, shared = equations.factor(damping, free[:OWN], free[OWN:]).step()
        excess = max(np.abs(own[:, np.r_[CAMERA_TURN, ZOOM, TURNS]]).max() / tuning.LONGEST_STEP, 1)
        return lambda share: state.moved(own * share / excess, shared * share / excess)

    return descend(state, lambda at: with_cost([each for term in terms for each in term(at)]), direction, steps)[0]
