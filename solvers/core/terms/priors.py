"""What is likely before looking: joint limits, easy postures, steady motion and human proportions."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ....model import rotations
from ....model.arrays import Array, transposed
from ....model.body import HEIGHT_WEIGHTS, LENGTH_SPREAD, STANDARD_HEIGHT, STANDARD_LENGTHS
from ....model.human import HUMAN
from ....model.pose import Pose
from ..fit import Fit
from ..least_squares import Residuals, only

_LIMIT_GIVE = 0.02  # radians beyond a joint's limit
_POSTURE_ROBUST = 2.5  # deviations: the heavy tail lets evidence overrule it


def turn_rows(slopes: Array, bones: Array, axes: Array) -> Array:
    """Each bone's derivatives (..., bones, 3, 3), as those of some turns by the same turns: (..., turns, turns)."""
    return slopes[..., bones[:, None], axes[:, None], axes] * (bones[:, None] == bones)


def _by_turns(slopes: Array) -> Array:
    """Each bone's derivatives (bones, 3, 3) as the rows of its free axes: (turns, freedoms)."""
    rows = np.zeros((len(HUMAN.turn_bone), HUMAN.freedoms))
    rows[:, 3:] = turn_rows(slopes, HUMAN.turn_bone, HUMAN.turn_axis)
    return rows


def limits(fit: Fit) -> Residuals:
    """angle − clip(angle, lower, upper) = 0."""
    angles = fit.pose.angles
    excess = (angles - np.clip(angles, HUMAN.lower, HUMAN.upper))[HUMAN.turn_bone, HUMAN.turn_axis] / _LIMIT_GIVE
    if not excess.any():
        return Residuals(excess, lambda _: None)
    rows = _by_turns(rotations.log_jacobian(angles)) * ((excess != 0) / _LIMIT_GIVE)[:, None]
    return Residuals(excess, only("pose", rows))


@dataclass(frozen=True)
class Posture:
    """log(R R_relaxedᵀ) / spread = 0 for each joint, which decides what the cameras cannot see."""

    weight: float = 1.0

    def __call__(self, fit: Fit) -> Residuals:
        away = rotations.log(fit.pose.turns @ transposed(HUMAN.relaxed))
        scale = 1 / HUMAN.spread[HUMAN.turn_bone, HUMAN.turn_axis]
        rows = _by_turns(rotations.log_jacobian(away) @ HUMAN.relaxed) * scale[:, None]
        return Residuals(
            away[HUMAN.turn_bone, HUMAN.turn_axis] * scale, only("pose", rows), self.weight, _POSTURE_ROBUST
        )


@dataclass(frozen=True, eq=False)
class NearPose:
    """root − expected = 0, and log(R_expectedᵀ R) = 0 for each joint."""

    expected: Pose
    deviations: Array  # (freedoms,) metres and radians
    robust: float = 3.0

    def __call__(self, fit: Fit) -> Residuals:
        away = rotations.log(transposed(self.expected.turns) @ fit.pose.turns)
        values = np.concatenate([fit.pose.root - self.expected.root, away[HUMAN.turn_bone, HUMAN.turn_axis]])
        rows = np.vstack([np.eye(3, HUMAN.freedoms), _by_turns(rotations.log_jacobian(away))])
        return Residuals(values / self.deviations, only("pose", rows / self.deviations[:, None]), robust=self.robust)


@dataclass(frozen=True, eq=False)
class NearBases:
    """Each view's base stays near an expected one, measured at a point of the actor."""

    expected: Array  # (views, 4, 4)
    point: Array
    deviations: Array  # (7,)

    def __call__(self, fit: Fit) -> Residuals:
        values, blocks, arm = [], [], self.point - fit.pose.root
        for change in np.linalg.solve(self.expected, fit.bases):
            linear = change[:3, :3]
            scale = np.cbrt(np.linalg.det(linear))
            turn = rotations.log(linear / scale)
            values.append([*(linear @ self.point + change[:3, 3] - self.point), *turn, np.log(scale)])
            block = np.eye(7)
            block[:3] = linear @ np.column_stack([np.eye(3), -rotations.skew(arm), arm])
            block[3:6, 3:6] = rotations.log_jacobian(turn)
            blocks.append(block / self.deviations[:, None])
        return Residuals((np.array(values) / self.deviations).ravel(), only("bases", block_diag(*blocks)))


@dataclass(frozen=True)
class Proportions:
    """length / standard length − own height / standard height = 0 for each bone, and own height − height = 0."""

    height: float
    deviation: float

    def __call__(self, fit: Fit) -> Residuals:
        ratios = np.diag(1 / STANDARD_LENGTHS) - HEIGHT_WEIGHTS / STANDARD_HEIGHT
        rows = np.vstack([ratios / LENGTH_SPREAD[:, None], HEIGHT_WEIGHTS / self.deviation])
        values = rows @ fit.body.lengths
        values[-1] -= self.height / self.deviation
        return Residuals(values, only("lengths", rows))
