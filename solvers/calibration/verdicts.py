"""How far a calibration can be trusted, and what to do about it. A small error alone does not make it good."""

from itertools import combinations

import numpy as np

from ...model.arrays import Array, unit
from ...model.calibration import FAIR, GOOD, POOR
from ...model.camera import Camera
from .boards import Placement, lies_still

_SAME_SPOT = 12.0  # degrees between two cameras, as seen from the actor
_FACING = 150.0  # degrees: from here on, two cameras' rays are too nearly opposite to cross well
# For a board, the most that is good and the most that is fair:
_CORNER_ERROR = (1e-3, 2.5e-3)  # of the picture's longer side
_FOCAL_DEVIATION = (0.02, 0.06)  # of the focal length
_TURN_DEVIATION = np.radians([1.0, 3.0])  # a degree is 17 mm on an actor who is a metre from the board
_MOST_DROPPED = 0.25  # of a camera's views: a few are blurred, but more that disagree have a common cause

_UNSURE_LENS = "its lens is unsure. Film the board closer, tilted, and all over the picture."
_UNSURE_PLACE = "its place is unsure. Show it the board in more places together with other cameras, or closer."
_UNCHECKED = (
    "it sees the board in only one place together with other cameras, so nothing checks that it is in step and where "
    "it stands. Show it the board in more places."
)
_DISAGREES = (
    "{:.0%} of its views of the board disagree with the other cameras, and were left out. "
    "Check that it stood still and is in step."
)


def grade(error: float, good: float, fair: float) -> str:
    return GOOD if error <= good else FAIR if error <= fair else POOR


def worse(*verdicts: str) -> str:
    return max(verdicts, key=(GOOD, FAIR, POOR).index)


def judge_layout(cameras: dict[str, Camera], subject: Array) -> tuple[str, list[str]]:
    """The best verdict that cameras standing so around the point `subject` can have, and the reasons."""
    towards = {name: unit(camera.position - subject) for name, camera in cameras.items()}
    angles = {
        (a, b): float(np.degrees(np.arccos(np.clip(towards[a] @ towards[b], -1, 1))))
        for a, b in combinations(cameras, 2)
    }
    notes = [
        f"{a} and {b} stand in nearly the same spot ({angle:.0f}° apart), so together they see no depth. "
        "Move one at least 30° around the actor."
        for (a, b), angle in angles.items()
        if angle < _SAME_SPOT
    ]
    if notes and len(notes) == len(angles):
        return POOR, notes
    if angles and not any(_SAME_SPOT <= angle <= _FACING for angle in angles.values()):
        a, b = max(angles, key=angles.__getitem__)
        notes.append(
            f"{a} and {b} face each other, so places along the line between them are unsure. Move one to the side."
        )
        return FAIR, notes
    return GOOD, notes


def judge_board(
    placement: Placement, focal_deviations: dict[str, float], points: Array
) -> tuple[dict[str, str], list[str]]:
    """Each named camera's verdict, and the reasons. `points` are the board's corners."""
    cameras = dict(zip(focal_deviations, placement.cameras, strict=True))
    best, notes = judge_layout(cameras, placement.boards[:, :3, 3].mean(0))
    moved, verdicts = len(cameras) > 1 and not lies_still(placement.boards, points), {}
    for view, (name, camera) in enumerate(cameras.items()):
        fit = grade(placement.errors[view] / max(camera.size), *_CORNER_ERROR)
        doubts = {
            _UNSURE_LENS: grade(focal_deviations[name], *_FOCAL_DEVIATION),
            _UNSURE_PLACE: grade(placement.deviations[view], *_TURN_DEVIATION),
        }
        if fit == POOR:
            doubts["its calibration is poor. Keep the board flat, move it slowly, and sync the clips."] = POOR
        if moved and placement.places[view] == 1:
            doubts[_UNCHECKED] = FAIR
        if placement.dropped[view] > _MOST_DROPPED:
            doubts[_DISAGREES.format(placement.dropped[view])] = FAIR
        verdicts[name] = worse(best, fit, *doubts.values())
        notes += [f"{name}: {doubt}" for doubt, verdict in doubts.items() if verdict != GOOD]
    return verdicts, notes
