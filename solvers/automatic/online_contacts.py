"""Which feet are planted now, from the last few pictures alone.

Stillness is read from the keypoints and not from the solution, in which a foot that is held would always look still.
"""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array, length
from ...model.tracks import Track
from . import online_tuning, tuning
from .contacts import FEET, RESTING, Contacts, below, clearances
from .observations import SEEN, points_of
from .state import State

_POINTS = np.array([points_of(f"{name}.{side}", f"ankle.{side}") for side in "LR" for name in ("heel", "big_toe")])
_SHARES = np.array([[0.5, 0.5], [1.0, 0.0]] * 2)  # of those two keypoints, for each site of the feet


def foot_speeds(tracks: Sequence[Track], sizes: Array) -> Array:
    """(sites of the feet,) in m/s, from each view's latest keypoints. A foot that no view shows counts as fast."""
    squares, weights = np.full(len(_POINTS), 1e-3), np.full(len(_POINTS), 1e-3)
    for track, size in zip(tracks, sizes, strict=True):
        if len(track.times) < 2:
            continue
        first = min(
            int(np.abs(track.times - track.times[-1] + online_tuning.STILL_SPAN).argmin()), len(track.times) - 2
        )
        moves = (_SHARES[..., None] * (track.pixels[-1] - track.pixels[first])[_POINTS]).sum(1)
        trust = track.confidence[[first, -1]][:, _POINTS].min((0, 2))
        squares += trust * (trust > SEEN) * np.square(length(moves) / size / (track.times[-1] - track.times[first]))
        weights += trust * (trust > SEEN)
    return np.sqrt(squares / weights)


def latest_contacts(state: State, speeds: Array, legless: float) -> Contacts:
    """The same in every frame of the window. Legs that are not seen stand, while the hips stay about where they are."""
    heights = clearances(state)[-1]
    planted, floored = np.zeros((2, len(heights)))
    planted[FEET] = below(speeds, tuning.STILL) * below(heights[FEET] - heights[RESTING].min(), tuning.LOW)
    floored[FEET] = planted[FEET] * below(heights[FEET], 2 * tuning.LOW)
    travel = length(state.poses.root[-1, :2] - state.poses.root[-2, :2]) * state.rate
    planted[FEET] += legless * (below(travel, tuning.STILL) - planted[FEET])
    floored[FEET] = np.maximum(floored[FEET], legless)
    planted[planted < 0.1] = 0
    every, never = np.ones((len(state), 1)), np.zeros(len(state), bool)
    return Contacts(every * planted, every * floored, never, never)
