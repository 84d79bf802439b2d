"""The root's path: planted feet stay on the floor, and in flight the centre of gravity falls freely."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ..core.least_squares import Residuals
from ..core.sequence import ACCELERATION, POSITION, VELOCITY, across, constant
from . import tuning
from .clips import FEET, STANDING, foot_heights
from .state import MOVING, POSE, ROOT, State
from .terms import frame_weight

GRAVITY = 9.81
# The usual masses of the segments, each shared out between the joints at its ends.
_MASSES = {"head": 0.08, "neck": 0.11, "shoulder": 0.058, "elbow": 0.024, "wrist": 0.014}
_MASSES |= {"hip": 0.195, "knee": 0.08, "ankle": 0.027, "toe": 0.007}
MASSES = np.array([_MASSES[joint.split(".")[0]] for joint in JOINTS])
MASSES /= MASSES.sum()


def centre_of_gravity(joints: Array) -> Array:
    """Equation 10: Σ mᵢ pᵢ / Σ mᵢ."""
    return MASSES @ joints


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
    """A planted foot's velocity and height are 0, and no foot's height is below 0."""

    footing: Footing
    rate: float
    slip: float  # m/s

    def __call__(self, state: State) -> list[Residuals]:
        planted, weight = self.footing.planted, frame_weight(self.rate)
        heights = foot_heights(state.body, state.joints)[..., None] - state.floor

        def moves(frames: slice) -> Array:
            return state.slopes[frames, FEET]

        def rises(frames: slice) -> Array:
            by_body = moves(frames)[:, :, 2:]
            by_body[..., len(MOVING) :] -= STANDING[:, None]
            return np.concatenate([by_body, -np.ones((*by_body.shape[:3], 1))], axis=-1)

        both, feet = np.minimum(planted[1:], planted[:-1]), state.joints[:, FEET]
        on_floor, sunk = np.tile(tuning.ON_FLOOR, 2)[:, None], heights < -tuning.SOLE_GIVE
        return [
            across(VELOCITY, feet, moves, POSE, self.rate / self.slip, weight * both, tuning.SLIP_ROBUST),
            across(POSITION, heights, rises, POSE, 1 / on_floor, weight * planted, tuning.ON_FLOOR_ROBUST),
            across(POSITION, heights, rises, POSE, sunk / tuning.SINKING, weight, expected=-tuning.SOLE_GIVE),
        ]


@dataclass(frozen=True, eq=False)
class Momentum:
    """The centre of gravity accelerates by (0, 0, −g) in flight. On the ground it does so gently, over the feet."""

    footing: Footing
    rate: float

    def __call__(self, state: State) -> list[Residuals]:
        centre, flying = centre_of_gravity(state.joints)[:, None], self.footing.flying[1:-1, None, None]
        expected = flying * np.array([0, 0, -GRAVITY / self.rate**2])
        scale, weight = self.rate**2 / np.where(flying, tuning.FALL, tuning.PUSH), frame_weight(self.rate)

        def slopes(frames: slice, shares: Array = MASSES[None]) -> Array:
            each = state.slopes[frames]
            return (shares[:, None] @ each.reshape(len(each), len(JOINTS), -1)).reshape(len(each), 1, 3, -1)

        def lean_slopes(frames: slice) -> Array:
            return slopes(frames, leaning[frames])[:, :, :2]

        planted = self.footing.planted
        leaning = np.tile(MASSES, (len(state), 1))
        leaning[:, FEET] -= planted / np.maximum(planted.sum(1, keepdims=True), 1e-9)
        lean, standing = (leaning[:, None] @ state.joints)[..., :2], weight * planted.max(1, keepdims=True)
        return [
            across(ACCELERATION, centre, slopes, POSE, scale, weight, expected=expected),
            across(POSITION, lean, lean_slopes, POSE, 1 / tuning.BALANCE, standing, tuning.BALANCE_ROBUST),
        ]


@dataclass(frozen=True, eq=False)
class Travel:
    """The root's velocity − the reference's = 0."""

    velocity: Array  # (frames, 3)
    rate: float

    def __call__(self, state: State) -> list[Residuals]:
        expected = (self.velocity[1:] + self.velocity[:-1])[:, None] / (2 * self.rate)
        root, same, scale = state.poses.root[:, None], constant(np.eye(3)[None]), self.rate / tuning.TRAVEL
        weight = tuning.TRAVEL_WEIGHT * frame_weight(self.rate)
        return [across(VELOCITY, root, same, ROOT, scale, weight, tuning.TRAVEL_ROBUST, expected)]
