"""How far a calibration can be trusted, and what to do about it. A small error alone does not make it good."""

from itertools import combinations

import numpy as np

from ...model.arrays import Array, unit
from ...model.calibration import FAIR, GOOD, POOR
from ...model.camera import Camera

_SAME_SPOT = 12.0  # degrees between two cameras, as seen from the actor
_FACING = 150.0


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
