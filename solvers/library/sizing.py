"""The actor's height, when it is not given."""

from dataclasses import replace

import numpy as np

from ...model.arrays import runs
from ...model.body import Body
from ...model.pose import Pose
from . import tuning
from .physics import GRAVITY, Footing, fall
from .state import State


def by_gravity(state: State, footing: Footing, rate: float) -> State:
    """With the whole world scaled so that flights fall at about GRAVITY, as far as they are long enough to tell.

    A flight of T seconds rises by g T² / 8, and that over its deviation is the precision of log(g / its fall).
    """
    evidence, total = 0.0, tuning.HEIGHT_SPREAD**-2
    for start, stop in runs(footing.flying):
        weight = (GRAVITY / 8 * ((stop - start + 1) / rate) ** 2 / tuning.RISE_DEVIATION) ** 2
        evidence, total = evidence + weight * np.log(GRAVITY / fall(state, start, stop, rate)), total + weight
    scale = float(np.clip(np.exp(evidence / total), *tuning.HEIGHT_LIMITS))
    cameras = replace(state.cameras, positions=state.cameras.positions * scale)
    return State(
        Body.from_lengths(state.body.lengths * scale), Pose(state.poses.root * scale, state.poses.turns), cameras
    )


def by_floor(state: State) -> State:
    """With the actor scaled about the known cameras, which changes no picture, so that the floor nears z = 0.

    A floor that no person's height would bring there is left where it is: a calibration's origin may be anywhere.
    """
    positions = state.cameras.positions
    above = float(positions[:, 2].mean()) - state.floor
    scale = 1 + above * state.floor / (above**2 + (tuning.FLOOR_SPREAD / tuning.HEIGHT_SPREAD) ** 2)
    if not tuning.HEIGHT_LIMITS[0] < scale < tuning.HEIGHT_LIMITS[1]:
        return state
    poses = Pose(positions + scale * (state.poses.root - positions), state.poses.turns)
    return State(Body.from_lengths(state.body.lengths * scale), poses, state.cameras, state.floor - (scale - 1) * above)
