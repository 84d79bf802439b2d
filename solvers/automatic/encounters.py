"""What another actor asks of this one: bodies do not pass through each other, and hands that meet hold on."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, dot, length, unit
from ...model.body import STANDARD_HEIGHT
from . import tuning
from .contacts import below, blind_directions
from .observations import Observations
from .points import along, mix
from .state import State
from .system import Rows

# Balls that lie well inside the body: a bone, the share of the way along it, and metres at the standard height.
_TRUNK = [
    ("hips", 0.0, 0.115),
    ("spine", 0.3, 0.105),
    ("chest", 0.15, 0.105),
    ("chest", 0.6, 0.1),
    ("head", 0.3, 0.085),
]
_LIMB = [("upper_arm", 0.0, 0.05), ("upper_arm", 0.55, 0.04), ("forearm", 0.0, 0.035), ("forearm", 0.55, 0.03)]
_LIMB += [("thigh", 0.3, 0.075), ("thigh", 0.65, 0.06), ("shin", 0.0, 0.05), ("shin", 0.4, 0.045), ("foot", 0.3, 0.04)]
_BALLS = _TRUNK + [(f"{bone}.{side}", share, radius) for bone, share, radius in _LIMB for side in "LR"]
_CENTRES, _RADII = mix(*(along(bone, share) for bone, share, _ in _BALLS)), np.array([ball[2] for ball in _BALLS])
_PALMS = mix(*(along(f"hand.{side}", 0.35) for side in "LR"))


@dataclass(frozen=True, eq=False)
class Encounter:
    centres: Array  # (frames, balls, 3): the other's
    radii: Array  # (own balls, the other's): the sums of their radii
    palms: Array  # (frames, 2, 3): the other's that is nearest to each of this actor's
    holding: Array  # (frames, 2), from 0 to 1

    @classmethod
    def of(cls, state: State, other: State, seen: Observations) -> "Encounter":
        gaps = (_PALMS @ other.points)[:, None] - (_PALMS @ state.points)[:, :, None]
        apart = length(gaps - 0.75 * gaps @ blind_directions(state, seen)[:, None])
        apart = gaussian_filter1d(apart, 0.15 * state.rate, axis=0, mode="nearest")
        palms = np.take_along_axis(_PALMS @ other.points, apart.argmin(-1)[..., None], axis=1)
        radii = (_RADII[:, None] * state.body.height + _RADII * other.body.height) / STANDARD_HEIGHT
        return cls(_CENTRES @ other.points, radii, palms, below(apart.min(-1), tuning.HOLDING))

    def __call__(self, state: State) -> list[Rows]:
        own = _CENTRES @ state.points
        deepest = (length(own[:, :, None] - self.centres[:, None]) - self.radii).argmin(-1)
        away = own - np.take_along_axis(self.centres, deepest[..., None], axis=1)
        depths = np.minimum(length(away) - self.radii[np.arange(len(_RADII)), deepest], 0) / tuning.OVERLAP
        reach: Array = _PALMS @ state.points - self.palms
        gaps = np.maximum(dot(reach, unit(reach)) - tuning.PALMS_APART, 0) / tuning.OVERLAP
        return [
            Rows(
                depths[..., None], state.pace * (depths < 0), 3.0, _CENTRES, unit(away)[..., None, :] / tuning.OVERLAP
            ),
            Rows(
                gaps[..., None],
                state.pace * self.holding * (gaps > 0),
                2.0,
                _PALMS,
                unit(reach)[..., None, :] / tuning.OVERLAP,
            ),
        ]
