"""Feet held where they should be: a small shift of each ankle, a smaller one of the hips, and the knees to suit."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, cross, dot, length, transposed, unit
from .contacts import SHINS, THIGHS

X, _, Z = np.eye(3)

_FIRM = 1e4  # how much stiffer a planted foot's path is than a free one's
_RELEASE = 0.15  # seconds in which a free foot forgets its shift
_SETTLING = 0.25  # seconds over which a planted foot's height is averaged, so that the ankle does not bob
_UNBENDING = 0.05  # seconds in which a knee changes the side to which it bends
_MOST_TILT = np.radians(10)  # of the pelvis, to one side
_OVERSTRETCH = np.radians(6)
_SINKING = 0.01  # leg lengths that a sole may be under the floor


@dataclass(frozen=True, eq=False)
class Footing:
    """What is asked of each ankle, as changes to its path."""

    held: Array  # (frames - 1, 2): whether the step from each frame to the next is prescribed
    steps: Array  # (frames - 1, 2, 3): the change to that step
    standing: Array  # (frames, 2): whether the height is prescribed
    lifts: Array  # (frames, 2): the change to that height
    clearance: Array  # (frames, 2): how far the sole is above the floor as it is


def stand(frames: Array, lengths: Array, hip_width: float, footing: Footing, rate: float) -> tuple[Array, Array]:
    """Returns how far the whole body rises (frames,), and the bones' new frames.

    `frames` (frames, bones, 3, 3) are in the world; `lengths` (2, 2) has each side's thigh and shin. A straight knee
    bends by 18° to lose one centimetre, so the pelvis tilts and the body rises to keep legs as long as they were.
    """
    legs, full, frames = _legs(frames, lengths), lengths.sum(1), frames.copy()
    goals = legs + _shifts(footing, np.zeros((len(frames), 2)), rate)
    upright = footing.standing & (unit(goals)[..., 2] < -0.5)
    weights = upright / (1.02 - np.minimum(length(legs) / full, 1) ** 2)

    uneven = _rise_for(goals, length(legs)) @ (1, -1) / hip_width
    tilt = _followed(uneven.clip(-_MOST_TILT, _MOST_TILT), weights.max(1) * upright.all(1), 3.0, rate)
    across = frames[:, 0, :, 0].copy()
    frames[:, 0] = rotations.exp(tilt[:, None] * cross(across, Z)) @ frames[:, 0]
    hips = (frames[:, 0, :, 0] - across)[:, None] * [[hip_width / 2], [-hip_width / 2]]

    total = weights.sum(1)
    rise = _followed((weights * _rise_for(goals - hips, length(legs))).sum(1) / (total + 1e-9), total, 1e-2, rate)
    # A knee may lose half its bend, and no more, until just after its foot has left: or it would snap straight.
    width, longest = max(1, round(0.06 * rate)), full - (full - length(legs)) / 4
    bearing = maximum_filter1d(upright, 2 * width + 1, axis=0)
    too_high = np.where(bearing, rise[:, None] - _rise_for(goals - hips, longest), 0).max(1).clip(0)
    rise -= gaussian_filter1d(maximum_filter1d(too_high, 2 * width + 1), width / 2, mode="nearest")

    hips[..., 2] += rise[:, None]
    shifts = _shifts(footing, hips[..., 2], rate)
    shifts[..., 2] = np.maximum(shifts[..., 2], -footing.clearance - _SINKING * full)
    return rise, reach(frames, legs + shifts - hips, lengths, rate)


def reach(frames: Array, goals: Array, lengths: Array, rate: float) -> Array:
    """Two-bone inverse kinematics towards `goals` (frames, 2, 3), from the hip joints. Knees stay hinges."""
    thigh, shin = lengths.T
    bend = np.arccos(np.clip((dot(goals, goals) - thigh**2 - shin**2) / (2 * thigh * shin), -1, 1))
    # A knee that was bent backwards stays so, unless the leg has to get much shorter.
    knees = transposed(frames[:, THIGHS]) @ frames[:, SHINS]
    backwards = np.arctan2(knees[..., 1, 2], knees[..., 2, 2])
    forwards = np.where((backwards > 0) & (bend < backwards + _OVERSTRETCH), -1.0, 1.0)
    bend *= gaussian_filter1d(forwards, _UNBENDING * rate, axis=0, mode="nearest")
    frames = frames.copy()
    frames[:, SHINS] = frames[:, THIGHS] @ rotations.exp(bend[..., None] * X)
    swing = rotations.between(_legs(frames, lengths), goals)
    frames[:, THIGHS], frames[:, SHINS] = swing @ frames[:, THIGHS], swing @ frames[:, SHINS]
    return frames


def _legs(frames: Array, lengths: Array) -> Array:
    """(frames, 2, 3): from each hip joint to its ankle."""
    return -apply(frames[:, THIGHS], Z) * lengths[:, :1] - apply(frames[:, SHINS], Z) * lengths[:, 1:]


def _path(values: Array, value_weights: Array, steps: Array, step_weights: Array) -> Array:
    """The x that minimises Σ value_weights (x - values)² + Σ step_weights (Δx - steps)², which is tridiagonal."""
    if len(values) < 2:
        return values
    band = np.stack([value_weights.astype(float), np.append(-step_weights, 0)])
    right = value_weights * values
    for part, sign in ((slice(None, -1), -1), (slice(1, None), 1)):
        band[0, part] += step_weights
        right[part] += sign * step_weights * steps
    return solveh_banded(band, right, lower=True)


def _shifts(footing: Footing, rise: Array, rate: float) -> Array:
    """(frames, 2, 3). A free foot goes with its hip joint, which rises by `rise` (frames, 2)."""
    shifts = np.zeros((len(rise), 2, 3))
    for side in (0, 1):
        held, standing = footing.held[:, side], footing.standing[:, side]
        stiffness, loose = np.where(held, _FIRM, 1.0), np.full(len(rise), 1 / (_RELEASE * rate) ** 2)
        for axis in (0, 1):
            shifts[:, side, axis] = _path(0 * loose, loose, held * footing.steps[:, side, axis], stiffness)
        shifts[:, side, 2] = _path(
            np.where(standing, footing.lifts[:, side], rise[:, side]),
            np.where(standing, _FIRM / (_SETTLING * rate) ** 2, loose),
            np.where(held, footing.steps[:, side, 2], np.diff(rise[:, side])),
            stiffness,
        )
    return shifts


def _rise_for(goals: Array, distances: Array) -> Array:
    """(frames, 2): how far each hip joint must rise to be at these distances from its ankle's goal."""
    return goals[..., 2] + np.sqrt(np.maximum(distances**2 - dot(goals[..., :2], goals[..., :2]), 0))


def _followed(values: Array, weights: Array, restraint: float, rate: float) -> Array:
    """A smooth curve near the values where they have weight, and drawn to zero by `restraint`."""
    total, steady = weights + restraint, np.zeros(len(values) - 1)
    return _path(weights * values / total, total, steady, steady + (1 + restraint) * (_RELEASE * rate) ** 2)
