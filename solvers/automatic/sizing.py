"""Finding the floor, and the actor's height when one view cannot tell it from their distance.

The height is held while a round is solved, since every prior that is stated in metres would favour a smaller actor.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import runs
from ...model.body import STANDARD_HEIGHT, Body
from ...model.pose import Pose
from .cameras import CORRECTIONS, SHIFT, TRAVEL
from .contacts import GRAVITY, Contacts, fall, floor_height
from .observations import Observations
from .problem import Problem
from .state import State

_HEIGHT_SPREAD = 0.07  # relative, among adults
_FLOOR_SPREAD = 0.03  # metres between a calibration's z = 0 and the floor
_RISE_DEVIATION = 0.02  # metres: of the height to which the centre of gravity is seen to rise in a flight
_ANOTHER_LEVEL = 0.2  # metres
_LIMITS = (0.65, 1.25)  # of the standard height


def on_floor(state: State, seen: Observations, problem: Problem, first: bool) -> State:
    """A calibration keeps its world, and otherwise the floor is z = 0.

    A later actor is sized to stand on the first one's floor. If no height does that, they are on another level.
    """
    height = floor_height(state, seen)
    if not first:
        resized = _about_camera(state, problem, height, state.floor[2]) if _unknown(problem) else state
        if abs(floor_height(resized, seen) - state.floor[2]) < _ANOTHER_LEVEL:
            return resized
        return replace(state, floor=np.append(state.floor[:2], height))
    if problem.world.calibrated:
        return replace(state, floor=np.array([0, 0, height]))
    step = np.zeros((1, CORRECTIONS))
    step[:, SHIFT] = (0, 0, -height)
    return replace(
        state, poses=state.poses.carried(np.eye(3), step[0, SHIFT]), corrections=state.corrections.moved(step)
    )


def sized(state: State, contacts: Contacts, problem: Problem, first: bool) -> State:
    """At the size that a known floor or a flight tells."""
    if not _unknown(problem):
        return state
    if first and not problem.world.calibrated:
        return _by_gravity(state, contacts)
    goal = 0.0 if first else state.floor[2]
    return _about_camera(state, problem, contacts.level(state), goal, move_floor=first)


def _unknown(problem: Problem) -> bool:
    return problem.one_view and problem.height is None and problem.body is None


def _by_gravity(state: State, contacts: Contacts) -> State:
    """With the whole world scaled so that flights fall at about GRAVITY, as far as they are long enough to tell."""
    evidence, total = 0.0, _HEIGHT_SPREAD**-2
    for start, stop in runs(contacts.flying):
        weight = (GRAVITY / 8 * ((stop - start + 1) / state.rate) ** 2 / _RISE_DEVIATION) ** 2
        evidence, total = evidence + weight * np.log(GRAVITY / fall(state, start, stop)), total + weight
    scale, step = float(np.clip(np.exp(evidence / total), *_LIMITS)), np.zeros((1, CORRECTIONS))
    step[:, SHIFT] = (scale - 1) * (state.corrections.pivots + state.corrections.values[:, SHIFT])
    step[:, TRAVEL] = np.log(scale)
    body, poses = Body.from_lengths(state.body.lengths * scale), Pose(state.poses.root * scale, state.poses.turns)
    return replace(state, body=body, poses=poses, corrections=state.corrections.moved(step))


def _about_camera(state: State, problem: Problem, level: float, goal: float, move_floor: bool = False) -> State:
    """With the actor scaled about the camera, which changes no picture, so that the level they stand on nears a goal.

    A level that no person's height would bring there is left: a calibration's origin may be anywhere.
    """
    view, cameras = int(np.argmax([len(track.times) for track in problem.tracks])), problem.world.cameras
    frames = np.round(np.arange(len(state)) * problem.rate / state.rate).astype(int).clip(0, problem.frames - 1)
    positions = state.corrections.applied(cameras).positions[view, frames]
    above = float(positions[:, 2].mean()) - level
    scale = 1 + above * (level - goal) / (above**2 + (_FLOOR_SPREAD / _HEIGHT_SPREAD) ** 2)
    if not _LIMITS[0] < scale * state.body.height / STANDARD_HEIGHT < _LIMITS[1]:
        return state
    poses = Pose(positions + scale * (state.poses.root - positions), state.poses.turns)
    floor = state.floor - move_floor * np.array([0, 0, (scale - 1) * above])
    return replace(state, body=Body.from_lengths(state.body.lengths * scale), poses=poses, floor=floor)
