"""One left arm and its fingers over some frames, and the hand's proportions, as one least-squares problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....model import rotations
from ....model.arrays import Array, apply, length, transposed
from ....model.hand import FIST
from ....model.landmarks import SeenPoints
from ...core.descent import descend
from ...core.normal_equations import Bordered
from . import tuning
from .chain import BENDS, FINGERS, HINGE, LOWER, PIVOT, SHAPE_SIZE, UPPER, WRIST, Arm, Chain, palm_turns
from .terms import Errors, Evidence, posture_prior

_PRIOR, _USUAL = posture_prior()
_PALM = [PIVOT, 5, 17]
_OWN = len(HINGE)
_VELOCITY, _ACCELERATION = (-1.0, 1.0), (1.0, -2.0, 1.0)
_FIST_REACH, _OPEN_REACH = 0.8, 1.75  # a fingertip's distance from the wrist, over its knuckle's


@dataclass(frozen=True, eq=False)
class HandState:
    angles: Array  # (frames, hinges)
    shape: Array  # (shapes,) in deviations


def first_guess(arm: Arm, seen: SeenPoints) -> HandState:
    """The palm and each finger's curl as the views see them. Frames in which none does are like the nearest that is."""
    solid, weights = seen.solid(arm.joints[:, 1]), seen.confidence.mean(-1) + 1e-9
    palms = (palm_turns(solid) * weights[..., None, None]).sum(1)
    deep = (np.isfinite(seen.points[..., 0, 2]) & seen.found).any(1)
    angles = arm.angles(np.where(deep[:, None, None], rotations.nearest(palms), arm.frames[:, 3]))
    reaches = length(solid - solid[..., :1, :])
    reach = (reaches[..., 8::4] / np.maximum(reaches[..., 5::4], 1e-6) * weights[..., None]).sum(1)
    curls = ((_OPEN_REACH - reach / weights.sum(1)[:, None]) / (_OPEN_REACH - _FIST_REACH)).clip(0.1, 1)
    angles[:, BENDS[1:]] = curls[..., None] * FIST[1:]
    if len(found := np.flatnonzero(seen.found.any(1))):
        for hinge in range(WRIST.start, _OWN):
            angles[:, hinge] = np.interp(np.arange(len(angles)), found, angles[found, hinge])
    return HandState(angles, np.zeros(SHAPE_SIZE))


class HandFit:
    """`rate` is in frames a second. One frame will do, and then nothing is smoothed."""

    def __init__(self, arm: Arm, seen: SeenPoints, rate: float) -> None:
        self._arm, self._rate, self.evidence = arm, rate, Evidence(arm, seen)
        self._body = arm.angles(arm.frames[:, 3])
        self._body[:, WRIST.start :] = 0
        self._shape_weight = max(1.0, min(tuning.ALIKE * rate, len(seen)))
        accelerations = np.full(_OWN, tuning.FINGER_ACCELERATION)
        accelerations[: WRIST.start] = tuning.ARM_ACCELERATION
        speeds = np.full(_OWN, tuning.FINGER_SPEED)
        self._changes = ((_ACCELERATION, accelerations / rate**2), (_VELOCITY, speeds / rate))

    def chain(self, state: HandState) -> Chain:
        return Chain(self._arm, state.angles, state.shape)

    def solve(self, start: HandState, free: Array, shaped: bool = True, steps: int = tuning.STEPS) -> HandState:
        """Only the hinges that `free` marks move. Without `shaped` the proportions stay."""

        def direction(state: HandState, at: tuple[Chain, list[Errors]], damping: float) -> Callable[[float], HandState]:
            own, shared = self._equations(state, *at).factor(damping, free, np.full(SHAPE_SIZE, shaped)).step()
            return lambda share: HandState(state.angles + share * own, state.shape + share * shared)

        found = descend(start, self._evaluate, direction, steps, damping=10.0)[0]
        return HandState(np.where(free, found.angles.clip(LOWER, UPPER), found.angles), found.shape)

    def _evaluate(self, state: HandState) -> tuple[tuple[Chain, list[Errors]], float]:
        chain = self.chain(state)
        errors = self.evidence.errors(chain)
        cost = sum(each.cost() for each in errors) + self._shape_weight * state.shape @ state.shape
        cost += np.square(state.angles @ _PRIOR.T - _USUAL).sum() + np.square(_beyond(state.angles)).sum()
        cost += sum(np.log1p(np.square(values)).sum() for _, values, _ in self._motion(state, chain))
        return (chain, errors), float(cost)

    def _motion(self, state: HandState, chain: Chain) -> list[tuple[tuple[float, ...], Array, Array]]:
        """Each stencil over time, its values in deviations, and the deviations. The palm's is last."""
        palm = (_ACCELERATION, np.full(3 * len(_PALM), tuning.PALM_ACCELERATION / self._rate**2))
        series = [state.angles - self._body] * 2 + [chain.points[:, _PALM].reshape(len(state.angles), -1)]
        return [
            (stencil, np.diff(values, len(stencil) - 1, axis=0) / deviations, deviations)
            for (stencil, deviations), values in zip((*self._changes, palm), series, strict=True)
        ]

    def _equations(self, state: HandState, chain: Chain, errors: list[Errors]) -> Bordered:
        count, moves, diagonal = len(state.angles), chain.jacobian(), np.arange(_OWN)
        square, slope = np.zeros((count, moves.shape[-1], moves.shape[-1])), np.zeros((count, moves.shape[-1]))
        for each in errors:
            rows = each.jacobian(moves).reshape(count, -1, moves.shape[-1])
            weighted = transposed(rows * each.influence()[..., None])
            square += weighted @ rows
            slope += apply(weighted, each.values.reshape(count, -1))
        blocks, beyond = np.zeros((3, count, _OWN, _OWN)), _beyond(state.angles)
        blocks[0] = square[:, :_OWN, :_OWN] + _PRIOR.T @ _PRIOR
        blocks[0][:, diagonal, diagonal] += (beyond != 0) / tuning.LIMIT**2
        gradient = slope[:, :_OWN] + (state.angles @ _PRIOR.T - _USUAL) @ _PRIOR + beyond / tuning.LIMIT
        same = np.broadcast_to(np.eye(_OWN), (count, _OWN, _OWN))
        jacobians = (same, same, moves[:, _PALM, :, :_OWN].reshape(count, -1, _OWN))
        for (stencil, values, deviations), rows in zip(self._motion(state, chain), jacobians, strict=True):
            _add_stencil(blocks, gradient, stencil, values, rows / deviations[:, None])
        corner = square[:, _OWN:, _OWN:].sum(0) + self._shape_weight * np.eye(SHAPE_SIZE)
        shared = slope[:, _OWN:].sum(0) + self._shape_weight * state.shape
        return Bordered(blocks, gradient, square[:, :_OWN, _OWN:], corner, shared)


def _beyond(angles: Array) -> Array:
    return (angles - angles.clip(LOWER, UPPER)) / tuning.LIMIT


def _add_stencil(blocks: Array, gradient: Array, stencil: tuple[float, ...], values: Array, rows: Array) -> None:
    """With the loss log(1 + r²), which lets a hand snap shut."""
    count, weights = len(values), 1 / (1 + np.square(values))
    for first, factor in enumerate(stencil):
        left = transposed(rows[first : first + count] * (factor * weights)[..., None])
        gradient[first : first + count] += apply(left, values)
        for second in range(first, len(stencil)):
            blocks[second - first, first : first + count] += stencil[second] * left @ rows[second : second + count]
