"""The way back to a limb that the solve has lost: where two views or more agree on a joint, it is drawn there.

The keypoints' own pull fades with the distance, so a kick that the first rounds smooth away would stay lost.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...model.arrays import Array, apply, length
from ...model.keypoints import KEYPOINTS
from . import tuning
from .cameras import CLOCK
from .observations import LIMB_POINTS
from .points import mix
from .problem import Problem
from .state import State
from .system import Rows

_POINTS = [point for points in LIMB_POINTS.values() for point in points[:2]]
_MIX = mix(*(f"seen {KEYPOINTS[point]}" for point in _POINTS))


@dataclass(frozen=True, eq=False)
class Consensus:
    places: Array  # (frames, points, 3)
    weights: Array  # (frames, points); 0 where the views do not agree, or the solution is there already

    @classmethod
    def of(cls, state: State, problem: Problem) -> "Consensus":
        views = [view for view, track in enumerate(problem.tracks) if len(track.times) > 1]
        places, best = _MIX @ state.points, np.zeros((len(state), len(_POINTS)))
        if len(views) < 2:
            return cls(places, best)
        times = np.arange(len(state)) / state.rate - state.corrections.values[views, CLOCK, None]
        tracks = [problem.tracks[view].at(own) for view, own in zip(views, times, strict=True)]
        frames = np.round(times * problem.rate).astype(int).clip(0, problem.frames - 1)
        cameras = state.corrections.applied(problem.world.cameras)[np.array(views)[:, None], frames]
        rays = cameras.rays(np.array([track.pixels[:, _POINTS] for track in tracks]))
        trust, origins = np.array([track.confidence[:, _POINTS] for track in tracks]), cameras.positions[:, :, None]
        across, now = np.eye(3) - rays[..., None] * rays[..., None, :], places

        def support(points: Array) -> Array:
            return (trust / (1 + (length(apply(across, points - origins)) / tuning.AGREEING) ** 4)).sum(0)

        for pair in map(list, combinations(range(len(views)), 2)):
            # Along two rays that hardly cross, the solution's place stands.
            sides = apply(across[pair], origins[pair] - now).sum(0)[..., None]
            points = now + np.linalg.solve(across[pair].sum(0) + 0.01 * np.eye(3), sides)[..., 0]
            better = (found := support(points)) > best
            places, best = np.where(better[..., None], points, places), np.maximum(found, best)
        lost = (length(places - now) > tuning.LOST) & (best > np.maximum(tuning.AGREED, support(now) + tuning.GAIN))
        return cls(places, lost * 1.0)

    def __call__(self, state: State) -> list[Rows]:
        errors = np.subtract(_MIX @ state.points, self.places) / tuning.AGREEING
        weights = tuning.CONSENSUS_WORTH * state.pace * self.weights
        return [Rows(errors, weights, tuning.CONSENSUS_ROBUST, _MIX, np.eye(3) / tuning.AGREEING)]
