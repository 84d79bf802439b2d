"""Bones found by the skeleton's shape: two mirrored pairs of long chains, and a head beyond the upper pair."""

from itertools import combinations

import numpy as np

from ...model.arrays import Array, cross, length, unit
from .families import side_of
from .rig import BoneMap, Rig

Chain = list[int]
Pair = tuple[Chain, Chain]
# The upper bone's length over the lower one's, and the ball joint's distance from the body's middle in limb lengths.
_PROPORTIONS = {"arm": (1.15, 0.33), "leg": (1.0, 0.12)}
_OVERHANG = 0.35  # limb lengths that joints may go on past the wrist or the ankle
# Standard deviations in limb lengths: of the log of that ratio, of that distance, of an overhang, and of a twist bone
# from its limb's line.
_RATIO_SPREAD, _INSET_SPREAD, _OVERHANG_SPREAD, _TWIST_SPREAD = 0.2, 0.12, 0.1, 0.03
_SKIPPING, _FINGERS, _TIE_BREAK = 0.3, 3.0, 1e-3  # costs: of passing a bone over, saved by a hand, and of a later bone
_ALIKE = 0.85  # the least ratio between the lengths of a left and a right limb
_FEET_SHOW_FRONT = 0.05  # hip widths that the toes must lie before the ankles
_MIDLINE = 0.1  # arm spans from the middle, within which neck and head lie
_ROLES = {"arm": ("upper_arm", "forearm", "hand"), "leg": ("thigh", "shin", "foot")}


def map_by_shape(rig: Rig) -> BoneMap:
    """Hips, head and limbs; empty if the rig has no two pairs of limbs."""
    pairs = _limb_pairs(rig)
    if len(pairs) < 2:
        return {}
    legs, arms = pairs[:2]
    if _fork(rig, arms) in rig.lineage(_fork(rig, legs))[:-1]:
        legs, arms = arms, legs
    found = {"leg": _limb_bones(rig, legs, "leg"), "arm": _limb_bones(rig, arms, "arm")}
    middles = {kind: rig.heads[[side[_ROLES[kind][0]] for side in found[kind]]].mean(0) for kind in found}
    up = unit(middles["arm"] - middles["leg"])
    left = _left(rig, found["leg"], up)
    hips = rig.fork(_fork(rig, legs), _fork(rig, arms))
    roles = {"hips": hips} if hips >= 0 else {}
    for kind, sides in found.items():
        first, second = (rig.heads[side[_ROLES[kind][0]]] for side in sides)
        for suffix, side in zip("LR" if (first - second) @ left > 0 else "RL", sides, strict=True):
            roles |= {f"{role}.{suffix}": bone for role, bone in side.items()}
    roles |= _head(rig, arms, middles["arm"], up)
    return {role: rig.names[bone] for role, bone in roles.items()}


def _fork(rig: Rig, pair: Pair) -> int:
    return rig.parents[pair[0][0]]


def _longest_chains(rig: Rig) -> tuple[list[Chain], list[float]]:
    """From each bone, the way to its farthest descendant, and that one's distance."""
    chains, reaches = [], []
    for bone in range(len(rig.names)):
        below = [bone, *rig.descendants(bone)]
        distances = length(rig.heads[below] - rig.heads[bone])
        line = rig.lineage(below[int(distances.argmax())])
        chains.append(line[line.index(bone) :])
        reaches.append(float(distances.max()))
    return chains, reaches


def _limb_pairs(rig: Rig) -> list[Pair]:
    """Sibling chains that mirror each other, longest first."""
    chains, reaches = _longest_chains(rig)
    rated = []
    for fork, children in enumerate(rig.children):
        for a, b in combinations([child for child in children if len(chains[child]) >= 3], 2):
            reach, ends = min(reaches[a], reaches[b]), rig.heads[[chains[a][-1], chains[b][-1]]]
            spans = length(ends - rig.heads[fork])
            alike = reach > _ALIKE * max(reaches[a], reaches[b]) and spans.min() > _ALIKE * spans.max()
            if alike and abs(len(rig.descendants(a)) - len(rig.descendants(b))) <= 2 + len(rig.descendants(a)) // 2:
                rated.append((reach - 2 * abs(reaches[a] - reaches[b]), a, b))
    pairs: list[Pair] = []
    for _, a, b in sorted(rated, reverse=True):
        # A skirt hangs beside the legs and fingers hang from the arms: neither is the second pair.
        if not any(
            rig.parents[a] == _fork(rig, pair) or {pair[0][0], pair[1][0]} & set(rig.lineage(a)) for pair in pairs
        ):
            pairs.append((chains[a], chains[b]))
    return pairs


def _limb_bones(rig: Rig, pair: Pair, kind: str) -> list[dict[str, int]]:
    sides = []
    for chain, other in (pair, pair[::-1]):
        joints = min(combinations(range(len(chain)), 3), key=lambda at: _misfit(rig, chain, other, at, kind))
        bones = {role: chain[at] for role, at in zip(_ROLES[kind], joints, strict=True)}
        if kind == "arm" and joints[0] > 0:
            bones["shoulder"] = chain[joints[0] - 1]
        if kind == "leg" and (below := rig.children[bones["foot"]]):
            bones["toe"] = below[int(length(rig.heads[below] - rig.heads[bones["foot"]]).argmax())]  # not the heel
        sides.append(bones)
    return sides


def _misfit(rig: Rig, chain: Chain, other: Chain, at: tuple[int, ...], kind: str) -> float:
    """How unlike a ball joint, a hinge and a wrist or ankle these three joints of the chain are."""
    points = rig.heads[chain]
    upper, lower = length(np.diff(points[list(at)], axis=0))
    if min(upper, lower) < 1e-9:
        return np.inf
    limb = upper + lower
    ratio, inset = _PROPORTIONS[kind]
    half_width = length(points[at[0]] - rig.heads[other[min(at[0], len(other) - 1)]]) / 2
    errors = [np.log(upper / lower / ratio) / _RATIO_SPREAD, (half_width / limb - inset) / _INSET_SPREAD]
    errors.append(max(length(points[-1] - points[at[2]]) / limb - _OVERHANG, 0) / _OVERHANG_SPREAD)
    errors.append(max(length(points[0] - points[at[0]]) / limb - inset, 0) / _OVERHANG_SPREAD)
    for start, stop in (at[:2], at[1:]):  # only twist bones are passed over, and they lie on the line
        along = points[stop] - points[start]
        off_line = length(cross(points[start + 1 : stop] - points[start], along)) / (along @ along)
        errors.extend(_SKIPPING + off_line / _TWIST_SPREAD)
    has_fingers = kind == "arm" and len(rig.children[chain[at[2]]]) >= 2
    return float(np.square(errors).sum() - _FINGERS * has_fingers + _TIE_BREAK * sum(at))


def _left(rig: Rig, legs: list[dict[str, int]], up: Array) -> Array:
    """From the thighs' names if they tell, else from where the feet point, else from how files usually face."""
    thighs = [leg["thigh"] for leg in legs]
    across = rig.heads[thighs[0]] - rig.heads[thighs[1]]
    sides = "".join(side_of(rig.names[thigh]) for thigh in thighs)
    if sides in ("LR", "RL"):
        return across if sides == "LR" else -across
    tips = np.array([rig.heads[leg["toe"]] if "toe" in leg else rig.tails[leg["foot"]] for leg in legs])
    left = cross(up, (tips - rig.heads[[leg["foot"] for leg in legs]]).mean(0))
    return left if abs(left @ unit(across)) > _FEET_SHOW_FRONT * length(across) else np.array([1.0, 0, 0])


def _head(rig: Rig, arms: Pair, shoulders: Array, up: Array) -> dict[str, int]:
    """Up the middle from the arms' fork: the first bone that branches into a face, else the one after the neck."""
    across = rig.heads[arms[0][-1]] - rig.heads[arms[1][-1]]
    line, options = [], [bone for bone in rig.children[_fork(rig, arms)] if bone not in (arms[0][0], arms[1][0])]
    while options := [b for b in options if abs((rig.heads[b] - shoulders) @ across) < _MIDLINE * (across @ across)]:
        line.append(max(options, key=lambda b: (rig.heads[[b, *rig.descendants(b)]] @ up).max()))
        options = rig.children[line[-1]]
        if len(options) > (1 if len(line) > 1 else 2):
            return {"head": line[-1]}
    line = [bone for bone in line if length(rig.heads[bone] - rig.heads[rig.parents[bone]]) > 0]
    # A third bone may just mark the top of the skull. If it is the head after all, that only stiffens the neck.
    return {"head": line[-2 if len(line) > 2 else -1]} if line else {}
