"""ARKit's values from how far the face's measures are from neutral.

Each rises from 0 where its movement is more than the mesh's noise to 1 at an adult's full movement, in millimetres.
"""

import numpy as np

from ....model.arrays import Array
from ....model.face import EXPRESSIONS, EYE_PITCH, EYE_YAW
from .measures import MEASURES, SIDES

_EYEBALL = 12.0  # its radius
_JAW_NARROWS, _JAW_LOWERS = 0.05, 0.2  # the mouth and its corners, for each millimetre between the lips
_SMILE_PARTS = 0.4  # the lips with the jaw shut, for each millimetre that the mouth widens


def expressions(changes: Array, openings: Array) -> dict[str, Array]:
    """Every value (...), from changes (..., measures) and the height of each open eye (2,). Some are always 0."""
    moved = dict(zip(MEASURES, np.moveaxis(changes, -1, 0), strict=True))
    values = dict.fromkeys(EXPRESSIONS, np.zeros(changes.shape[:-1])) | _mouth(moved) | _lids(moved, openings)
    return values | _brows(moved, values) | _gaze(moved, values)


def _ramp(value: Array, start: float, full: float) -> Array:
    return np.clip((value - start) / (full - start), 0, 1)


def _mouth(moved: dict[str, Array]) -> dict[str, Array]:
    gap = np.maximum(moved["gap"], 0)
    wider, parted = moved["width"] + _JAW_NARROWS * gap, _ramp(gap, 3, 10)
    rounded = _ramp(-wider, 1, 9)
    values = {
        "jawOpen": _ramp(gap - _SMILE_PARTS * np.maximum(wider, 0), 1, 32),
        "mouthPucker": rounded * (1 - parted),
        "mouthFunnel": rounded * parted,
        "mouthLeft": _ramp(moved["sideways"], 1.5, 9),
        "mouthRight": _ramp(-moved["sideways"], 1.5, 9),
        # A smile thins the lips too.
        "mouthRollUpper": _ramp(-moved["upper_lip"] - np.maximum(wider, 0) / 4, 1.5, 6) * (1 - parted),
        "mouthRollLower": _ramp(-moved["lower_lip"] - np.maximum(wider, 0) / 4, 2, 8) * (1 - parted),
    }
    for side, sign in zip(SIDES, (1, -1), strict=True):
        outwards, rise = (wider + sign * moved["sideways"]) / 2, moved[f"corner{side}"] + _JAW_LOWERS * gap
        values[f"mouthSmile{side}"] = smile = _ramp(outwards + rise, 2.5, 14)
        values[f"mouthFrown{side}"] = _ramp(-rise, 2, 7) * (1 - rounded) * (1 - parted)
        values[f"mouthStretch{side}"] = _ramp(outwards - np.maximum(rise, 0), 2, 8) * (1 - smile)
        values[f"mouthUpperUp{side}"] = _ramp(moved[f"sneer{side}"], 1.5, 7) * _ramp(gap, 1, 4) * (1 - smile)
    return values


def _lids(moved: dict[str, Array], openings: Array) -> dict[str, Array]:
    values = {}
    for side, opening in zip(SIDES, openings, strict=True):
        closed = -moved[f"opening{side}"] / opening  # the network leaves a third of it between shut lids
        values[f"eyeBlink{side}"] = blink = _ramp(closed, 0.15, 0.6)
        values[f"eyeWide{side}"] = _ramp(-closed, 0.12, 0.45)
        values[f"eyeSquint{side}"] = _ramp(moved[f"lower_lid{side}"], 0.6, 2.5) * (1 - blink)
    return values


def _brows(moved: dict[str, Array], lids: dict[str, Array]) -> dict[str, Array]:
    values = {"browInnerUp": _ramp((moved["inner_browLeft"] + moved["inner_browRight"]) / 2, 1, 6)}
    for side in SIDES:
        values[f"browOuterUp{side}"] = _ramp(moved[f"outer_brow{side}"], 1, 6)
        # The mesh lowers the brow of an eye that shuts.
        values[f"browDown{side}"] = _ramp(-moved[f"inner_brow{side}"] - 2 * lids[f"eyeBlink{side}"], 1, 4.5)
    return values


def _gaze(moved: dict[str, Array], lids: dict[str, Array]) -> dict[str, Array]:
    """Both eyes look the same way, as the open ones show it."""
    shown = {side: 1 - lids[f"eyeBlink{side}"] for side in SIDES}

    def angle(name: str) -> Array:
        shift = sum(moved[name + side] * shown[side] for side in SIDES) / np.maximum(sum(shown.values()), 1)
        return np.arcsin(np.clip(shift / _EYEBALL, -1, 1))

    left, up = angle("gaze_across") / EYE_YAW, angle("gaze_up") / EYE_PITCH
    looks = {"OutLeft": left, "InRight": left, "InLeft": -left, "OutRight": -left}
    looks |= {name + side: way for name, way in (("Up", up), ("Down", -up)) for side in SIDES}
    return {f"eyeLook{name}": np.clip(way, 0, 1) for name, way in looks.items()}
