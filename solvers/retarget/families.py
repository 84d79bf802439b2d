"""Bones found by the names that each family of rigs gives them."""

import re
from collections import defaultdict
from typing import NamedTuple

from .rig import BoneMap, Rig

_LIMB_ROLES = ("shoulder", "upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")


class _Family(NamedTuple):
    sides: tuple[str, str]
    limbs: str  # in the order of _LIMB_ROLES, with * for the side and | between alternatives
    trunk: BoneMap  # what is left out is found from the hierarchy


_HIPS_AND_HEAD = {"hips": "hips", "head": "head"}
_RIGIFY_LIMBS = "shoulder.* upper_arm.* forearm.* hand.* thigh.* shin.* foot.* toe.*"
_RIGIFY_TRUNK = {"hips": "spine", "spine": "spine.001", "chest": "spine.003", "neck": "spine.004", "head": "spine.006"}
FAMILIES = {
    "Kinetrace": _Family(("L", "R"), _RIGIFY_LIMBS, _HIPS_AND_HEAD),
    "Rigify": _Family(("L", "R"), _RIGIFY_LIMBS, _RIGIFY_TRUNK),
    "Mixamo and CMU": _Family(
        ("Left", "Right"), "*Shoulder *Arm *ForeArm *Hand *UpLeg *Leg *Foot *ToeBase|*Toe", _HIPS_AND_HEAD
    ),
    "CMU, as recorded": _Family(
        ("l", "r"), "*clavicle *humerus *radius *wrist *femur *tibia *foot *toes", {"hips": "root", "head": "head"}
    ),
    "Daz": _Family(
        ("l", "r"),
        "*Collar *Shldr|*ShldrBend *ForeArm|*ForearmBend *Hand *Thigh|*ThighBend *Shin *Foot *Toe",
        {"hips": "hip", "head": "head"},
    ),
    "Unreal": _Family(
        ("l", "r"),
        "clavicle_* upperarm_* lowerarm_* hand_* thigh_* calf_* foot_* ball_*",
        {"hips": "pelvis", "head": "head"},
    ),
    "3ds Max Biped": _Family(
        ("L", "R"), "*Clavicle *UpperArm *Forearm *Hand *Thigh *Calf *Foot *Toe0", {"hips": "Pelvis", "head": "Head"}
    ),
    "VRM": _Family(
        ("left", "right"), "*Shoulder *UpperArm *LowerArm *Hand *UpperLeg *LowerLeg *Foot *Toes", _HIPS_AND_HEAD
    ),
    "VRM, from VRoid": _Family(
        ("L", "R"),
        "*_Shoulder *_UpperArm *_LowerArm *_Hand *_UpperLeg *_LowerLeg *_Foot *_ToeBase",
        {"hips": "C_Hips", "head": "C_Head"},
    ),
    "VRM, from Cats": _Family(("Left", "Right"), "*shoulder *arm *elbow *wrist *leg *knee *ankle *toe", _HIPS_AND_HEAD),
}


def plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _endings(family: _Family) -> dict[str, str]:
    """Each name of the family, and its role."""
    endings = {plain(name): role for role, name in family.trunk.items()}
    for suffix, side in zip("LR", family.sides, strict=True):
        for role, names in zip(_LIMB_ROLES, family.limbs.split(), strict=True):
            endings |= {plain(name.replace("*", side)): f"{role}.{suffix}" for name in names.split("|")}
    return endings


_ENDINGS = [_endings(family) for family in FAMILIES.values()]


def map_by_names(rig: Rig) -> BoneMap:
    """The fullest map that one family gives with one prefix. It may lack any bone."""
    maps: defaultdict[tuple[int, str], BoneMap] = defaultdict(dict)
    for name in rig.names:
        letters = plain(name)
        for start in range(len(letters)):
            for family, endings in enumerate(_ENDINGS):
                if role := endings.get(letters[start:]):
                    maps[family, letters[:start]].setdefault(role, name)
    # Rigify has the whole body twice, and the bones that it copied from the metarig keep their lengths.
    best = max(maps, key=lambda key: (len(maps[key]), key[1] == "org"), default=None)
    return {} if best is None else maps[best]


def words_of(name: str) -> list[str]:
    """In lower case: 'l', 'eye' and 'blink' for 'LEye_Blink01'."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def side_of(name: str) -> str:
    """'L' or 'R' if a word of the name says so, else ''."""
    words = set(words_of(name))
    left, right = bool(words & {"l", "left"}), bool(words & {"r", "right"})
    return "" if left == right else "L" if left else "R"
