"""The controls of a generated Rigify rig that make its bones move as wanted, in FK and in IK alike."""

import re

from ...model.arrays import Array
from ...solvers.retarget.rig import BoneMap
from ..versions import Data

_MACHINERY = ("ORG-", "MCH-", "DEF-", "VIS_")
_SIDE_AND_NUMBER = re.compile(r"(?:[._-][LRlr])?(?:\.\d+)?$")


def _named(original: str, suffix: str = "", prefix: str = "") -> str:
    """Rigify's name for a control: 'thigh_fk.L' for 'ORG-thigh.L'."""
    return prefix + _SIDE_AND_NUMBER.sub(lambda end: suffix + end[0], original.removeprefix("ORG-"), count=1)


def is_control(name: str) -> bool:
    return not name.startswith(_MACHINERY)


def control_moves(armature: Data, bones: BoneMap, moves: dict[str, Array]) -> dict[str, Array]:
    """Each control moves rigidly with the bone that it drives."""
    controls = {"torso": moves[bones.get("spine", bones["hips"])], "head": moves[bones["head"]]}
    if "neck" in bones:
        controls["neck"] = moves[bones["neck"]]
    for name, move in moves.items():
        if name != bones.get("jaw"):
            controls |= {_named(name, suffix): move for suffix in ("", "_fk", "_ik")}
        elif hinge := armature.data.bones.get("jaw_master"):  # the bone named jaw only shapes the skin
            turned = controls[hinge.name] = move.copy()
            turned[:, :3, 3] += ((controls["head"] - move) @ (*hinge.head_local, 1))[:, :3]
    for side in "LR":
        for upper, lower in (("upper_arm", "forearm"), ("thigh", "shin")):
            # The pole lies in the plane of the bend, and half of each bone's move keeps it before the joint.
            first, second = moves[bones[f"{upper}.{side}"]], moves[bones[f"{lower}.{side}"]]
            if pole := armature.data.bones.get(_named(bones[f"{upper}.{side}"], "_ik_target")):
                move = controls[pole.name] = first.copy()
                move[:, :3, 3] += ((second - first) @ (*pole.head_local, 1))[:, :3] / 2
    return {name: move for name, move in controls.items() if name in armature.data.bones}


def resting_controls(armature: Data, bones: BoneMap, moves: dict[str, Array]) -> set[str]:
    """Controls that would add to the motion if the animator had left them posed."""
    names = {"hips", "chest", "root", *(_named(name, prefix="tweak_") for name in moves)}
    names |= {_named(name, "_master") for name in moves}  # curls a whole finger
    names |= {_named(bones[f"foot.{side}"], suffix) for side in "LR" for suffix in ("_heel_ik", "_spin_ik")}
    return {name for name in names if name in armature.data.bones}
