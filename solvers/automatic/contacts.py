"""When feet, hands, knees, seat and back rest on the floor or on something else, and when the actor flies."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d

from ...model.arrays import Array, dot, length, runs, unit
from ...model.body import STANDARD_HEIGHT, Body
from ...model.human import HUMAN, JOINTS
from . import tuning
from .observations import Observations
from .points import mix
from .state import State

GRAVITY = 9.81
# Each point that can touch, and the metres of flesh below it at the standard height. The feet's are the body's own.
_FLESH = {"ankle.L": 0.0, "toe.L": 0.0, "ankle.R": 0.0, "toe.R": 0.0, "wrist.L": 0.035, "wrist.R": 0.035}
_FLESH |= {"knee.L": 0.055, "knee.R": 0.055, "hips head": 0.1, "chest head": 0.08, "elbow.L": 0.04, "elbow.R": 0.04}
_FLESH |= {"shoulder.L": 0.06, "shoulder.R": 0.06, "head": 0.08, "toe.L tip": 0.0, "toe.R tip": 0.0}
SITES = mix(*_FLESH)
FEET, HANDS, KNEES, SEAT, RESTING = slice(0, 4), slice(4, 6), slice(6, 8), 8, slice(0, 10)
ANKLES, SHOULDERS = slice(0, 4, 2), slice(12, 14)
_OF_FEET = [list(_FLESH).index(name.format(side)) for name in ("ankle.{}", "toe.{}", "toe.{} tip") for side in "LR"]
# De Leva's masses of the segments, each shared out between the joints at its ends.
_MASSES = {"head": 0.08, "neck": 0.11, "shoulder": 0.058, "elbow": 0.024, "wrist": 0.014}
_MASSES |= {"hip": 0.195, "knee": 0.08, "ankle": 0.027, "toe": 0.007}
CENTRE = mix({joint: _MASSES[joint.split(".")[0]] for joint in JOINTS})
CENTRE /= CENTRE.sum()
_FLIGHT = (0.12, 1.5)  # seconds
_HELD = 0.25  # seconds for which something off the floor must be still to count as resting there


@dataclass(frozen=True, eq=False)
class Contacts:
    planted: Array  # (frames, sites), from 0 to 1: the site stays where it is
    floored: Array  # (frames, sites), from 0 to 1: it is on the floor
    raised: Array  # (frames,) bool: the actor is on something above the floor, or has just left it
    flying: Array  # (frames,) bool

    def level(self, state: State) -> float:
        """The mean height of the floor under what rests on it."""
        return float(state.floor[2] + (clearances(state) * self.floored).sum() / (self.floored.sum() + 1e-9))


def flesh(body: Body) -> Array:
    """(sites,): their heights above a floor on which they rest."""
    found = np.array([*_FLESH.values()]) * body.height / STANDARD_HEIGHT
    found[_OF_FEET] = body.rest_heads[[HUMAN.index[bone] for bone in ("foot.L", "toe.L", "toe.L")], 2].repeat(2)
    return found


def clearances(state: State) -> Array:
    """(frames, sites): metres between each site's flesh and the floor."""
    return state.heights(SITES @ state.points) - flesh(state.body)


def below(values: Array, limit: Array | float) -> Array:
    """Near 1 well below the limit, ½ at it, and near 0 well above."""
    return 1 / (1 + (np.maximum(values, 0) / limit) ** 6)


def blind_directions(state: State, seen: Observations) -> Array:
    """(frames, 3, 3): projections onto what no camera can judge: 1 along a lone ray, little where rays cross."""
    rays = unit(state.poses.root - state.corrections.applied(seen.cameras).positions)
    looking = np.minimum(seen.around(seen.trust.any(-1, keepdims=True), 0.2)[..., 0] + 1e-3, 1)
    return np.linalg.matrix_power(np.einsum("vf,vfi,vfj->fij", looking / looking.sum(0), rays, rays), 4)


def seen_speeds(state: State, seen: Observations, points: Array) -> Array:
    """(frames, n): how fast points (frames, n, 3) move, with less heed to a direction that no camera can judge."""
    if len(state) < 2:
        return np.zeros(points.shape[:2])
    blind = blind_directions(state, seen)
    steps = np.diff(points, axis=0) * state.rate
    speeds = length(steps - 0.75 * steps @ blind[1:])
    speeds = np.concatenate([speeds[:1], speeds, speeds[-1:]])
    # A frame is still if either of its steps is: a mean would shorten every contact.
    return 0.7 * np.minimum(speeds[1:], speeds[:-1]) + 0.3 * np.maximum(speeds[1:], speeds[:-1])


def floor_height(state: State, seen: Observations) -> float:
    """Where the lowest points usually are while they rest. Of several levels, the lowest."""
    heights, speeds = clearances(state)[:, RESTING], seen_speeds(state, seen, SITES[RESTING] @ state.points)
    frames, lowest = np.arange(len(state)), heights.argmin(1)
    heights, weights = (
        heights[frames, lowest],
        (below(speeds[frames, lowest], tuning.STILL) + 0.02) * (seen.present + 0.01),
    )
    order = np.argsort(heights)
    heights, weights = heights[order], weights[order]
    bottom = heights[np.searchsorted(np.cumsum(weights), 0.15 * weights.sum())]
    weights = weights * (heights < bottom + 2 * tuning.LOW)
    return float(state.floor[2] + heights[np.searchsorted(np.cumsum(weights), weights.sum() / 2)])


def find_contacts(state: State, seen: Observations, doubt: float) -> Contacts:
    """From a solution whose heights may be off by about `doubt` metres where only one view sees it."""
    rate, heights = state.rate, clearances(state)
    doubt = max(doubt * float(np.trace(blind_directions(state, seen).mean(0))), tuning.HEIGHT_DOUBT)
    speeds = seen_speeds(state, seen, SITES @ state.points)
    still, low = below(speeds, tuning.STILL), below(heights, tuning.LOW / 2 + doubt)
    lowest = below(heights - heights[:, RESTING].min(1, keepdims=True), tuning.LOW)
    lowest[:, ANKLES] = below(heights[:, ANKLES] - heights[:, RESTING].min(1, keepdims=True), 0.7 * tuning.LOW)
    span = max(round(_HELD * rate), 1)
    held = maximum_filter1d(minimum_filter1d(below(speeds, tuning.STILL / 2), span, axis=0), span, axis=0)
    planted = still * low
    planted[:, FEET] = still[:, FEET] * np.maximum(lowest, held)[:, FEET]
    planted[:, KNEES.start :] *= below(speeds, tuning.STILL / 2)[:, KNEES.start :]
    hands = _bearing_hands(state, seen, (planted * low)[:, RESTING].max(1, keepdims=True))
    planted[:, HANDS] = np.maximum(planted[:, HANDS], hands * (1 - seen.legless[:, None]))
    planted[:, RESTING.stop :] = 0
    # Legs that are not seen stand while the hips stay about where they are, and otherwise glide along.
    travel = length(gaussian_filter1d(state.poses.root[:, :2], 0.4 * rate, axis=0, order=1, mode="nearest")) * rate
    planted[:, FEET] += seen.legless[:, None] * (below(travel, tuning.STILL)[:, None] - planted[:, FEET])
    planted = median_filter(planted, (2 * round(0.04 * rate) + 1, 1), mode="nearest")
    planted[planted < 0.1] = 0

    floored = np.zeros_like(planted)
    for site in range(RESTING.stop):
        for start, stop in runs(planted[:, site] > 0):
            own = planted[start:stop, site]
            floored[start:stop, site] = own * below(
                np.average(heights[start:stop, site], weights=own), tuning.LOW / 2 + doubt
            )
    floored[:, FEET] = np.maximum(floored[:, FEET], planted[:, FEET] * seen.legless[:, None])
    touching = (planted.max(1) > 0.5) | (heights.min(1) < 0.01)
    flying = _flights(
        state, ~maximum_filter1d(touching, 2 * round(rate / 30) + 1) & (seen.legless < 0.5) & seen.present
    )
    raised = np.zeros(len(state), bool)
    for start, stop in runs((floored.max(1) < 0.5) & (heights.min(1) > tuning.LOW / 2)):
        raised[start:stop] = planted[start:stop].max() > 0.5 or heights[start:stop].min(1).max() > 3 * tuning.LOW
    return Contacts(planted, floored, raised, flying)


def _bearing_hands(state: State, seen: Observations, grounded: Array) -> Array:
    """(frames, 2): a hand that keeps its place while no foot is down, or for long while the body moves about it.

    A detector is unsteady on a hand that grips, so the speeds are of smoothed paths.
    """
    paths = gaussian_filter1d(SITES @ state.points, 0.12 * state.rate, axis=0, mode="nearest")
    speeds, span = seen_speeds(state, seen, paths), max(round(_HELD * state.rate), 1)

    def kept(frames: int) -> Array:
        still = minimum_filter1d(below(speeds[:, HANDS], tuning.STILL), frames, axis=0)
        return maximum_filter1d(still, frames + 2 * round(0.08 * state.rate), axis=0)

    aloft, leaning = 1 - maximum_filter1d(grounded, span, axis=0), 1 - below(speeds[:, SHOULDERS], 2 * tuning.STILL)
    return np.maximum(kept(span) * aloft, kept(2 * span + 1) * leaning)


def standing(state: State, contacts: Contacts) -> Array:
    """(frames, 2), from 0 to 1: the actor stands still on the left foot, and on the right."""
    speed = length(gaussian_filter1d(state.poses.root, 0.15 * state.rate, axis=0, order=1, mode="nearest"))
    still = minimum_filter1d(below(speed * state.rate, tuning.STILL), max(round(0.3 * state.rate), 1))
    return contacts.planted[:, ANKLES] * still[:, None]


def fall(state: State, start: int, stop: int) -> float:
    """The downward acceleration of the centre of gravity in these frames, in m/s²."""
    frames = np.arange(max(start - 1, 0), min(stop + 1, len(state)))
    return float(-2 * np.polyfit((frames - start) / state.rate, dot(state.points[frames, :, 2], CENTRE), 2)[0])


def _flights(state: State, free: Array) -> Array:
    flying = np.zeros(len(state), bool)
    for start, stop in runs(free):
        if max(_FLIGHT[0] * state.rate, 3) <= stop - start <= _FLIGHT[1] * state.rate:
            flying[start:stop] = 0.65 * GRAVITY < fall(state, start, stop) < 1.4 * GRAVITY
    return flying
