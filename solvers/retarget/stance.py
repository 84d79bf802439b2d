"""A rig's rest pose, read as a pose of the shared skeleton.

Only the joints' positions are used, so bone rolls and directions do not matter. If a bone has turned by D from rest,
the shared skeleton's bone has the frame D B, where B is its frame in the stance.
"""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross, length, unit
from ...model.human import HUMAN, LIMBS
from .digits import Digit, find_digits
from .fingers import palm_frame
from .mapping import middle
from .rig import BoneMap, Rig

X, Y, Z = np.eye(3)
# For each limb in the T-pose: the way it points, and the axis about which its hinge bends it.
LIMB_AXES = {"arm.L": (X, -Z), "arm.R": (-X, Z), "leg.L": (-Z, X), "leg.R": (-Z, X)}
_CLEAR_BEND = np.sin(np.radians(15))  # an elbow or knee that rests bent by this much shows its hinge
_LEANING = np.cos(np.radians(15))  # a body that is within this of an axis stands along it
_SPLAYED = 0.1  # the sine of a shin's angle to the side
_IN_PLANE = 0.003  # a sine: toes that lie this exactly in the shin's plane were swung out with it
_FORWARDS = 0.3  # the least part of a foot's direction, for it to show where the toes point


@dataclass(frozen=True, eq=False)
class Stance:
    rig: Rig
    bones: Array  # (shared bones,): the rig's bone for each, or -1
    frames: Array  # (shared bones, 3, 3)
    digits: dict[str, list[Digit]]  # by side

    @classmethod
    def of(cls, rig: Rig, bone_map: BoneMap) -> "Stance":
        bones = np.array([rig.index[bone_map[role]] if role in bone_map else -1 for role in HUMAN.bones])
        facing, digits = _facing(rig, bone_map), {side: find_digits(rig, bone_map, side) for side in "LR"}
        frames = np.tile(facing, (len(HUMAN.bones), 1, 1))
        for name, limb in LIMBS.items():
            upper, lower, end = limb[:3]
            frames[upper], frames[lower] = _limb(facing, np.diff(rig.heads[bones[[upper, lower, end]]], axis=0), name)
            if name.startswith("arm"):
                frames[end] = palm_frame(rig, bones[end], digits[name[-1]], name[-1], frames[lower])
            else:
                tip = rig.heads[bones[limb[3]]] if bones[limb[3]] >= 0 else rig.tails[bones[end]]
                frames[end] = frames[limb[3]] = _foot(facing, frames[lower], tip - rig.heads[bones[end]])
        return cls(rig, bones, frames, digits)

    @property
    def facing(self) -> Array:
        """Columns: the body's left, back and up."""
        return self.frames[0]

    @property
    def heads(self) -> Array:
        """(shared bones, 3). A bone that the rig lacks has that of its nearest ancestor."""
        return self.rig.heads[self.bones[self.stand_ins]]

    @property
    def stand_ins(self) -> Array:
        """For each shared bone, itself if it is mapped, else its nearest mapped ancestor."""
        found = np.arange(len(HUMAN.bones))
        for role in np.flatnonzero(self.bones < 0):
            found[role] = found[HUMAN.parents[role]]
        return found

    def pair(self, role: str) -> Array:
        """(2, 3): the heads of the left and the right bone."""
        return self.heads[[HUMAN.index[f"{role}.L"], HUMAN.index[f"{role}.R"]]]

    def span(self, start: str, end: str) -> float:
        """The distance between two joints of a limb, as the mean of both sides."""
        return float(length(self.pair(start) - self.pair(end)).mean())

    @property
    def leg_length(self) -> float:
        return self.span("thigh", "shin") + self.span("shin", "foot")


def nearest_axis(direction: Array) -> Array:
    axis = int(np.abs(direction).argmax())
    return np.eye(3)[axis] * np.sign(direction[axis])


def _facing(rig: Rig, bones: BoneMap) -> Array:
    up = unit(middle(rig, bones, "upper_arm") - middle(rig, bones, "foot"))
    # People lean, and rigs are built on a level floor.
    level = max(nearest_axis(up), nearest_axis(rig.axes @ up) @ rig.axes, key=lambda axis: axis @ up)
    if up @ level > _LEANING:
        up = level
    heads = {role: rig.heads[rig.index[bone]] for role, bone in bones.items()}
    across = heads["thigh.L"] - heads["thigh.R"] + heads["upper_arm.L"] - heads["upper_arm.R"]
    back = unit(cross(up, across))
    return np.stack([cross(back, up), back, up], axis=1)


def _limb(facing: Array, segments: Array, name: str) -> tuple[Array, Array]:
    """The shortest swing from the T-pose, rolled so that a clearly bent elbow or knee bends about its hinge."""
    pointing, hinge = LIMB_AXES[name]
    upper, lower = unit(segments)
    frame = rotations.between(facing @ pointing, upper) @ facing
    bend = cross(upper, lower)
    if length(bend) > _CLEAR_BEND and unit(bend) @ frame @ hinge > 0:
        frame = rotations.between(frame @ hinge, bend) @ frame
    return frame, rotations.between(upper, lower) @ frame


def _foot(facing: Array, shin: Array, vector: Array) -> Array:
    """Flat on the floor and turned the way the toes point, unless the whole leg was swung out with the foot on it."""
    splayed = abs(shin[:, 2] @ facing[:, 0]) > _SPLAYED
    if splayed and abs(unit(vector) @ shin[:, 0]) < _IN_PLANE and abs(unit(vector) @ facing[:, 0]) > 3 * _IN_PLANE:
        return rotations.between(facing[:, 0], shin[:, 0]) @ facing
    left, back, _ = unit(vector) @ facing
    return facing @ rotations.exp(Z * np.arctan2(left, -back)) if -back > max(_FORWARDS, abs(left)) else facing
