"""Rotations over time as the numbers that an animation curve holds, free of jumps."""

import warnings
from dataclasses import replace

import numpy as np
import scipy

from ...model import rotations
from ...model.arrays import Array, length, transposed, unit
from ...model.motion import Motion
from ...model.pose import Pose


def eulers(turns: Array, order: str) -> Array:
    """(frames, 3): the angles about x, y and z, of which the first in `order` is applied first."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")
        angles = scipy.spatial.transform.Rotation.from_matrix(turns).as_euler(order.lower())
    # Each rotation has a second set of angles. Changing over keeps the curves smooth when the middle one passes 90°.
    others = angles * (1, -1, 1) + np.pi
    kept, swapped = (np.cos(after[1:] - angles[:-1]).sum(1) for after in (angles, others))
    changed = np.cumsum(np.concatenate([[False], swapped > kept])) % 2 == 1
    return np.unwrap(np.where(changed[:, None], others, angles), axis=0)[:, [order.index(axis) for axis in "XYZ"]]


def axis_angles(turns: Array) -> Array:
    """(frames, 4): the angle, then the axis."""
    quaternions = rotations.continuous_quaternions(turns)
    sines = length(quaternions[:, 1:])
    axes = np.where(sines[:, None] > 1e-9, unit(quaternions[:, 1:]), (0, 1, 0))
    return np.column_stack([2 * np.arctan2(sines, quaternions[:, 0]), axes])


def blended(start: Array, end: Array, share: Array | float) -> Array:
    """Rotations a part of the way from `start` to `end`."""
    return start @ rotations.exp(rotations.log(transposed(start) @ end) * share)


def resampled(motion: Motion, rate: float) -> Motion:
    """The same motion in seconds, at another rate."""
    if abs(rate / motion.rate - 1) < 1e-4 or len(motion) < 2:
        return replace(motion, rate=rate)
    times = np.minimum(
        np.arange(round((len(motion) - 1) * rate / motion.rate) + 1) * motion.rate / rate, len(motion) - 1
    )
    before = np.minimum(times.astype(int), len(motion) - 2)
    early, late, share = motion.poses[before], motion.poses[before + 1], (times - before)[:, None]
    root, turns = early.root + share * (late.root - early.root), blended(early.turns, late.turns, share[..., None])
    nearest, frames = np.rint(times).astype(int), np.arange(len(motion))
    return replace(
        motion,
        poses=Pose(root, turns, early.skeleton),
        confidence=motion.confidence[nearest],
        rate=rate,
        parts={part: values[nearest] for part, values in motion.parts.items()},
        expressions={name: np.interp(times, frames, values) for name, values in motion.expressions.items()},
    )
