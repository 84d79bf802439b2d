"""Spreads of poses to search among. They are seeded or regular, so a search gives the same answer each time."""

from functools import cache

import numpy as np
import scipy

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose


@cache
def all_turns(count: int) -> Array:
    """(count, 3, 3): rotations spread over all orientations."""
    return scipy.spatial.transform.Rotation.from_quat(np.random.default_rng(0).normal(size=(count, 4))).as_matrix()


@cache
def _limb_turns(limb: str, count: int) -> Array:
    bones = list(LIMBS[limb][:2])
    angles = np.random.default_rng(0).uniform(HUMAN.lower[bones], HUMAN.upper[bones], (count, 2, 3))
    # Half of them crowd around the relaxed pose, where limbs spend most of their time.
    relaxed = rotations.log(transposed(HUMAN.neutral[bones]) @ HUMAN.relaxed[bones])
    angles[::2] = relaxed + 0.45 * (angles[::2] - relaxed)
    return HUMAN.neutral[bones] @ rotations.exp(angles)


def limb_poses(pose: Pose, limb: str, count: int) -> Pose:
    """The pose itself, and then copies with the limb anywhere in its range and its end at ease."""
    turns = np.tile(pose.turns, (count, 1, 1, 1))
    turns[1:, list(LIMBS[limb][:2])] = _limb_turns(limb, count - 1)
    turns[1:, list(LIMBS[limb][2:])] = HUMAN.relaxed[list(LIMBS[limb][2:])]
    return Pose(np.tile(pose.root, (count, 1)), turns)


def strain(turns: Array, bones: Array) -> Array:
    """What `Posture` charges for some bones' turns (..., bones, 3, 3), with sines in place of small angles."""
    away = turns[..., bones, :, :] @ transposed(HUMAN.relaxed[bones]).astype(turns.dtype)
    axis = np.stack([away[..., i, j] - away[..., j, i] for i, j in ((2, 1), (0, 2), (1, 0))], axis=-1)
    cosine = np.clip((away[..., 0, 0] + away[..., 1, 1] + away[..., 2, 2] - 1) / 2, -0.999, 0.9999)
    angles = axis * (np.arccos(cosine) / (2 * np.sqrt(1 - cosine * cosine)))[..., None]
    scale = np.divide(1, 2.5 * HUMAN.spread[bones], out=np.zeros((len(bones), 3)), where=HUMAN.spread[bones] > 0)
    return 2.5**2 * np.log1p(np.square(angles * scale.astype(turns.dtype))).sum((-1, -2))
