"""Planted heels and toes stay where they are, at whatever height the images put them."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from ...model.arrays import Array
from ...model.body import Body
from ...model.pose import Placed, Pose, place
from ..footing.contacts import FEET, TOES, speeds
from .sequence import VELOCITY, Path, SequenceResiduals

_STILL = 0.22  # m/s, at which a point is as likely planted as not
_CREEP = 0.006  # m/s that a planted point may move
_ROBUST = 5.0  # deviations


def _soles(body: Body) -> tuple[Array, Array]:
    """The bones and offsets of the left and right heel, and then the balls."""
    ankle = body.rest_heads[FEET[0], 2]
    heel, ball = (0, 0.2 * ankle, -0.8 * ankle), body.offsets[TOES[0]]
    return np.tile(FEET, 2), np.array([heel, heel, ball, ball])


@dataclass(frozen=True, eq=False)
class Planted:
    """A term of the sequence. It yields where a foot really creeps, since its loss is Cauchy's."""

    body: Body
    rate: float
    chances: Array  # (frames, 4)

    @classmethod
    def found_in(cls, body: Body, poses: Pose, rate: float) -> "Planted":
        points = place(body, poses).carry(*_soles(body))
        chances = 1 / (1 + (speeds(points, rate) / _STILL) ** 6)
        # A foot that hangs still in the air is not planted: it must be no higher than the other, or stay for long.
        lowest = points[..., 2] < points[..., 2].min(1, keepdims=True) + 0.07
        lasting = minimum_filter1d(1 / (1 + (speeds(points, rate) / 0.06) ** 6), max(1, round(0.4 * rate)), axis=0)
        chances = np.where(lowest, minimum_filter1d(chances, max(1, round(0.07 * rate)), axis=0), lasting)
        return cls(body, rate, gaussian_filter1d(chances, 0.02 * rate, axis=0, mode="nearest") ** 3)

    def __call__(self, frames: slice, poses: Pose, placed: Placed) -> SequenceResiduals:
        path, chances = Path.of(placed, *_soles(self.body)), self.chances[frames]
        return path.across(VELOCITY, self.rate / _CREEP, np.minimum(chances[1:], chances[:-1]), _ROBUST)
