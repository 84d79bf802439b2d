"""How far each part of a tracked take can be trusted: 1 / (1 + doubt²), so that a doubt of 1 is flagged.

doubt² = max(misfit, σ / UNSEEN, drift)² + MODEL_DOUBT², for what looks wrong, what the cameras cannot see, what
nothing has checked, and what no image can check.
"""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array, cross, dot, length, runs, transposed
from ...model.body import Body
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose, place
from ...model.scope import Scope
from ...model.surface import PARTS
from . import tuning
from .estimate import Estimate

_ENDS = np.array([HUMAN.index["neck"], *(bones[2] for bones in LIMBS.values())])  # of each part


def confidence_of(doubt: Array | float) -> Array:
    return 1 / (1 + np.square(doubt))


def part_confidences(body: Body, estimates: Sequence[Estimate], scope: Scope, rate: float) -> dict[str, Array]:
    """(frames,) for each part that is looked for."""
    placed = place(body, Pose.stack([estimate.pose for estimate in estimates]))
    ends = placed.heads[:, _ENDS] - placed.heads[:, :1]
    misfit = _with_hysteresis(np.maximum([estimate.doubts for estimate in estimates], _jumps(ends, rate)))
    deviations = np.array([_deviations(body, estimate, scope.free) for estimate in estimates])
    # A part that showed a moment ago, or is about to, cannot be far.
    deviations = _least_from_either_side(deviations, np.full_like(deviations[1:], tuning.UNSEEN_SPEED / rate))
    drift = _drift(ends, np.array([each.checked for each in estimates]))
    doubts = np.hypot(np.max([misfit, deviations / tuning.UNSEEN, drift], axis=0), tuning.MODEL_DOUBT)
    return {part: confidence_of(doubts[:, k]) for k, part in enumerate(PARTS) if not scope.absent[_ENDS[k]]}


def _jumps(ends: Array, rate: float) -> Array:
    """(frames, parts): above 1 where a part moves as no body can, so that it is wrong on one side of the jump."""
    doubts = np.zeros(ends.shape[:2])
    doubts[1:-1] = length(np.diff(ends, 2, axis=0)) / (tuning.JUMP + tuning.FASTEST / rate**2)
    return doubts * (doubts > 1)


def _with_hysteresis(doubts: Array) -> Array:
    """Of (frames, parts). A part that looked wrong stays flagged, both ways in time, for as long as it is suspect."""
    for part in doubts.T:
        for start, stop in runs(part > tuning.SUSPECT):
            if part[start:stop].max() > 1:
                part[start:stop] = np.maximum(part[start:stop], 1)
    return doubts


def _deviations(body: Body, estimate: Estimate, free: Array) -> Array:
    """(parts,): σ² = the largest eigenvalue of J H⁻¹ Jᵀ, for each part's end relative to the hips. Metres."""
    placed = place(body, estimate.pose)
    slopes = placed.twists[:, :3] + cross(placed.twists[:, 3:], placed.heads[_ENDS, None])
    slopes[:, :3] = 0
    slopes = (slopes * HUMAN.moves[_ENDS, :, None])[:, free]
    hessian = estimate.alone.hessian[np.ix_(free, free)].astype(float)
    hessian += np.diag(1 + 1e-5 * hessian.diagonal())  # a radian at most, and the rounding of single precision
    return np.sqrt(np.abs(np.linalg.eigvalsh(transposed(slopes) @ np.linalg.inv(hessian) @ slopes)[:, -1]))


def _drift(ends: Array, checked: Array) -> Array:
    """(frames, parts): the doubt in unchecked frames, which grows with the squared steps since a checked one."""
    steps = np.diff(ends, axis=0)
    start = np.where(checked[:, None], 0.0, np.full(ends.shape[:2], np.inf))
    travel = _least_from_either_side(start, dot(steps, steps))
    return np.sqrt(tuning.UNCHECKED_DOUBT**2 + travel / tuning.UNCHECKED_TRAVEL) * ~checked[:, None]


def _least_from_either_side(values: Array, tolls: Array) -> Array:
    """For each frame, the least over all frames of their value plus the tolls (frames - 1, ...) between the two."""
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(tolls, axis=0)])
    forwards = np.minimum.accumulate(values - sums) + sums
    backwards = np.minimum.accumulate((values + sums)[::-1])[::-1] - sums
    return np.maximum(np.minimum(forwards, backwards), 0)
