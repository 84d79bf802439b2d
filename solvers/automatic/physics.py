"""What the floor and gravity ask of a motion."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, apply, length, transposed
from ...model.human import HUMAN
from . import tuning
from .contacts import CENTRE, FEET, GRAVITY, HANDS, RESTING, SITES, Contacts, blind_directions, flesh
from .observations import Observations
from .points import mix
from .priors import ACCELERATION, SIDEWAYS, VELOCITY, differences
from .state import FLOOR, State
from .system import Rows

_SOLES = mix(*({f"ankle.{side}": 0.6, f"toe.{side}": 0.4} for side in "LR"))
_OVER_FEET = CENTRE - np.vstack([_SOLES, _SOLES.mean(0)])
_SLIPPING = np.array([1, 1, 1, 1, 2, 2, 4, 4, 4, 4] + [np.inf] * 7)  # of a foot's slip: rounder parts roll


@dataclass(frozen=True, eq=False)
class Support:
    """What is planted does not slide, what is on the floor does not hover, and nothing sinks."""

    contacts: Contacts
    slip: float  # m/s

    def __call__(self, state: State) -> list[Rows]:
        found, pace, sites = self.contacts, state.pace, SITES @ state.points
        heights = (state.heights(sites) - flesh(state.body))[..., None]
        up = np.append(-state.floor[:2], 1)[None]
        by_floor = -np.concatenate([sites[..., :2], np.ones_like(heights)], axis=-1)[..., None, :]
        idle = ~(found.raised | found.flying) * (1 - found.floored.max(1))
        lowest = np.arange(len(SITES)) == heights.argmin(1)

        def level(deviation: float, weights: Array, robust: float, least: float = 0.0) -> Rows:
            errors, slopes = (heights - least) / deviation, by_floor / deviation
            return Rows(errors, pace * weights, robust, SITES, up / deviation, by_shared=slopes, shared=FLOOR)

        scale = (state.rate / (self.slip * _SLIPPING))[:, None]
        both = pace * np.minimum(found.planted[1:], found.planted[:-1])
        return [
            Rows(
                differences(sites, VELOCITY) * scale, both, 3.0, SITES, np.eye(3) * scale[..., None], stencil=VELOCITY
            ),
            level(tuning.ON_FLOOR, found.floored, 1.5),
            level(tuning.SINKING, heights[..., 0] < -0.005, 3.0, -0.005),
            level(tuning.HOVER, tuning.HOVER_WORTH * idle[:, None] * lowest, 1.0),
        ]


@dataclass(frozen=True, eq=False)
class Gravity:
    """The centre of gravity c falls freely in flight. On the feet alone, the centre of pressure lies among them:

    c - h c'' / g, seen from above, where h is the height of c. It may be anywhere between two feet.
    """

    contacts: Contacts
    lean: Array  # (frames, 2): h c'' / g, as it was when the contacts were found
    slopes: Array  # (frames, 3, 2, 2): from metres to deviations, on the left foot, the right, and both
    weights: Array  # (frames, 3)

    @classmethod
    def of(cls, state: State, contacts: Contacts) -> "Gravity":
        centre, soles = (CENTRE @ state.points)[:, 0], _SOLES @ state.points
        push = np.zeros((len(state), 2))
        push[1:-1] = differences(centre[:, :2], ACCELERATION) * state.rate**2
        push = gaussian_filter1d(push, 0.12 * state.rate, axis=0, mode="nearest")
        lean = push * (centre[:, 2] - soles[..., 2].min(1))[:, None] / GRAVITY
        velocity = gaussian_filter1d(centre[:, :2], 0.15 * state.rate, axis=0, order=1, mode="nearest") * state.rate
        stride = (soles[:, 0, :2] - soles[:, 1, :2])[:, None, :] * np.array([0, 0, 0.25])[:, None]
        doubt = np.square(tuning.BALANCE + 0.5 * length(lean) + tuning.SWAY_DOUBT * length(velocity))[
            :, None, None, None
        ] * np.eye(2)
        for way in (stride, tuning.STRIDE_DOUBT * velocity[:, None]):
            doubt = doubt + way[..., None] * way[..., None, :]
        slopes = transposed(np.linalg.cholesky(np.linalg.inv(doubt)))
        left, right = contacts.planted[:, FEET].reshape(-1, 2, 2).max(-1).T
        alone = 1 - contacts.planted[:, HANDS.start : RESTING.stop].max(1, keepdims=True)
        return cls(
            contacts, lean, slopes, np.column_stack([left * (1 - right), right * (1 - left), left * right]) * alone
        )

    def __call__(self, state: State) -> list[Rows]:
        flying = self.contacts.flying[1:-1, None, None]
        scale = state.rate**2 / np.where(flying, tuning.FALL, tuning.PUSH)
        errors = differences(CENTRE @ state.points, ACCELERATION) + flying * np.array([0, 0, GRAVITY / state.rate**2])
        beside = ((_OVER_FEET @ state.points)[..., :2] - self.lean[:, None])[..., None]
        weights = tuning.BALANCE_WORTH * state.pace * self.weights
        return [
            Rows(errors * scale, state.pace, 5.0, CENTRE, np.eye(3) * scale[..., None], stencil=ACCELERATION),
            Rows((self.slopes @ beside)[..., 0], weights, 1.5, _OVER_FEET, self.slopes @ SIDEWAYS),
        ]


@dataclass(frozen=True, eq=False)
class Heading:
    """People mostly travel the way they face, or else plainly sideways. That tells the path along one view's ray."""

    slopes: Array  # (frames - 1, 1, 1, 3): from a step to deviations
    weights: Array  # (frames - 1, 1): 1 before one camera, and next to nothing where rays cross

    @classmethod
    def of(cls, state: State, seen: Observations) -> "Heading":
        left = state.placed.frames[:, [HUMAN.index["hips"], HUMAN.index["chest"]], :, 0].mean(1) * (1, 1, 0)
        left = gaussian_filter1d(left, 0.3 * state.rate, axis=0, mode="nearest")[1:]
        speed = length(differences(CENTRE @ state.points, VELOCITY)) * state.rate
        return cls(
            (left * state.rate / (tuning.SIDESTEP + tuning.VEERING * speed))[:, None, None],
            np.trace(blind_directions(state, seen)[1:], axis1=1, axis2=2)[:, None],
        )

    def __call__(self, state: State) -> list[Rows]:
        errors = apply(self.slopes, differences(CENTRE @ state.points, VELOCITY))
        return [
            Rows(errors, tuning.HEADING_WORTH * state.pace * self.weights, 1.5, CENTRE, self.slopes, stencil=VELOCITY)
        ]
