"""Mirror Half Cycle: a whole gait cycle from half of one."""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.errors import KinetraceError
from ...model.face import mirrored_name
from ...model.motion import Motion
from ...model.pose import Pose
from ...model.skeleton import other_side

_UP = np.array([0, 0, 1.0])


def mirror_half_cycle(motion: Motion) -> Motion:
    """n frames become 2n - 1: the half, then its mirror image. The last pose is the first, moved along the path.

    A half cycle should end in the mirror image of its first pose. What it lacks of that is spread over its length.
    """
    if len(motion) < 3:
        raise KinetraceError("Mirror Half Cycle needs 3 frames or more. Choose the frames from one step to the next.")
    # In the heading's frame the actor travels along Y, so that the mirror is the plane x = 0.
    travel = (motion.poses.root[-1] - motion.poses.root[0]) * (1, 1, 0)
    across = np.cross(_UP, travel) if np.linalg.norm(travel) > 0.15 else motion.poses.turns[:, 0, :, 0].mean(0)
    heading = rotations.exp(_UP * np.arctan2(across[1], across[0]))
    origin = (motion.poses.root[0] + motion.poses.root[-1]) / 2 * (1, 1, 0)
    half = motion.poses.carried(heading.T, -heading.T @ origin)

    gap = half[-1].step_to(half[0].mirrored())
    gap[1] = 0
    half = half.moved(np.linspace(0, 1, len(motion))[:, None] * gap)
    other = half.mirrored()[1:]
    stride = (half.root[-1] - half.root[0]) * (0, 1, 0)
    whole = Pose(np.vstack([half.root, other.root + stride]), np.vstack([half.turns, other.turns]), half.skeleton)
    confidence = np.concatenate([motion.confidence, motion.confidence[1:]])
    parts = {name: np.append(own, motion.parts.get(other_side(name), own)[1:]) for name, own in motion.parts.items()}
    face, along = motion.expressions, np.linspace(0, 1, len(motion))
    face = {n: (own + along * (face.get(mirrored_name(n), own)[0] - own[-1])).clip(0, 1) for n, own in face.items()}
    face = {name: np.append(own, face.get(mirrored_name(name), own)[1:]) for name, own in face.items()}
    poses = whole.carried(heading, origin)
    return replace(motion, poses=poses, confidence=confidence, cameras={}, parts=parts, expressions=face)
