"""People often move both arms, or both legs, alike. While they do, the side that is seen places the one that is not."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, apply, dot, transposed
from ...model.human import HUMAN
from . import tuning
from .contacts import blind_directions
from .observations import Observations
from .points import mix
from .state import State
from .system import Rows

_PAIRS = [("elbow", "shoulder"), ("wrist", "shoulder"), ("knee", "hip"), ("ankle", "hip")]
_TRUNKS = [HUMAN.index[bone] for bone in ("chest", "chest", "hips", "hips")]
_LEFT, _RIGHT = (mix(*({f"{end}.{side}": 1, f"{base}.{side}": -1} for end, base in _PAIRS)) for side in "LR")
_VECTORS = np.vstack([_LEFT + _RIGHT, _LEFT - _RIGHT])
_UNSEEN = 0.7  # the share of a difference in depth that one view cannot vouch for
_STRIDING = 0.5  # of the legs' difference, which counts against the arms too: those swing with a stride


@dataclass(frozen=True, eq=False)
class Symmetry:
    """In the trunk's frame, left + right is 0 across the body, and left - right is 0 along it and ahead."""

    slopes: Array  # (frames, vectors, 3, 3)
    weights: Array  # (frames, vectors)

    @classmethod
    def of(cls, state: State, seen: Observations) -> "Symmetry":
        axes = transposed(state.placed.frames[:, _TRUNKS])
        slopes = np.concatenate([axes * [[1], [0], [0]], axes * [[0], [1], [1]]], axis=1)
        own = apply(slopes, _VECTORS @ state.points)
        gaps = apply(transposed(axes), own[:, : len(_PAIRS)] + own[:, len(_PAIRS) :])
        blind = blind_directions(state, seen)
        gaps -= _UNSEEN * gaps @ blind
        squares = gaussian_filter1d(dot(gaps, gaps), tuning.SYMMETRY_TIME * state.rate, axis=0, mode="reflect")
        squares = squares.reshape(-1, 2, 2).mean(-1)
        squares[:, 0] += _STRIDING * squares[:, 1]
        alike = 1 / (1 + (squares / tuning.SYMMETRIC**2) ** 3)
        return cls(slopes / tuning.ASYMMETRY, np.tile(alike.repeat(2, axis=1), 2))

    def __call__(self, state: State) -> list[Rows]:
        weights = tuning.SYMMETRY_WORTH * state.pace * self.weights
        return [Rows(apply(self.slopes, _VECTORS @ state.points), weights, 2.0, _VECTORS, self.slopes)]
