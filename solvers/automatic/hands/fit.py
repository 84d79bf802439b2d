"""One left arm and its fingers over some frames, and the hand's proportions, as one least-squares problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....model import rotations
from ....model.arrays import Array, length
from ....model.hand import FIST
from ....model.landmarks import SeenPoints
from ...core.descent import descend
from ...core.sequence import NO_COLUMNS, POSITION, SequenceResiduals, across, constant, normal_equations, with_cost
from ..gaps import filled
from . import tuning
from .chain import BENDS, LOWER, SHAPE_SIZE, UPPER, WRIST, Arm, Chain, palm_turns
from .terms import Evidence, posture, smoothness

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
    angles[:, WRIST.start :] = filled(angles[:, WRIST.start :], seen.found.any(1))
    return HandState(angles, np.zeros(SHAPE_SIZE))


class HandFit:
    """`rate` is in frames a second. One frame will do, and then nothing is smoothed."""

    def __init__(self, arm: Arm, seen: SeenPoints, rate: float) -> None:
        self._arm, self._rate, self.evidence = arm, rate, Evidence(arm, seen)
        self._body = arm.angles(arm.frames[:, 3])
        self._body[:, WRIST.start :] = 0
        self._shape_weight = max(1.0, min(tuning.ALIKE * rate, len(seen)))

    def chain(self, state: HandState) -> Chain:
        return Chain(self._arm, state.angles, state.shape)

    def residuals(self, state: HandState) -> list[SequenceResiduals]:
        chain = self.chain(state)
        proportions = constant(np.eye(SHAPE_SIZE)[:, None])
        return [
            *self.evidence.residuals(chain),
            *posture(state.angles),
            *smoothness(state.angles - self._body, chain, self._arm.joints[:, 1], self._rate),
            across(POSITION, state.shape[None, :, None], proportions, NO_COLUMNS, weights=self._shape_weight),
        ]

    def solve(self, start: HandState, free: Array, shaped: bool = True, steps: int = tuning.STEPS) -> HandState:
        """Only the hinges that `free` marks move. Without `shaped` the proportions stay."""

        def direction(
            state: HandState, errors: list[SequenceResiduals], damping: float
        ) -> Callable[[float], HandState]:
            equations = normal_equations(errors, len(state.angles), len(free), SHAPE_SIZE)
            own, shared = equations.factor(damping, free, np.full(SHAPE_SIZE, shaped)).step()
            return lambda share: HandState(state.angles + share * own, state.shape + share * shared)

        found = descend(
            start, lambda state: with_cost(self.residuals(state)), direction, steps, tuning.SETTLED, tuning.DAMPING
        )[0]
        return HandState(np.where(free, found.angles.clip(LOWER, UPPER), found.angles), found.shape)
