"""A character's jaw and eye bones, turned by the expressions."""

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.face import EYE_PITCH, EYE_YAW, JAW_SWING
from ...model.human import HUMAN
from .families import side_of, words_of
from .rig import BoneMap
from .stance import Stance

_JAW_YAW = 0.12  # radians at jawLeft or jawRight: a centimetre at the chin
# The rotation vector that each expression adds, about the head's left, back and up.
_TURNS = {"jaw": {"jawOpen": (JAW_SWING, 0, 0), "jawLeft": (0, 0, _JAW_YAW), "jawRight": (0, 0, -_JAW_YAW)}}
_TURNS |= {
    f"eye.{side[0]}": {
        f"eyeLookOut{side}": (0, 0, outwards * EYE_YAW),
        f"eyeLookIn{side}": (0, 0, -outwards * EYE_YAW),
        f"eyeLookUp{side}": (-EYE_PITCH, 0, 0),
        f"eyeLookDown{side}": (EYE_PITCH, 0, 0),
    }
    for side, outwards in (("Left", 1), ("Right", -1))
}
TURNED_BY = {role: next(iter(turns)) for role, turns in _TURNS.items()}  # the chief expression of each
_OTHER_PARTS = {"upper", "lid", "blink", "brow", "lash", "target", "aim", "ik", "end", "nub", "socket", "corner"}


def find_face_bones(stance: Stance, chosen: BoneMap) -> dict[str, int]:
    """For "jaw", "eye.L" and "eye.R": the bone that the map names, or else the head's with the plainest such name."""
    rig, found = stance.rig, {}
    for bone in sorted(rig.descendants(stance.bones[HUMAN.index["head"]]), key=lambda at: -len(rig.names[at])):
        words, side = set(words_of(rig.names[bone])), side_of(rig.names[bone])
        if words & _OTHER_PARTS:
            continue
        if words & {"jaw", "mandible"} and not side:
            found["jaw"] = bone
        elif words & {"eye", "eyeball"} and side:
            found[f"eye.{side}"] = bone
    return found | {role: rig.index[chosen[role]] for role in _TURNS if role in chosen}


def face_turns(role: str, expressions: dict[str, Array], frames: int) -> Array:
    """(frames, 3, 3) in the head's frame."""
    vectors = (np.outer(expressions[name], axis) for name, axis in _TURNS[role].items() if name in expressions)
    return rotations.exp(sum(vectors, np.zeros((frames, 3))))
