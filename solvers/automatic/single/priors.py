"""How people hold themselves, which decides what one camera cannot see."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model import rotations
from ....model.arrays import Array, transposed
from ....model.human import HUMAN, JOINTS, LIMBS
from ...core.sequence import VELOCITY
from ...core.terms.priors import turn_rows
from ...library.system import MOVING, ROOT, TURNS, Rows, State
from ...library.terms import pace, unchanging
from .track import KeypointTrack

_BONE, _AXIS = HUMAN.turn_bone[MOVING[6:] - 3], HUMAN.turn_axis[MOVING[6:] - 3]  # all but the hips
_SPREAD = HUMAN.spread[_BONE, _AXIS, None]
_EASE, _STEADY = 0.4, 1.0  # the weights of a joint's turn from relaxed, and of its speed
_DRIFT = 5.0  # spreads a second
_STOOP = 0.04  # metres by which an upright neck is beside the hips, and the head beside the neck


@dataclass(frozen=True, eq=False)
class PosturePrior:
    """Joints stay near relaxed and turn slowly, each as far as it usually does. An arm that is lost hangs at ease."""

    track: KeypointTrack

    def __call__(self, state: State) -> list[Rows]:
        rate, away = self.track.rate, rotations.log(state.poses.turns @ transposed(HUMAN.relaxed))

        @lru_cache(maxsize=1)
        def slopes(part: State) -> Array:
            by_bone = rotations.log_jacobian(away[part.frames]) @ HUMAN.relaxed
            return turn_rows(by_bone, _BONE, _AXIS)[:, :, None]

        values, column = away[:, _BONE, _AXIS, None], TURNS + 3
        lost = np.zeros((len(state), len(HUMAN.bones)))
        for limb, bones in LIMBS.items():
            lost[:, bones] = self.track.lost[limb][:, None]
        lost = lost[:, _BONE] * pace(rate)
        ease = _EASE * pace(rate) + 2 * lost
        steady = _STEADY * pace(rate) + 30 * lost[1:]
        return [
            Rows.across((1.0,), values, slopes, column, 1 / _SPREAD, ease, 2.5),
            Rows.across(VELOCITY, values, slopes, column, rate / (_DRIFT * _SPREAD), steady, 2.5),
        ]


@dataclass(frozen=True, eq=False)
class Standing:
    """Legs that are lost stand straight below the hips, and an actor who is lost comes to rest."""

    track: KeypointTrack

    def __call__(self, state: State) -> list[Rows]:
        rate = self.track.rate
        legless = self.track.legless[:, None] * pace(rate)
        hips, knees, ankles = ([JOINTS.index(f"{name}.{side}") for side in "LR"] for name in ("hip", "knee", "ankle"))
        upper, lower = hips + knees, knees + ankles
        leaning = (state.joints[:, upper] - state.joints[:, lower])[..., :2]
        absent = gaussian_filter1d(~self.track.present * 1.0, 0.1 * rate, mode="nearest")[1:, None] ** 4
        same = unchanging(np.eye(3))

        def slopes(part: State) -> Array:
            return (part.slopes[:, upper] - part.slopes[:, lower])[:, :, :2]

        return [
            Rows.across((1.0,), leaning, slopes, ROOT, 1 / 0.04, legless),
            Rows.across(VELOCITY, state.poses.root[:, None], same, ROOT, rate / 0.5, absent * pace(rate)),
        ]


@dataclass(frozen=True)
class Upright:
    """People carry the head over the hips, or else plainly do not: a narrow peak with heavy tails.

    From the front a slight stoop looks like standing, and a detector's depths lean towards it.
    """

    rate: float

    def __call__(self, state: State) -> list[Rows]:
        head, neck, *hips = (JOINTS.index(name) for name in ("head", "neck", "hip.L", "hip.R"))

        def stoops(values: Array) -> Array:
            return np.stack([values[:, neck] - values[:, hips].mean(1), values[:, head] - values[:, neck]], 1)[:, :, :2]

        errors, weight = stoops(state.joints), pace(self.rate)
        return [Rows.across((1.0,), errors, lambda part: stoops(part.slopes), ROOT, 1 / _STOOP, weight, 1.0)]
