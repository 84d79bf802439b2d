"""The damped-velocity prediction between frames, and how far people stray from it."""

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN

# For each bone: the share of its speed that it keeps, and how far it strays from that, in radians, in 1/30 s.
_DYNAMICS = {"hips": (0.7, 0.06), "upper_arm": (0.7, 0.15), "forearm": (0.6, 0.2), "thigh": (0.8, 0.12)}
_DYNAMICS |= {"shin": (0.8, 0.18), "foot": (0.3, 0.15), "hand": (0.0, 0.12), "toe": (0.0, 0.1)}
_KEPT, _STRAY = np.array([_DYNAMICS.get(bone.split(".")[0], (0.3, 0.05)) for bone in HUMAN.bones])[HUMAN.freedom_bone].T
_KEPT[:3], _STRAY[:3] = 0.9, 0.02  # the root's travel, in metres
_BASE_STRAY = np.array([0.03, 0.03, 0.03, 0.01, 0.01, 0.01, 0.004])  # metres, radians and the log of the scale
_FASTEST = 6  # deviations: a longer step is a tracking error, and is not carried on


def damped(velocity: Array, rate: float) -> Array:
    """The next frame's step, from the last one's: v · kept^(30 / rate)."""
    return np.clip(velocity, -_FASTEST * stray(rate), _FASTEST * stray(rate)) * _KEPT ** (30 / rate)


def stray(rate: float = 30.0) -> Array:
    """(freedoms,): the standard deviation of a pose about its prediction."""
    return _STRAY * 30 / rate


def base_stray(rate: float = 30.0) -> Array:
    """(7,): the same for the base of an uncalibrated view."""
    return _BASE_STRAY * 30 / rate
