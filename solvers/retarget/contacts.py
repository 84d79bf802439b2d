"""When feet are planted, and where the floor is."""

import numpy as np
from scipy.ndimage import binary_closing, binary_opening, gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length, transposed, unit
from ...model.body import Body
from ...model.motion import Motion
from ...model.pose import Placed, place
from ...model.skeleton import BONE

THIGHS, SHINS, FEET, TOES = (np.array([BONE[f"{b}.L"], BONE[f"{b}.R"]]) for b in ("thigh", "shin", "foot", "toe"))
STILL = 0.42  # leg lengths a second: a joint slower than this may be planted
NEAR_FLOOR = 0.08  # leg lengths: a planted sole lower than this stands on the floor, and a higher one on something
_STEADYING = 0.035  # seconds over which positions are averaged, so that jitter is not taken for speed
_SHORTEST = 0.08  # seconds: shorter plants, and shorter gaps between plants, are chance
_MOST_TILT = np.radians(25)


def leg_length(body: Body) -> float:
    return float(length(body.offsets[[SHINS[0], FEET[0]]]).sum())


def speeds(points: Array, rate: float) -> Array:
    """(frames, ..., 3) to (frames, ...), in units a second."""
    if len(points) < 2:
        return np.zeros(points.shape[:-1])
    steady = gaussian_filter1d(points, _STEADYING * rate, axis=0, mode="nearest")
    return length(np.gradient(steady, axis=0)) * rate


def still(points: Array, rate: float, leg: float) -> Array:
    """(frames, 2, 3) to (frames, 2): whether each side's joint stays where it is."""
    size = max(1, round(_SHORTEST * rate))
    slow = np.pad(speeds(points, rate) < STILL * leg, ((2 * size, 2 * size), (0, 0)), mode="edge")
    window = np.ones((size, 1), bool)
    return binary_opening(binary_closing(slow, window), window)[2 * size : -2 * size]


def runs(flags: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def sole_heights(body: Body, placed: Placed) -> Array:
    """(frames, 2): the height of the lower of each foot's heel and ball."""
    ankle = body.rest_heads[FEET[0], 2]
    points = np.array([[0, 0.3 * ankle, -ankle], [0, body.offsets[TOES[0], 1], -ankle]])
    return placed.heads[:, FEET, 2] + (placed.frames[:, FEET, 2] @ points.T).min(-1)


def planted(body: Body, placed: Placed, rate: float) -> Array:
    """(frames, 2): whether each foot rests on its heel or its toes."""
    leg = leg_length(body)
    return still(placed.heads[:, FEET], rate, leg) | still(placed.heads[:, TOES], rate, leg)


def has_plants(motion: Motion) -> bool:
    return bool(planted(motion.body, place(motion.body, motion.poses), motion.rate).any())


def floor_height(body: Body, placed: Placed, rate: float) -> float:
    """The level of the lowest planted soles, or of the lowest soles if none is planted."""
    heights = sole_heights(body, placed)
    lowest = np.percentile(heights.min(1), 5)
    standing = heights[planted(body, placed, rate) & (heights < lowest + NEAR_FLOOR * leg_length(body))]
    return float(np.median(standing) if len(standing) else lowest)


def levelling(body: Body, placed: Placed, rate: float) -> Array:
    """(2, 3, 3): the turn of each foot, in its own frame, that makes it lie flat when it stands.

    Recorded skeletons differ by some degrees in what they take for a flat foot.
    """
    leg, ankles = leg_length(body), placed.heads[:, FEET]
    low = ankles[..., 2] < np.percentile(ankles[..., 2].min(1), 5) + 0.6 * NEAR_FLOOR * leg
    ups = apply(transposed(placed.frames[:, FEET]), np.array([0, 0, 1.0]))
    standing = still(ankles, rate, leg) & still(placed.heads[:, TOES], rate, leg) & low
    standing &= ups[..., 2] > np.cos(_MOST_TILT)
    usual = [np.median(ups[standing[:, side], side], 0) if standing[:, side].any() else (0, 0, 1) for side in (0, 1)]
    return rotations.between(np.array([[0, 0, 1.0]] * 2), unit(np.array(usual, float)))
