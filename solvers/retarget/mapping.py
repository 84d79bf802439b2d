"""Which of a rig's bones plays each bone of the shared skeleton."""

import numpy as np

from ...model.arrays import length, unit
from ...model.errors import KinetraceError, unknown_name
from ...model.hand import DIGITS
from ...model.human import HUMAN, LIMBS
from .anatomy import map_by_shape
from .families import map_by_names
from .rig import BoneMap, Rig

OPTIONAL = ("spine", "chest", "neck", "shoulder.L", "shoulder.R", "toe.L", "toe.R")
NEEDED = tuple(role for role in HUMAN.bones if role not in OPTIONAL)
# These are found afresh each time unless the map names them. A digit is named by its first bone.
DETAILS = (*(f"{digit}.{side}" for side in "LR" for digit in DIGITS), "jaw", "eye.L", "eye.R")
ROLES = (*HUMAN.bones, *DETAILS)
_UPRIGHT = 0.6  # the least cosine between the legs and the trunk at rest; an animal's is near 0
# Heights as parts of the torso, from the hips to the shoulders.
_BACK_TOP, _NECK_BASE = 1.1, 0.95
_SPINE_AT = 0.35  # the middle of the shared skeleton's spine bone


def guess_map(rig: Rig) -> BoneMap:
    """By names, then by shape for what they leave open. It may lack needed bones."""
    found = map_by_names(rig)
    if missing(found):
        shaped = map_by_shape(rig)
        agree = all(found.get(role, bone) == bone for role, bone in shaped.items() if role in NEEDED[2:])
        if agree:
            found |= {role: bone for role, bone in shaped.items() if role not in found and bone not in found.values()}
        elif len(missing(found)) > len(NEEDED) // 3 and shaped:
            found = shaped
    if not missing(found):
        found = {role: bone for role, bone in _trunk(rig, found).items() if bone not in found.values()} | found
    return {role: found[role] for role in HUMAN.bones if role in found}


def find_map(rig: Rig) -> BoneMap:
    """A complete map, or an error that says why the rig is no humanoid."""
    found = guess_map(rig)
    if lacking := missing(found):
        raise KinetraceError(
            f"{rig.name}: this is not a humanoid rig: no bone was found for {', '.join(lacking)}. "
            "Choose a rig with two arms and two legs, or fill in its bone map."
        )
    check_map(rig, found)
    if not stands_upright(rig, found):
        raise KinetraceError(
            f"{rig.name}: this is not a humanoid rig: at rest its legs are not below its trunk. "
            "Choose a rig that stands upright, or fill in its bone map."
        )
    return found


def missing(bones: BoneMap) -> list[str]:
    return [role for role in NEEDED if not bones.get(role)]


def check_map(rig: Rig, bones: BoneMap) -> None:
    """Refuse a map that cannot carry a motion."""
    remedy = "Correct the bone map."
    if lacking := missing(bones):
        raise KinetraceError(f"{rig.name}: the bone map has no bone for {', '.join(lacking)}. {remedy}")
    roles: dict[str, str] = {}
    for role, bone in bones.items():
        if role not in ROLES:
            raise KinetraceError(f"{rig.name}: the bone map has an {unknown_name('part', role, ROLES)}")
        if bone not in rig.index:
            raise KinetraceError(f"{rig.name}: there is no bone '{bone}', which is mapped to {role}. {remedy}")
        if roles.setdefault(bone, role) != role:
            raise KinetraceError(f"{rig.name}: '{bone}' is mapped to both {roles[bone]} and {role}. {remedy}")
    spans = [("thigh.L", "thigh.R"), ("hips", "head")]
    spans += [(HUMAN.bones[limb[at]], HUMAN.bones[limb[at + 1]]) for limb in LIMBS.values() for at in (0, 1)]
    for a, b in spans:
        if not length(rig.heads[rig.index[bones[a]]] - rig.heads[rig.index[bones[b]]]) > 1e-9:
            raise KinetraceError(f"{rig.name}: {a} ('{bones[a]}') and {b} ('{bones[b]}') start at one point. {remedy}")


def middle(rig: Rig, bones: BoneMap, role: str) -> np.ndarray:
    """Midway between the left and the right bone's heads, at rest."""
    return rig.heads[[rig.index[bones[f"{role}.{side}"]] for side in "LR"]].mean(0)


def stands_upright(rig: Rig, bones: BoneMap) -> bool:
    hips = middle(rig, bones, "thigh")
    return bool(unit(middle(rig, bones, "upper_arm") - hips) @ unit(hips - middle(rig, bones, "foot")) > _UPRIGHT)


def _trunk(rig: Rig, bones: BoneMap) -> BoneMap:
    """Spine, chest and neck among however many bones lead from the hips to the head."""
    at = {role: rig.index[bone] for role, bone in bones.items()}
    carry_legs = rig.lineage(at["thigh.L"])
    line = [bone for bone in rig.between(at["hips"], at["head"]) if bone not in carry_legs]
    base = middle(rig, bones, "thigh")
    torso = middle(rig, bones, "upper_arm") - base
    height = (rig.heads - base) @ torso / max(torso @ torso, 1e-18)
    carry_arms = rig.lineage(at["upper_arm.L"])
    # A Biped hangs its arms from the neck.
    back = [b for b in line if b in carry_arms and height[b] < _BACK_TOP and "neck" not in rig.names[b].lower()]
    necks = [bone for bone in line if bone not in back]
    found = {}
    if back:
        found["chest"] = back[-1]
    if len(back) > 1:
        found["spine"] = max((bone for bone in back[:-1] if height[bone] <= _SPINE_AT), default=back[0])
    if necks:
        found["neck"] = next((bone for bone in necks if height[bone] > _NECK_BASE), necks[-1])
    return {role: rig.names[bone] for role, bone in found.items()}
