"""How people are built, hold themselves and move, which decides what the cameras cannot see."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, dot, transposed
from ...model.body import HEIGHT_WEIGHTS, LENGTH_SPREAD, STANDARD_HEIGHT, STANDARD_LENGTHS
from ...model.human import HUMAN, JOINTS, LIMBS
from ...model.skeleton import DIMENSIONS
from . import tuning
from .observations import Observations
from .points import mix
from .state import LENGTHS, State
from .system import Rows

VELOCITY, ACCELERATION = (-1.0, 1.0), (1.0, -2.0, 1.0)
_BONE, _AXIS = HUMAN.turn_bone[3:], HUMAN.turn_axis[3:]  # of every joint's freedoms; the hips turn as they like
_OWN = np.eye(3)[_AXIS]
_KIND = [HUMAN.bones[bone].split(".")[0] for bone in _BONE]
_KNEES = (np.array([[HUMAN.index["shin.L"]], [HUMAN.index["shin.R"]]]) == _BONE) * 1.0

BODY_JOINTS = mix(*JOINTS)
_HIPS = {"hip.L": -0.5, "hip.R": -0.5}
_STOOPS = mix({"neck": 1} | _HIPS, {"head": 1, "neck": -1})
_LEGS = mix(*({f"{a}.{side}": 1, f"{b}.{side}": -1} for a, b in (("hip", "knee"), ("knee", "ankle")) for side in "LR"))
_ROOT = mix("hips head")
_USUAL = 12.0  # m/s² of the joints of somebody who walks
SIDEWAYS = np.eye(3)[:2]


def _relaxed(turns: Array) -> Array:
    """(frames, bones, 3, 3): at ease, but with each shoulder raised as it is with an arm that high."""
    relaxed = np.tile(HUMAN.relaxed, (len(turns), 1, 1, 1))
    for side, sign in (("L", 1), ("R", -1)):
        shoulder, arm = HUMAN.index[f"shoulder.{side}"], HUMAN.index[f"upper_arm.{side}"]
        raised = np.arccos(np.clip(-sign * (turns[:, shoulder] @ turns[:, arm])[:, 2, 0], -1, 1))
        relaxed[:, shoulder] = rotations.exp(
            np.outer(-sign * tuning.RHYTHM * np.maximum(raised - tuning.RHYTHM_START, 0), (0, 1, 0))
        )
        relaxed[:, arm] = rotations.exp(np.array([0, sign * tuning.HANGING, 0]))
        relaxed[:, arm + 1] = rotations.exp(np.array([0, 0, -sign * tuning.ELBOW]))
    return relaxed


def differences(values: Array, stencil: tuple[float, ...]) -> Array:
    return np.diff(values, len(stencil) - 1, axis=0)


@dataclass(frozen=True, eq=False)
class Posture:
    """Joints stay near relaxed, within their limits, and turn slowly and smoothly. A lost limb hangs at ease."""

    seen: Observations
    briskness: Array  # (frames, 1)

    def __call__(self, state: State) -> list[Rows]:
        turns, rate, pace, spread = state.poses.turns, state.rate, state.pace, HUMAN.spread[_BONE, _AXIS, None]
        lost = np.zeros((len(state), len(HUMAN.bones)))
        for limb, bones in LIMBS.items():
            lost[:, bones] = self.seen.lost[limb][:, None]
        lost = lost[:, _BONE]
        relaxed = _relaxed(turns)
        away = rotations.log(turns @ transposed(relaxed))
        by_ease = (rotations.log_jacobian(away) @ relaxed)[:, _BONE, _AXIS] / spread
        ease = np.array(
            [tuning.FIRMER.get(kind, [tuning.EASE] * 3)[axis] for kind, axis in zip(_KIND, _AXIS, strict=True)]
        )
        spins = rotations.log(transposed(turns[:-1]) @ turns[1:])[:, _BONE, _AXIS, None]
        own = HUMAN.spread[_BONE].max(1, keepdims=True) ** 0.5 * spread**0.5
        speed, swerve = (
            rate / (tuning.TURNING * own * self.briskness[1:, None]),
            rate**2 / (tuning.SWERVING * own * self.briskness[1:-1, None]),
        )
        angles = state.poses.angles
        excess = (angles - np.clip(angles, HUMAN.lower, HUMAN.upper))[:, _BONE, _AXIS, None] / tuning.LIMIT_GIVE
        by_excess = (rotations.log_jacobian(angles))[:, _BONE, _AXIS] / tuning.LIMIT_GIVE
        return [
            Rows(away[:, _BONE, _AXIS, None] / spread, pace * (ease + 2 * lost), tuning.EASE_ROBUST, by_turns=by_ease),
            Rows(spins * speed, pace * (1 + 30 * lost[1:]), 2.5, by_turns=_OWN * speed, stencil=VELOCITY),
            Rows(
                np.diff(spins, axis=0) * swerve,
                pace * np.ones(swerve.shape[:2]),
                2.5,
                by_turns=_OWN * swerve,
                stencil=ACCELERATION,
            ),
            Rows(excess, pace * (excess[..., 0] != 0), by_turns=by_excess),
        ]


@dataclass(frozen=True, eq=False)
class Smoothness:
    """Joints accelerate gently, and the more so the slower they move. Heavy tails keep a kick sharp."""

    accelerations: Array  # (frames, joints): the usual ones, in m/s²

    @classmethod
    def of(cls, state: State) -> "Smoothness":
        velocities = BODY_JOINTS @ state.velocities
        own = velocities - gaussian_filter1d(velocities, 0.3 * state.rate, axis=0, mode="nearest")
        speeds = np.sqrt(gaussian_filter1d(dot(own, own), 0.12 * state.rate, axis=0, mode="nearest"))
        speeds = 0.7 * speeds + 0.3 * speeds.mean(1, keepdims=True)
        return cls(tuning.ACCELERATION + tuning.AGILITY * speeds)

    @classmethod
    def usual(cls, frames: int) -> "Smoothness":
        return cls(np.full((frames, len(JOINTS)), _USUAL))

    @property
    def briskness(self) -> Array:
        """(frames, 1): how much faster than usual the joints turn."""
        return (self.accelerations.mean(1, keepdims=True) / _USUAL) ** 0.7

    def __call__(self, state: State) -> list[Rows]:
        scale = state.rate**2 / self.accelerations[1:-1, :, None]
        errors, slopes = differences(BODY_JOINTS @ state.points, ACCELERATION) * scale, np.eye(3) * scale[..., None]
        return [Rows(errors, state.pace, tuning.ACCELERATION_ROBUST, BODY_JOINTS, slopes, stencil=ACCELERATION)]


def upright(state: State) -> list[Rows]:
    """People carry the head over the hips, or else plainly do not: a narrow peak with heavy tails.

    From the front a slight stoop looks like standing, and a detector's depths lean towards it.
    """
    errors = (_STOOPS @ state.points)[..., :2] / tuning.STOOP
    return [Rows(errors, state.pace, 1.0, _STOOPS, SIDEWAYS / tuning.STOOP)]


@dataclass(frozen=True, eq=False)
class Unseen:
    """Legs that are lost stand straight below the hips, and an actor who is lost comes to rest."""

    seen: Observations

    def __call__(self, state: State) -> list[Rows]:
        absent = gaussian_filter1d(~self.seen.present * 1.0, 0.1 * state.rate, mode="nearest")[1:, None] ** 4
        legless, scale = self.seen.legless[:, None] * state.pace, state.rate / tuning.DRIFTING
        leaning, travel = (_LEGS @ state.points)[..., :2], differences(_ROOT @ state.points, VELOCITY)
        return [
            Rows(leaning / tuning.STOOP, legless, np.inf, _LEGS, SIDEWAYS / tuning.STOOP),
            Rows(travel * scale, absent * state.pace, np.inf, _ROOT, np.eye(3) * scale, stencil=VELOCITY),
        ]


@dataclass(frozen=True, eq=False)
class StraightKnees:
    """A person who stands still has straight knees, or else plainly bent ones."""

    standing: Array  # (frames, 2), from 0 to 1, on the left foot and on the right

    def __call__(self, state: State) -> list[Rows]:
        bends = state.poses.angles[:, _BONE, _AXIS, None] / tuning.KNEE_GIVE - 0.5
        weights = state.pace * self.standing @ _KNEES
        return [Rows(bends, weights, 1.0, by_turns=_OWN / tuning.KNEE_GIVE)]


@dataclass(frozen=True)
class Build:
    """Bones keep human proportions and add up to a height. A detector errs alike throughout, so each frame counts."""

    height: float
    fixed: bool  # nothing else tells the height

    def __call__(self, state: State) -> list[Rows]:
        give = 0.001 if self.fixed else 0.2  # metres
        ratios = (np.diag(STANDARD_HEIGHT / STANDARD_LENGTHS) - HEIGHT_WEIGHTS) / self.height / LENGTH_SPREAD[:, None]
        ratios[DIMENSIONS.index("hip_width")] *= np.sqrt(tuning.HIP_WIDTH_WORTH)
        slopes = np.vstack([ratios * np.sqrt(tuning.BUILD_WORTH * state.pace * len(state)), HEIGHT_WEIGHTS / give])
        values = slopes @ state.body.lengths
        values[-1] -= self.height / give
        return [Rows(values[None, :, None], by_shared=slopes[None, :, None], shared=LENGTHS)]


@dataclass(frozen=True, eq=False)
class Example:
    """Joints turn about as those of a similar clip do, in the frames that it resembles."""

    turns: Array  # (frames, bones, 3, 3)
    shares: Array  # (frames,), from 0 to 1

    def __call__(self, state: State) -> list[Rows]:
        away = rotations.log(state.poses.turns @ transposed(self.turns))
        spread = np.array([tuning.EXAMPLE_SPREAD[kind][axis] for kind, axis in zip(_KIND, _AXIS, strict=True)])[:, None]
        errors, slopes = (
            away[:, _BONE, _AXIS, None] / spread,
            (rotations.log_jacobian(away) @ self.turns)[:, _BONE, _AXIS] / spread,
        )
        weights, memory = self.shares[:, None] * state.pace, tuning.EXAMPLE_MEMORY * state.rate
        change = np.diff(errors, axis=0) * memory
        return [
            Rows(errors, tuning.EXAMPLE_WORTH * weights, 3.0, by_turns=slopes),
            Rows(change, tuning.EXAMPLE_WORTH / 2 * weights[1:], 6.0, by_turns=slopes[1:] * memory, stencil=VELOCITY),
        ]
