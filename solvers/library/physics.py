"""The root's path: planted feet stay on the floor, and in flight the centre of gravity falls freely."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ..core.sequence import ACCELERATION, VELOCITY
from .clips import FEET, STANDING, foot_heights
from .system import LENGTHS, ROOT, Rows, State
from .terms import pace, unchanging

GRAVITY = 9.81
# The usual masses of the segments, each shared out between the joints at its ends.
_MASSES = {"head": 0.08, "neck": 0.11, "shoulder": 0.058, "elbow": 0.024, "wrist": 0.014}
_MASSES |= {"hip": 0.195, "knee": 0.08, "ankle": 0.027, "toe": 0.007}
MASSES = np.array([_MASSES[joint.split(".")[0]] for joint in JOINTS])
MASSES /= MASSES.sum()
_ON_FLOOR = np.array([0.04, 0.028, 0.04, 0.028])[:, None]  # metres, of planted ankles and toes
_SINKING = 0.02  # metres
_FALL, _PUSH = 0.1, np.array([4.0, 4.0, 9.0])  # m/s²: of the centre of gravity in flight, and on the ground
_TRAVEL = 0.4  # m/s from the reference's velocity
_BALANCE = 0.25  # metres between the centre of gravity and the planted feet, seen from above


def centre_of_gravity(joints: Array) -> Array:
    return MASSES @ joints


def feet_slopes(part: State) -> Array:
    return part.slopes[:, FEET]


def fall(state: State, start: int, stop: int, rate: float) -> float:
    """The downward acceleration of the centre of gravity in these frames, in m/s²."""
    frames = np.arange(max(start - 1, 0), min(stop + 1, len(state)))
    return float(-2 * np.polyfit((frames - start) / rate, centre_of_gravity(state.joints[frames])[:, 2], 2)[0])


@dataclass(frozen=True, eq=False)
class Footing:
    planted: Array  # (frames, 4), from 0 to 1: the ankle or toe stays where it is, on the floor
    flying: Array  # (frames,) bool


@dataclass(frozen=True, eq=False)
class Contacts:
    """Planted feet neither slide nor hover, and no foot sinks."""

    footing: Footing
    rate: float
    slip: float  # m/s

    def __call__(self, state: State) -> list[Rows]:
        planted, weight = self.footing.planted, pace(self.rate)
        heights = foot_heights(state.body, state.joints)[..., None] - state.floor

        def rises(part: State) -> Array:
            slopes = np.concatenate([part.slopes[:, FEET, 2:], -np.ones((len(part), 4, 1, 1))], axis=-1)
            slopes[..., LENGTHS - ROOT : -1] -= STANDING[:, None]
            return slopes

        both, feet = np.minimum(planted[1:], planted[:-1]), state.joints[:, FEET]
        return [
            Rows.across(VELOCITY, feet, feet_slopes, ROOT, self.rate / self.slip, weight * both, 3.0),
            Rows.across((1.0,), heights, rises, ROOT, 1 / _ON_FLOOR, weight * planted, 1.5),
            Rows.across((1.0,), heights, rises, ROOT, (heights < -0.01) / _SINKING, weight, expected=-0.01),
        ]


@dataclass(frozen=True, eq=False)
class Momentum:
    """The centre of gravity follows a parabola in flight. On the ground it moves smoothly, and over the feet."""

    footing: Footing
    rate: float

    def __call__(self, state: State) -> list[Rows]:
        centre, flying = centre_of_gravity(state.joints)[:, None], self.footing.flying[1:-1, None, None]
        expected = flying * np.array([0, 0, -GRAVITY / self.rate**2])
        scale = self.rate**2 / np.where(flying, _FALL, _PUSH)

        def slopes(part: State, shares: Array = MASSES[None]) -> Array:
            return (shares[:, None] @ part.slopes.reshape(len(part), len(JOINTS), -1)).reshape(len(part), 1, 3, -1)

        def lean_slopes(part: State) -> Array:
            return slopes(part, leaning[part.frames])[:, :, :2]

        planted = self.footing.planted
        leaning = np.tile(MASSES, (len(state), 1))
        leaning[:, FEET] -= planted / np.maximum(planted.sum(1, keepdims=True), 1e-9)
        lean = (leaning[:, None] @ state.joints)[..., :2]
        standing = pace(self.rate) * planted.max(1, keepdims=True) * (planted.sum(1, keepdims=True) > 1e-6)
        return [
            Rows.across(ACCELERATION, centre, slopes, ROOT, scale, pace(self.rate), expected=expected),
            Rows.across((1.0,), lean, lean_slopes, ROOT, 1 / _BALANCE, standing, 1.0),
        ]


@dataclass(frozen=True, eq=False)
class Travel:
    """The root moves about as the reference's does."""

    velocity: Array  # (frames, 3)
    rate: float

    def __call__(self, state: State) -> list[Rows]:
        expected = (self.velocity[1:] + self.velocity[:-1])[:, None] / (2 * self.rate)
        same, weight = unchanging(np.eye(3)), 0.2 * pace(self.rate)
        root = state.poses.root[:, None]
        return [Rows.across(VELOCITY, root, same, ROOT, self.rate / _TRAVEL, weight, 2.0, expected)]
