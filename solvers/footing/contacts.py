"""When feet are planted, and where the floor is."""

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation, binary_opening, gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length, transposed
from ...model.body import Body
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Placed, place

THIGHS, SHINS, FEET, TOES = (
    np.array([HUMAN.index[f"{b}.L"], HUMAN.index[f"{b}.R"]]) for b in ("thigh", "shin", "foot", "toe")
)
STILL = 0.42  # leg lengths a second: a joint slower than this may be planted
NEAR_FLOOR = 0.08  # leg lengths: a planted sole lower than this stands on the floor, and a higher one on something
_STEADYING = 0.035  # seconds over which positions are averaged, so that jitter is not taken for speed
_SHORTEST = 0.08  # seconds: shorter plants, and shorter gaps between plants, are chance
_EASING = 0.05  # seconds
_MOST_TILT = np.radians(35)  # of a foot that is taken to be flat
_UP = np.array([0, 0, 1.0])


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
    plants = binary_opening(binary_closing(slow, window), window)[2 * size : -2 * size]
    # The averaging blurs a landing into the frames after it. The steps themselves show where it ends.
    halts = np.pad(length(np.diff(points, axis=0)) * rate < STILL * leg, ((1, 1), (0, 0)))
    return binary_dilation(plants, np.ones((3, 1), bool), size, halts[1:] | halts[:-1])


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


def _standing(body: Body, placed: Placed, rate: float) -> tuple[Array, Array]:
    """(frames, 2): whether heel and toes are both down, and (frames, 2, 3): up, in each foot's frame."""
    leg, ankles = leg_length(body), placed.heads[:, FEET]
    low = ankles[..., 2] < np.percentile(ankles[..., 2].min(1), 5) + 0.6 * NEAR_FLOOR * leg
    ups = placed.frames[:, FEET, 2]
    at_rest = still(ankles, rate, leg) & still(placed.heads[:, TOES], rate, leg)
    return at_rest & low & (ups[..., 2] > np.cos(_MOST_TILT)), ups


def levelling(body: Body, placed: Placed, rate: float) -> tuple[Array, Array]:
    """Each foot's usual fault when it stands: the turn (2, 3, 3) in its own frame that lays it flat, and the bend (2,)
    of its toes. Recorded skeletons differ by many degrees in what they take for a flat foot.
    """
    standing, ups = _standing(body, placed, rate)
    bends = toe_bends(placed.frames)
    usual_ups, usual_bends = np.array([_UP, _UP]), np.zeros(2)
    for side in np.flatnonzero(standing.any(0)):
        usual_ups[side] = np.median(ups[standing[:, side], side], axis=0)
        usual_bends[side] = np.median(bends[standing[:, side], side])
    return rotations.between(np.array([_UP, _UP]), usual_ups), usual_bends


def toe_bends(frames: Array) -> Array:
    """(frames, 2): the toes' angle about their hinge."""
    toes = transposed(frames[:, FEET]) @ frames[:, TOES]
    return np.arctan2(toes[..., 2, 1], toes[..., 1, 1])


def flattened(body: Body, placed: Placed, rate: float) -> Placed:
    """With standing feet flat on the floor, and the toes of a planted foot never curled up off it or into it."""
    standing, ups = _standing(body, placed, rate)
    on_toes = still(placed.heads[:, TOES], rate, leg_length(body))
    flat, down = (gaussian_filter1d(x.astype(float), _EASING * rate, 0, mode="nearest") for x in (standing, on_toes))
    frames, heads, bends = placed.frames.copy(), placed.heads.copy(), toe_bends(placed.frames)
    tilts = rotations.log(rotations.between(np.broadcast_to(_UP, ups.shape), ups))
    frames[:, FEET] = frames[:, FEET] @ rotations.exp(flat[..., None] * tilts)
    heel_raised = np.arctan2(frames[:, FEET, 2, 1], frames[:, FEET, 2, 2])
    bends += down * (heel_raised < np.pi / 2) * (np.clip(-heel_raised, HUMAN.lower[TOES[0], 0], 0) - bends)
    frames[:, TOES] = frames[:, FEET] @ rotations.exp(bends[..., None] * (1, 0, 0))
    heads[:, TOES] = heads[:, FEET] + apply(frames[:, FEET], body.offsets[TOES])
    return Placed(heads, frames)
