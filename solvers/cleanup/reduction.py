"""Reduce Keys: few keys, with no point of the body further than a tolerance from where it was."""

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, transposed, unit
from ...model.motion import Motion
from ...model.pose import Pose, place
from ...model.skeleton import Skeleton
from ..core.smoothing import probes

_STORED = 2e-6  # metres that are lost when keys are stored in single precision
_EXPRESSION_REACH = 0.1  # metres that a whole expression counts for: more than skin moves, since faces are watched


def keys_to_keep(motion: Motion, tolerance: float) -> Array:
    """(frames, curves): which keys each bone's rotation needs, then the root's location, then each expression."""
    face = (_value_keys(values, tolerance / _EXPRESSION_REACH) for values in motion.expressions.values())
    return np.column_stack([_pose_keys(motion, tolerance), *face])


def _value_keys(values: Array, tolerance: float) -> Array:
    """Douglas and Peucker's method: each gap between keys gets one where it is worst."""
    keep, gaps = np.zeros(len(values), bool), [(0, len(values) - 1)]
    while gaps:
        first, last = gaps.pop()
        keep[[first, last]] = True
        errors = np.abs(values[first : last + 1] - np.linspace(values[first], values[last], last - first + 1))
        if errors.max() > tolerance:
            worst = first + int(errors.argmax())
            gaps += [(first, worst), (worst, last)]
    return keep


def _pose_keys(motion: Motion, tolerance: float) -> Array:
    """(frames, bones + 1).

    Starting from the two ends, each frame that is too far off blames the curve that moves its worst point most, and
    each gap between that curve's keys gets a key where it is worst.
    """
    (bones, points), skeleton = probes(motion.body), motion.body.skeleton
    placed = place(motion.body, motion.poses)
    truth, quaternions = placed.carry(bones, points), rotations.continuous_quaternions(motion.poses.turns)
    keep = np.zeros((len(motion), len(skeleton.bones) + 1), bool)
    keep[[0, -1]] = True
    while True:
        pose = _played(motion.poses.root, quaternions, keep, skeleton)
        errors = length(place(motion.body, pose).carry(bones, points) - truth)
        frames = np.flatnonzero((errors.max(1) > tolerance - _STORED) & ~keep.all(1))
        if not len(frames):
            return keep
        worst = errors[frames].argmax(1)
        levers = truth[frames, worst][:, None] - placed.heads[frames]
        slips = placed.frames[frames] @ transposed(motion.poses.turns[frames]) @ pose.turns[frames]
        moved = np.einsum("fbij,fbkj,fbk->fbi", slips, placed.frames[frames], levers) - levers
        blame = np.column_stack(
            [length(moved) * skeleton.carries.T[bones[worst]], length(pose.root - motion.poses.root)[frames]]
        )
        blame[keep[frames]] = -1
        curves = blame.argmax(1)
        gaps = np.cumsum(keep, axis=0)[frames, curves] * keep.shape[1] + curves
        order = np.argsort(-blame.max(1), kind="stable")
        chosen = order[np.unique(gaps[order], return_index=True)[1]]
        keep[frames[chosen], curves[chosen]] = True


def _played(root: Array, quaternions: Array, keep: Array, skeleton: Skeleton) -> Pose:
    """As Blender plays linear keys: each number by itself, and quaternions made unit afterwards."""
    frames = np.arange(len(root))

    def between_keys(values: Array, kept: Array) -> Array:
        return np.stack([np.interp(frames, frames[kept], column[kept]) for column in values.T], axis=-1)

    played = np.stack(
        [between_keys(quaternions[:, bone], keep[:, bone]) for bone in range(len(skeleton.bones))], axis=1
    )
    angles = 2 * np.arctan2(length(played[..., 1:]), played[..., 0])
    return Pose(between_keys(root, keep[:, -1]), rotations.exp(unit(played[..., 1:]) * angles[..., None]), skeleton)
