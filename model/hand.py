"""The skeleton with fingers: the 21 bones of the body, then Rigify's 15 finger bones on the left and on the right.

Fingers rest straight along the arm with the palm down, so +y curls a left finger and +z spreads it towards the little
finger. The thumb rests straight too, pointing out, forwards and a little down. Lengths are shares of the hand's, from
Buchholz, Armstrong and Goldstein, "Anthropometric data for describing the kinematics of the human hand".
"""

from dataclasses import replace

import numpy as np

from . import rotations
from .arrays import Array, cross, unit
from .body import Body
from .human import HUMAN
from .motion import Motion
from .pose import Pose
from .skeleton import Bone, Skeleton, Span, Triple, both_sides

DIGITS = ("thumb", "f_index", "f_middle", "f_ring", "f_pinky")
# Each digit's first joint from the wrist, and the lengths of its three bones.
_PROPORTIONS: dict[str, tuple[Triple, Triple]] = {
    "thumb": ((0.11, -0.12, -0.04), (0.23, 0.19, 0.155)),
    "f_index": ((0.48, -0.135, 0), (0.24, 0.14, 0.115)),
    "f_middle": ((0.48, 0, 0), (0.255, 0.16, 0.12)),
    "f_ring": ((0.45, 0.115, 0), (0.24, 0.15, 0.12)),
    "f_pinky": ((0.405, 0.22, -0.02), (0.19, 0.11, 0.11)),
}
_THUMB_ALONG, _THUMB_PAD = unit(np.array([0.74, -0.6, -0.3])), np.array([0.45, 0.75, -0.5])
_THUMB_HINGE = unit(cross(_THUMB_ALONG, _THUMB_PAD))
# Its columns are to the left thumb what x, y and z are to a left finger: along it, its hinge, and out of its nail.
THUMB_AXES = np.column_stack([_THUMB_ALONG, _THUMB_HINGE, cross(_THUMB_ALONG, _THUMB_HINGE)])

# Lower and upper limits, spread and relaxed angles, in radians about a digit's own axes, from the palm outwards.
_Joint = tuple[Triple, Triple, Triple, Triple]
_THUMB_JOINTS: tuple[_Joint, ...] = (
    ((-0.4, -0.6, -1.0), (0.9, 0.9, 0.4), (0.25, 0.35, 0.35), (0.2, 0.4, -0.25)),
    ((0, -0.35, -0.3), (0, 1.1, 0.3), (0, 0.4, 0.1), (0, 0.2, 0)),
    ((0, -0.5, 0), (0, 1.45, 0), (0, 0.5, 0), (0, 0.2, 0)),
)
# Fingers fan out from the wrist, and so they close in on it as they curl.
_FANS = {"f_index": -0.1, "f_middle": 0.03, "f_ring": 0.16, "f_pinky": 0.3}
DIGIT_JOINTS = {"thumb": _THUMB_JOINTS} | {
    finger: (
        ((0, -0.35, fan - 0.4), (0, 1.6, fan + 0.4), (0, 0.5, 0.15), (0, 0.3, fan)),
        ((0, -0.05, 0), (0, 1.9, 0), (0, 0.7, 0), (0, 0.5, 0)),
        ((0, -0.1, 0), (0, 1.4, 0), (0, 0.5, 0), (0, 0.25, 0)),
    )
    for finger, fan in _FANS.items()
}
FIST = np.array([[0.5, 0.7, 0.8], *[[1.45, 1.75, 1.1]] * 4])  # radians about each digit's three hinges


def _triple(vector: Array) -> Triple:
    return float(vector[0]), float(vector[1]), float(vector[2])


def _digit_bones(digit: str, along: Array, joints: tuple[_Joint, ...]) -> dict[str, Bone]:
    """A left digit's three bones, which rest in the direction `along`."""
    knuckle, lengths = _PROPORTIONS[digit]
    names = ["hand.L", *(f"{digit}.0{k}" for k in (1, 2, 3))]
    spans: list[Span] = [{"hand": knuckle}, *({"hand": _triple(along * length)} for length in lengths)]
    return {
        names[k + 1]: Bone(names[k], spans[k], spans[k + 1], lower, upper, spread, relaxed=relaxed)
        for k, (lower, upper, spread, relaxed) in enumerate(joints)
    }


def _in_hand_axes(joint: _Joint) -> _Joint:
    """The thumb's hinges are oblique, so in the hand's axes its limits are the box around the true ones."""
    lower, upper, spread, relaxed = np.array(joint)
    middle, reach = THUMB_AXES @ (lower + upper) / 2, np.abs(THUMB_AXES) @ (upper - lower) / 2
    spread = np.sqrt(THUMB_AXES**2 @ spread**2)
    return _triple(middle - reach), _triple(middle + reach), _triple(spread), _triple(THUMB_AXES @ relaxed)


_LEFT = _digit_bones("thumb", _THUMB_ALONG, tuple(map(_in_hand_axes, _THUMB_JOINTS)))
for _digit in DIGITS[1:]:
    _LEFT |= _digit_bones(_digit, np.array([1.0, 0, 0]), DIGIT_JOINTS[_digit])
FINGERED = Skeleton(HUMAN.table | both_sides(_LEFT))
FINGER_BONES = {side: np.array([FINGERED.index[f"{name}.{side}"] for name in _LEFT]) for side in "LR"}


def body_on(skeleton: Skeleton, body: Body) -> Body:
    """The same body with or without fingers."""
    return replace(body, skeleton=skeleton)


def pose_on(skeleton: Skeleton, pose: Pose) -> Pose:
    """The same pose with or without fingers. Fingers that it lacks are relaxed."""
    shared = min(len(skeleton.bones), len(pose.skeleton.bones))
    turns = np.tile(skeleton.relaxed.astype(pose.turns.dtype), (*pose.root.shape[:-1], 1, 1, 1))
    turns[..., :shared, :, :] = pose.turns[..., :shared, :, :]
    return Pose(pose.root, turns, skeleton)


def motion_on(skeleton: Skeleton, motion: Motion) -> Motion:
    """The same motion with or without fingers."""
    return replace(motion, body=body_on(skeleton, motion.body), poses=pose_on(skeleton, motion.poses))


def curled(side: str, curls: Array) -> Array:
    """Turns (15, 3, 3) for `FINGER_BONES[side]`, with each of the five digits from straight (0) to a fist (1)."""
    hinges = np.array([_THUMB_HINGE, *[[0, 1, 0]] * 4]) * (1 if side == "L" else np.array([1, -1, -1]))
    return rotations.exp(((FIST * np.asarray(curls)[:, None])[..., None] * hinges[:, None]).reshape(-1, 3))
