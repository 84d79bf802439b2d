"""Where the ground is, and when the feet are on it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model.arrays import Array, length, runs
from ...core.sequence import VELOCITY
from ...core.shot_points import ShotPoints
from ...library import footing
from ...library.clips import FEET, foot_heights
from ...library.physics import GRAVITY, Contacts, Footing, fall, feet_slopes
from ...library.system import ROOT, Rows, State
from ...library.terms import pace
from .track import KeypointTrack

_STILL, _LOW = 0.35, 0.1  # m/s and metres at which a foot is as likely planted as not
_AIRBORNE = 0.25  # seconds without a planted foot in which the actor may have reached another level
_PUSH_OFF = 0.15  # seconds from when the feet stop being still until they leave a raised level
_STOREY = 0.35  # metres: a smaller change of level cannot be told from an error in depth
_IDLE = 0.25  # m/s of the hips, below which legs that are not seen stand where they are
_HOVER, _NEAR = 0.06, 0.3  # metres of the lower foot above the floor when none is planted, and the weight of that


@dataclass(frozen=True, eq=False)
class Ground:
    """Planted feet do not slide. On the floor they neither hover nor sink, and one foot is usually near it."""

    feet: Footing
    raised: Array  # (frames,) bool: the actor is on something above the floor, or leaving it
    rate: float
    slip: float = 0.03  # m/s

    def __call__(self, state: State) -> list[Rows]:
        planted, raised, weight = self.feet.planted, self.raised[:, None], pace(self.rate)
        aloft = weight * np.minimum(planted[1:], planted[:-1]) * raised[1:]
        feet, heights = state.joints[:, FEET], foot_heights(state.body, state.joints) - state.floor
        frames, lowest = np.arange(len(state)), heights.argmin(1)
        near = _NEAR * weight * ~raised * ~self.feet.flying[:, None] * (1 - planted.max(1, keepdims=True))

        def rises(part: State) -> Array:
            return part.slopes[np.arange(len(part)), FEET[lowest[part.frames]], None, 2:]

        return [
            *Contacts(replace(self.feet, planted=planted * ~raised), self.rate, self.slip)(state),
            Rows.across(VELOCITY, feet, feet_slopes, ROOT, self.rate / self.slip, aloft, 3.0),
            Rows.across((1.0,), heights[frames, lowest, None, None], rises, ROOT, 1 / _HOVER, near, 1.0),
        ]


def first_guess(track: KeypointTrack, seen: ShotPoints, state: State) -> tuple[Ground, float]:
    """Before the floor is known: a foot is planted if it is the lower one and still in the picture. Also the floor."""
    heights, speeds = foot_heights(state.body, state.joints), footing.seen_speeds(state, seen)
    lowest = heights.min(1)
    slowness = np.nan_to_num(speeds / _STILL, nan=1.2) ** 2 + ((heights - lowest[:, None]) / _LOW) ** 2
    planted = _with_unseen_legs(1 / (1 + slowness**3), track, state)
    levels = _levels(lowest, (planted.max(1) > 0.5) & track.present & (track.legless < 0.5), track)
    raised = levels > levels.min() + _STOREY / 2
    standing = ~raised * (planted.max(1) + 0.01) * (track.present + 0.01)
    order = np.argsort(lowest)
    floor = lowest[order][np.searchsorted(np.cumsum(standing[order]), standing.sum() / 2)]
    return Ground(Footing(planted, np.zeros(len(track), bool)), raised, track.rate), float(floor)


def observed(ground: Ground, track: KeypointTrack, seen: ShotPoints, state: State) -> Ground:
    """From a solution that stands on its floor."""
    feet = footing.observed(footing.seen_speeds(state, seen), state, track.rate)
    planted = np.where(ground.raised[:, None], ground.feet.planted, _with_unseen_legs(feet.planted, track, state))
    flying = feet.flying.copy()
    lowest = foot_heights(state.body, state.joints).min(1) - state.floor
    for start, stop in runs(ground.raised & (planted.max(1) < 0.3) & (lowest > _LOW)):
        flying[start + round(_PUSH_OFF * track.rate) : stop - 1] = True
    flying &= track.legless < 0.5
    for start, stop in runs(flying):
        seen_falling = stop - start > 2 and track.present[start:stop].mean() > 0.7
        flying[start:stop] = seen_falling and 0.55 * GRAVITY < fall(state, start, stop, track.rate) < 1.5 * GRAVITY
    return replace(ground, feet=Footing(planted, flying))


def _with_unseen_legs(planted: Array, track: KeypointTrack, state: State) -> Array:
    """They stand while the hips stay about where they are, and otherwise glide along."""
    speed = length(gaussian_filter1d(state.poses.root[:, :2], 0.4 * track.rate, axis=0, order=1, mode="nearest"))
    idle = 1 / (1 + (speed * track.rate / _IDLE) ** 6)
    return planted + track.legless[:, None] * (idle[:, None] - planted)


def _levels(lowest: Array, standing: Array, track: KeypointTrack) -> Array:
    """(frames,): the sum of the sudden changes in the height of the planted feet. A flight is on its higher level."""
    levels, moment = np.zeros(len(lowest)), max(round(0.5 * track.rate), 1)
    frames = np.flatnonzero(standing)
    for start, stop in runs(~standing):
        before, after = frames[frames < start][-moment:], frames[frames >= stop][:moment]
        if stop - start < _AIRBORNE * track.rate or not len(before) or (track.legless[start:stop] > 0.5).any():
            continue
        # A shot may end before the feet have come to rest.
        landed = np.median(lowest[after]) if len(after) else min(np.percentile(lowest[start:], 20), lowest[start])
        rise = landed - np.median(lowest[before])
        if abs(rise) > _STOREY:
            down = start + int(np.argmax(np.append(lowest[start:stop], -np.inf) < landed + _LOW))
            levels[start if rise > 0 else down :] += rise
    return levels
