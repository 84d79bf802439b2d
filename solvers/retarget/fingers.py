"""A rig's digits read as a pose of the shared hand, and the shared hand's pose spread over however many it has."""

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross, length, unit
from ...model.body import Body
from ...model.hand import FINGER_BONES, FINGERED, THUMB_AXES, body_on
from ...model.skeleton import MIRROR_POINT, MIRROR_TURN
from ..core.channels import blended
from .digits import Digit
from .rig import Rig

_KNUCKLES = body_on(FINGERED, Body.standard()).offsets[FINGER_BONES["L"][::3]]  # from the left wrist
_CLEAR_CURL = np.sin(np.radians(20))  # a digit that rests bent by this much shows its hinge
_MOST_ROLL = np.cos(np.radians(45))  # from the usual hinge; beyond it the bend is sideways or backwards
_CLEAR_ROLL = np.radians(50)  # a thumb lies this far from the palm's plane at most
# Which of the shared digit's three bones each bone follows, by the number of bones. A fraction lies between two.
_FOLLOWS = {"finger": ((0.6,), (0, 1.4), (0, 1, 2)), "thumb": ((1,), (0.6, 2), (0, 1, 2))}


def _mirror(side: str, signs: Array) -> Array:
    return signs if side == "R" else np.ones(3)


def _plane(along: Array, across: Array) -> Array:
    up = unit(cross(along, across))
    return np.stack([unit(along), cross(up, unit(along)), up], axis=1)


def palm_frame(rig: Rig, hand: int, digits: list[Digit], side: str, forearm: Array) -> Array:
    """The shared hand's frame whose knuckles lie as the rig's do. It is the forearm's if they do not show that."""
    usual, wrist = _KNUCKLES * _mirror(side, MIRROR_POINT), rig.heads[hand]
    fingers = [digit for digit in digits if digit.kind]
    if len({finger.kind for finger in fingers}) > 1:
        first, last = (rig.heads[fingers[at].bones[0]] - wrist for at in (0, -1))
        own = _plane(first + last, last - first)
        return own @ _plane(usual[1] + usual[4], usual[4] - usual[1]).T if length(own[:, 2]) > 0.5 else forearm
    if not fingers or digits[0].kind:
        return forearm
    # A mitten's thumb tells only roughly which way the palm faces.
    own = _plane(fingers[0].directions[0], -digits[0].directions.mean(0))
    frame = own @ _plane(usual[2], -THUMB_AXES[:, 0] * _mirror(side, MIRROR_POINT)).T
    turned = length(own[:, 2]) > 0.5 and length(rotations.log(forearm.T @ frame)) > _CLEAR_ROLL
    return frame if turned else forearm


def rest_frames(digit: Digit, palm: Array, side: str) -> Array:
    """(bones, 3, 3): the frames in which the shared digit points as this one does at rest."""
    axes = THUMB_AXES if digit.kind == 0 else np.eye(3)
    pointing, hinge = axes[:, 0] * _mirror(side, MIRROR_POINT), axes[:, 1] * _mirror(side, MIRROR_TURN)
    first = digit.directions[0]
    frame = rotations.between(palm @ pointing, first) @ palm
    bend = cross(first, digit.directions[-1])
    if length(bend) > _CLEAR_CURL and unit(bend) @ frame @ hinge > _MOST_ROLL:
        frame = rotations.between(frame @ hinge, bend) @ frame
    frames = [frame]
    for before, after in zip(digit.directions[:-1], digit.directions[1:], strict=True):
        frames.append(rotations.between(before, after) @ frames[-1])
    return np.array(frames)


def played_frames(digit: Digit, digits: list[Digit], turns: Array, side: str) -> list[Array]:
    """For each of the digit's bones, (frames, 3, 3) in the hand's frame, given the shared skeleton's `turns`.

    A finger also stands for its missing neighbours, and takes their mean. The index keeps to itself, so it can point.
    """
    kinds = sorted({other.kind for other in digits if other.kind})
    others = [kind for kind in kinds if kind > 1]
    missing = [kind for kind in range(1, 5) if kind not in kinds and digit.kind in others]
    own = [kind for kind in missing if min(others, key=lambda other: abs(other - kind)) == digit.kind]
    joints = turns[:, FINGER_BONES[side].reshape(5, 3)[[digit.kind, *own]]]
    joints = rotations.exp(rotations.log(joints).mean(1))
    frames = [joints[:, 0], joints[:, 0] @ joints[:, 1], joints[:, 0] @ joints[:, 1] @ joints[:, 2]]
    places = _FOLLOWS["finger" if digit.kind else "thumb"][len(digit.bones) - 1]
    return [blended(frames[int(at)], frames[min(int(at) + 1, 2)], at % 1) for at in places]
