"""One hand, online: the whole take's fit on a single frame, started from the last."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array, transposed
from ...model.body import Body
from ...model.landmarks import SeenPoints
from ...model.pose import Pose
from ...model.skeleton import MIRROR_POINT
from . import online_tuning
from .hands import tuning
from .hands.chain import FINGERS, Arm
from .hands.fit import HandFit, HandState, first_guess

_MIRROR = np.outer(MIRROR_POINT, MIRROR_POINT)


class OnlineHand:
    def __init__(self, side: str) -> None:
        self._right = side == "R"
        self._last: HandState | None = None

    def step(self, body: Body, pose: Pose, seen: SeenPoints) -> tuple[Array, float] | None:
        """The turns (16, 3, 3) of the hand and its fingers on this arm, and the confidence. None if it is not seen."""
        if not seen.found.any():
            self._last = None
            return None
        if self._right:  # in a mirrored world, seen in mirrored pictures, it is a left hand
            matrices = MIRROR_POINT[:, None] * seen.matrices * np.append(MIRROR_POINT, 1)
            seen, pose = replace(seen, points=seen.points * MIRROR_POINT, matrices=matrices), pose.mirrored()
        arm = Arm.of(body, pose[None])
        fit, start = HandFit(arm, seen, 1.0), first_guess(arm, seen)
        if self._last:
            share = online_tuning.FINGER_MEMORY
            start.angles[:, FINGERS] += share * (self._last.angles - start.angles)[:, FINGERS]
            start = replace(start, shape=self._last.shape)
        free = np.ones(start.angles.shape[1], bool)
        self._last = fit.solve(start, free, steps=online_tuning.HAND_STEPS)
        chain = fit.chain(self._last)
        turns = chain.turns()[0, 2:]
        turns[0] = transposed(arm.frames[0, 2]) @ chain.frames[0, 2]
        sure = seen.confidence.mean(-1) / (1 + (fit.evidence.misfit(chain) / tuning.MISFIT) ** 4)
        return turns * _MIRROR if self._right else turns, float(sure.max())
