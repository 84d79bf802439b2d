"""A left arm with its fingers as a chain of hinges, and the 21 points of the hand on it. A right arm is mirrored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....model import rotations
from ....model.arrays import Array, apply, cross, transposed
from ....model.body import Body
from ....model.hand import DIGIT_JOINTS, DIGITS, FINGER_BONES, FINGERED, THUMB_AXES, body_on
from ....model.human import LIMBS
from ....model.landmarks import HAND_POINTS, KNUCKLES
from ....model.pose import Pose, place

BONES = np.array([*LIMBS["arm.L"], *FINGER_BONES["L"]])
_PARENTS = np.array([-1, *(list(BONES).index(parent) for parent in FINGERED.parents[BONES[1:]])])
_HAND = 2
_X, _Y, _Z = np.eye(3)

# Each hinge's bone, axis, lower and upper limit, and relaxed angle. The shoulder's are away from the body's own turn.
_HINGES = {f"shoulder.{name}": (0, axis, -np.inf, np.inf, 0.0) for name, axis in zip("xyz", np.eye(3), strict=True)}
_HINGES |= {"elbow": (1, _Z, -2.65, 0.03, 0.0), "twist": (2, _X, -2.1, 2.0, 0.0)}
_HINGES |= {"wrist.bend": (2, _Y, -1.3, 1.3, 0.0), "wrist.spread": (2, _Z, -0.45, 0.65, 0.0)}
for _number, _digit in enumerate(DIGITS):
    _axes = THUMB_AXES.T if _digit == "thumb" else np.eye(3)
    for _k, (_lower, _upper, _, _relaxed) in enumerate(DIGIT_JOINTS[_digit]):
        for _a, _name in ((2, "spread"), (1, "bend"), (0, "roll")):
            if _lower[_a] < _upper[_a]:
                _row = (3 + 3 * _number + _k, _axes[_a], _lower[_a], _upper[_a], _relaxed[_a])
                _HINGES[f"{_digit}.{_k + 1}.{_name}"] = _row
HINGE = {name: index for index, name in enumerate(_HINGES)}
HINGE_BONE, _AXES, LOWER, UPPER, RELAXED = (np.array(column) for column in zip(*_HINGES.values(), strict=True))
WRIST, FINGERS = slice(HINGE["twist"], HINGE["thumb.1.spread"]), slice(HINGE["thumb.1.spread"], None)
BENDS = np.array([[HINGE[f"{digit}.{k}.bend"] for k in (1, 2, 3)] for digit in DIGITS])

# A point is the end of a link, which starts at the point before it (or the wrist's pivot) and turns with one bone.
POINT_PARENT = np.array([0, *(0 if k % 4 == 0 else k for k in range(HAND_POINTS - 1))])
_LINK_BONE = np.array([_HAND, *(_HAND if k % 4 == 0 else 2 + k - k // 4 for k in range(HAND_POINTS - 1))])
_LINKS_TO = np.eye(HAND_POINTS)  # [point, link]
for _point in np.flatnonzero(POINT_PARENT):
    _LINKS_TO[_point] += _LINKS_TO[POINT_PARENT[_point]]
ELBOW, PIVOT = HAND_POINTS, HAND_POINTS + 1  # after the hand's points
_MOVES = FINGERED.carries[np.ix_(BONES[HINGE_BONE], BONES[[*_LINK_BONE, 0, 1]])].T  # [point, hinge]

_STANDARD = body_on(FINGERED, Body.standard())
_LINKS = np.zeros((HAND_POINTS, 3))
_LINKS[1::4] = _STANDARD.offsets[BONES[3::3]]
_LINKS[POINT_PARENT > 0] = _STANDARD.vectors[BONES[3:]]


def _shapes() -> Array:
    """(shapes, points, 3): how one actor's links differ from the usual, by one standard deviation each."""
    one = np.eye(HAND_POINTS)[..., None]
    digits = one[POINT_PARENT > 0]
    shapes = [0.3 * _LINKS, 0.12 * digits.sum(0) * _LINKS, 0.06 * one[KNUCKLES].sum(0) * _LINKS * _Y]
    shapes += [0.01 * one[0] * _X, *(0.06 * digits * _LINKS)]
    shapes += [0.003 * one[point] * axis for point in (1, *KNUCKLES) for axis in (_X, _Y) if point != 9]
    return np.array(shapes)


_SHAPES = _shapes()
SHAPE_SIZE = len(_SHAPES)


@dataclass(frozen=True, eq=False)
class Arm:
    """What the body's solve says of a left arm."""

    shoulder: Array  # (frames, 3)
    frames: Array  # (frames, 4, 3, 3): the collar bone, the upper arm, the forearm and the hand, in the world
    spans: Array  # (2, 3): the upper arm and the forearm, at rest
    size: float  # of the hand, over the standard

    @classmethod
    def of(cls, body: Body, poses: Pose) -> "Arm":
        placed, bones = place(body, poses), [FINGERED.parents[BONES[0]], *BONES[:3]]
        size = float(body.vectors[BONES[_HAND], 0] / _STANDARD.vectors[BONES[_HAND], 0])
        return cls(placed.heads[:, BONES[0]], placed.frames[:, bones], body.vectors[BONES[:2]], size)

    def __getitem__(self, frames: slice) -> "Arm":
        return Arm(self.shoulder[frames], self.frames[frames], self.spans, self.size)

    @cached_property
    def joints(self) -> Array:
        """(frames, 2, 3): the elbow and the wrist."""
        return self.shoulder[:, None] + np.cumsum(apply(self.frames[:, 1:3], self.spans), axis=1)

    def angles(self, hand: Array) -> Array:
        """(frames, hinges): this arm, with the hand turned so (frames, 3, 3) in the world, and relaxed fingers."""
        angles = np.tile(RELAXED, (len(hand), 1))
        elbow, wrist = transposed(self.frames[:, 1]) @ self.frames[:, 2], transposed(self.frames[:, 2]) @ hand
        angles[:, HINGE["elbow"]] = np.arctan2(elbow[:, 1, 0], elbow[:, 0, 0])
        angles[:, HINGE["twist"]] = np.arctan2(-wrist[:, 1, 2], wrist[:, 2, 2])
        angles[:, HINGE["wrist.bend"]] = np.arcsin(wrist[:, 0, 2].clip(-1, 1))
        angles[:, HINGE["wrist.spread"]] = np.arctan2(-wrist[:, 0, 1], wrist[:, 0, 0])
        return angles.clip(LOWER, UPPER)


class Chain:
    """Forward kinematics for angles (frames, hinges) and a shape (shapes,)."""

    def __init__(self, arm: Arm, angles: Array, shape: Array) -> None:
        self._arm, swings = arm, rotations.exp(angles[..., None] * _AXES)
        self.frames = np.empty((len(angles), len(BONES), 3, 3))
        self._axes = np.empty((*angles.shape, 3))
        for bone, parent in enumerate(_PARENTS):
            frame = self.frames[:, parent] if bone else arm.frames[:, 1]
            for hinge in np.flatnonzero(bone == HINGE_BONE):
                self._axes[:, hinge], frame = frame @ _AXES[hinge], frame @ swings[:, hinge]
            self.frames[:, bone] = frame
        joints = arm.shoulder[:, None] + np.cumsum(apply(self.frames[:, :2], arm.spans), axis=1)
        links = apply(self.frames[:, _LINK_BONE], arm.size * (_LINKS + np.tensordot(shape, _SHAPES, 1)))
        self.points = np.concatenate([joints[:, 1:] + _LINKS_TO @ links, joints], axis=1)  # (frames, points + 2, 3)

    @cached_property
    def jacobian(self) -> Array:
        """(frames, points + 2, 3, hinges + shapes)"""
        digits = self.points[:, POINT_PARENT[POINT_PARENT > 0]]
        heads = np.concatenate([self._arm.shoulder[:, None], self.points[:, ELBOW:], digits], axis=1)[:, HINGE_BONE]
        turning = cross(self._axes[:, None], self.points[:, :, None] - heads[:, None]) * _MOVES[..., None]
        links = self.frames[:, _LINK_BONE] @ (self._arm.size * _SHAPES.transpose(1, 2, 0))
        growing = np.zeros((*self.points.shape, SHAPE_SIZE))
        growing[:, :HAND_POINTS] = (_LINKS_TO @ links.reshape(len(links), HAND_POINTS, -1)).reshape(links.shape)
        return np.concatenate([transposed(turning), growing], axis=-1)

    def turns(self) -> Array:
        """(frames, 18, 3, 3): each of `BONES` in its parent's frame."""
        parents = np.concatenate([self._arm.frames[:, :1], self.frames[:, _PARENTS[1:]]], axis=1)
        return transposed(parents) @ self.frames


def palm_turns(points: Array) -> Array:
    """Unnormalised rotations (..., 3, 3) of a left hand with these points (..., 21, 3): `rotations.nearest` ends it."""
    palm = [0, *KNUCKLES]
    return transposed(points[..., palm, :]) @ (_LINKS[palm] - _LINKS[palm].mean(0))
