"""One actor's motion on another's body, for where the two were taken for each other."""

from dataclasses import replace

import numpy as np

from ...model.hand import pose_on
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Pose, place
from ...solvers.footing.legs import reach

_THIGHS, _SHINS, _FEET = ([HUMAN.index[f"{bone}.{side}"] for side in "LR"] for bone in ("thigh", "shin", "foot"))


def performed_by(motion: Motion, other: Motion) -> Motion:
    """`motion` on the body of `other`. The hips and the ankles stay where they were seen, so the feet do not slide."""
    body, poses = other.body, pose_on(other.body.skeleton, motion.poses)
    placed = place(body, poses)
    lengths = np.linalg.norm(body.vectors[np.transpose([_THIGHS, _SHINS])], axis=-1)
    goals = motion.heads()[:, _FEET] - placed.heads[:, _THIGHS]
    # Legs that are too short for the goals bring the hips down instead.
    reachable = np.sqrt(np.maximum(lengths.sum(1) ** 2 - (goals[..., :2] ** 2).sum(-1), 0))
    drop = np.outer((-goals[..., 2] - reachable).max(1).clip(0), (0, 0, 1))
    frames = reach(placed.frames, goals + drop[:, None], lengths, motion.rate)
    expressions = {name: motion.expressions.get(name, np.zeros(len(motion))) for name in other.expressions}
    poses = Pose.from_frames(poses.root - drop, frames, body.skeleton)
    parts = {name: np.ones(len(motion)) for name in other.parts} | motion.parts
    return replace(motion, body=body, poses=poses, expressions=expressions, parts=parts)
