"""Feet held where they should be: a small shift of each ankle, a smaller one of the hips, and the knees to suit."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, dot, length, unit
from .contacts import SHINS, THIGHS
from .stance import X, Z

_FIRM = 1e4  # how much stiffer a planted foot's path is than a free one's
_RELEASE = 0.15  # seconds in which a free foot forgets its shift
_SETTLING = 0.05  # seconds in which a planted foot finds its height
_SINKING = 0.003  # leg lengths that a sole may be under the floor


@dataclass(frozen=True, eq=False)
class Footing:
    """What is asked of each ankle, as changes to its path."""

    held: Array  # (frames - 1, 2): whether the step from each frame to the next is prescribed
    steps: Array  # (frames - 1, 2, 3): the change to that step
    standing: Array  # (frames, 2): whether the height is prescribed
    lifts: Array  # (frames, 2): the change to that height
    clearance: Array  # (frames, 2): how far the sole is above the floor as it is


def stand(frames: Array, lengths: Array, footing: Footing, rate: float) -> tuple[Array, Array]:
    """Returns how far the whole body rises (frames,), and the bones' new frames.

    `frames` (frames, bones, 3, 3) are in the world; `lengths` (2, 2) has each side's thigh and shin.
    """
    legs = _legs(frames, lengths)
    rise = _rise(legs, _shifts(footing, np.zeros(len(frames)), rate), footing.standing, lengths, rate)
    shifts = _shifts(footing, rise, rate)
    shifts[..., 2] = np.maximum(shifts[..., 2], -footing.clearance - _SINKING * lengths.sum(1))
    return rise, reach(frames, legs + shifts - rise[:, None, None] * Z, lengths)


def reach(frames: Array, goals: Array, lengths: Array) -> Array:
    """Two-bone inverse kinematics towards `goals` (frames, 2, 3), from the hip joints. Knees stay hinges."""
    thigh, shin = lengths.T
    bend = np.arccos(np.clip((dot(goals, goals) - thigh**2 - shin**2) / (2 * thigh * shin), -1, 1))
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
    """(frames, 2, 3). A free foot goes with the body, which rises by `rise`."""
    shifts = np.zeros((len(rise), 2, 3))
    for side in (0, 1):
        held, standing = footing.held[:, side], footing.standing[:, side]
        stiffness, loose = np.where(held, _FIRM, 1.0), np.full(len(rise), 1 / (_RELEASE * rate) ** 2)
        for axis in (0, 1):
            shifts[:, side, axis] = _path(0 * rise, loose, held * footing.steps[:, side, axis], stiffness)
        shifts[:, side, 2] = _path(
            np.where(standing, footing.lifts[:, side], rise),
            np.where(standing, _FIRM / (_SETTLING * rate) ** 2, loose),
            np.where(held, footing.steps[:, side, 2], np.diff(rise)),
            stiffness,
        )
    return shifts


def _rise(legs: Array, shifts: Array, standing: Array, lengths: Array, rate: float) -> Array:
    """The rise that keeps standing legs as long as they were: a straight knee bends by 9° to lose one centimetre."""
    goals, full = legs + shifts, lengths.sum(1)

    def rise_for(reach: Array) -> Array:
        return goals[..., 2] + np.sqrt(np.maximum(reach**2 - dot(goals[..., :2], goals[..., :2]), 0))

    upright = standing & (unit(goals)[..., 2] < -0.5)
    weights = upright / (1.02 - np.minimum(length(legs) / full, 1) ** 2)
    total = weights.sum(1) + 1e-2
    still = np.zeros(len(legs) - 1)
    rise = _path((weights * rise_for(length(legs))).sum(1) / total, total, still, still + (0.15 * rate) ** 2)
    # A knee may lose half its bend, and no more, until just after its foot has left: or it would snap straight.
    width, longest = max(1, round(0.06 * rate)), full - (full - length(legs)) / 4
    bearing = maximum_filter1d(upright, 2 * width + 1, axis=0)
    too_high = np.where(bearing, rise[:, None] - rise_for(longest), 0).max(1).clip(0)
    return rise - gaussian_filter1d(maximum_filter1d(too_high, 2 * width + 1), width / 2, mode="nearest")
