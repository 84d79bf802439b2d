"""The thumb and fingers of a rig's hand, however many it has: by their names, or else by the hand's shape."""

import re
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, length, unit
from ...model.hand import DIGITS
from .families import plain, words_of
from .rig import BoneMap, Rig

_NAMES = ("thumb", "index|pointer", "mid", "(?<!sp)(?<!st)ring", "pink|little|small")  # in the order of DIGITS
_BIPED = re.compile(r"finger([0-4])$")
_TIPS = {"end", "leaf", "nub", "tip", "null", "site"}
_NO_DIGITS = {"weapon", "prop", "socket", "attach", "item", "ik", "twist", "hold", "sword", "gun", "cuff", "sleeve"}
_IN_PALM = 0.45  # a bone that starts nearer the wrist than this share of its end's distance is a metacarpal
_THUMB_BASE = 0.75  # a thumb starts nearer the wrist than this share of the knuckles' distance
_ALONG_AXIS, _MOST_TIP_BEND = np.cos(np.radians(10)), np.cos(np.radians(50))


@dataclass(frozen=True, eq=False)
class Digit:
    kind: int  # in DIGITS
    bones: list[int]  # one to three, from the palm outwards
    directions: Array  # (bones, 3), at rest


def find_digits(rig: Rig, chosen: BoneMap, side: str) -> list[Digit]:
    """From the thumb to the little finger. The map may name the first bone of any."""
    hand = rig.index[chosen[f"hand.{side}"]]
    firsts = _by_names(rig, hand)
    if not firsts.keys() - {0}:
        lines = _by_shape(rig, hand, firsts.get(0, -1))
    else:
        lines = [(kind, _line(rig, bone)) for kind, bone in firsts.items()]
    lines = [(kind, _without_metacarpal(rig, hand, kind, line)) for kind, line in lines]
    named = {kind: rig.index[chosen[role]] for kind, name in enumerate(DIGITS) if (role := f"{name}.{side}") in chosen}
    lines = [(kind, line) for kind, line in lines if kind not in named and not set(line) & set(named.values())]
    lines += [(kind, _line(rig, bone)) for kind, bone in named.items()]
    digits = (_digit(rig, hand, kind, line) for kind, line in sorted(lines, key=lambda pair: pair[0]))
    return [digit for digit in digits if length(digit.directions).min() > 0.5]


def _line(rig: Rig, first: int) -> list[int]:
    """From a bone to its farthest descendant, past any helper bones at the side."""
    below = [first, *(bone for bone in rig.descendants(first) if not _NO_DIGITS & set(words_of(rig.names[bone])))]
    line = rig.lineage(
        max(below, key=lambda bone: (len(rig.lineage(bone)), length(rig.heads[bone] - rig.heads[first])))
    )
    return line[line.index(first) :]


def _by_names(rig: Rig, hand: int) -> dict[int, int]:
    """The first bone of each kind of digit."""
    names = {bone: plain(rig.names[bone]) for bone in rig.descendants(hand)}
    shared = set(words_of(rig.names[hand]))  # a prefix such as 'Midori' says nothing of the finger
    own = {bone: " ".join(word for word in words_of(rig.names[bone]) if word not in shared) for bone in names}
    numbered = {int(match[1]): bone for bone, name in names.items() if (match := _BIPED.search(name))}
    if 0 in numbered and len(numbered) > 1:
        return numbered
    found = {}
    for kind, pattern in enumerate(_NAMES):
        if bones := [bone for bone in names if re.search(pattern, own[bone])]:
            found[kind] = max(bones, key=lambda bone: len(_line(rig, bone)))
    return found


def _by_shape(rig: Rig, hand: int, thumb: int) -> list[tuple[int, list[int]]]:
    """Chains that leave the palm. The thumb starts nearest the wrist, and the fingers lie in a row from it."""
    lines, waiting = [], list(rig.children[hand])
    for bone in waiting:
        if bone == thumb or _NO_DIGITS & set(words_of(rig.names[bone])):
            continue
        if thumb in rig.descendants(bone) or sum(bool(rig.children[child]) for child in rig.children[bone]) > 1:
            waiting.extend(rig.children[bone])
        else:
            lines.append(_line(rig, bone))
    mittens = [line for line in lines if "finger" in plain(rig.names[line[0]])]
    lines = [line for line in lines if len(line) > 1] or (mittens if len(mittens) == 1 else [])
    knuckles = {line[0]: rig.heads[_without_metacarpal(rig, hand, 1, line)[0]] for line in lines}
    if thumb < 0 and len(lines) > 1:
        middle = np.median(list(knuckles.values()), axis=0) - rig.heads[hand]
        shortest = min(lines, key=lambda line: (rig.heads[line[-1]] - rig.heads[hand]) @ middle)
        if length(rig.heads[shortest[0]] - rig.heads[hand]) < _THUMB_BASE * length(middle):
            thumb = lines.pop(lines.index(shortest))[0]
    if thumb < 0:  # nothing tells the index from the little finger, so they move as one
        return [(2, line) for line in lines if len(lines) > 1 or line in mittens]
    if lines:
        middle = np.mean([knuckles[line[0]] for line in lines], axis=0)
        along, towards = unit(middle - rig.heads[hand]), rig.heads[_line(rig, thumb)[-1]] - middle
        lines.sort(key=lambda line: -knuckles[line[0]] @ (towards - along * (towards @ along)))
    kinds = np.rint(np.linspace(1, 4, len(lines))).astype(int).tolist()
    return [(0, _line(rig, thumb)), *zip(kinds, lines, strict=True)]


def _without_metacarpal(rig: Rig, hand: int, kind: int, line: list[int]) -> list[int]:
    """A thumb's is its first bone."""
    while kind and len(line) > 1:
        start, end = length(rig.heads[line[:2]] - rig.heads[hand])
        named = re.search("carpal|palm", plain(rig.names[line[0]]))
        if not named and (start > _IN_PALM * end or (len(line) < 4 and start > 0.1 * end)):
            break
        line = line[1:]
    return line


def _digit(rig: Rig, hand: int, kind: int, line: list[int]) -> Digit:
    has_tip = len(line) > 3 or (len(line) > 1 and bool(_TIPS & set(words_of(rig.names[line[-1]]))))
    directions = unit(np.diff(rig.heads[line[:4]], axis=0))
    if has_tip:
        return Digit(kind, line[: len(directions)], directions)
    # Nothing marks the last bone's end. Rigs mostly have the same one of their own axes along each bone of a digit.
    before = directions[-1] if len(directions) else unit(rig.heads[line[0]] - rig.heads[hand])
    axes = unit(rig.rest[line[-2:], :3, :3].swapaxes(1, 2))
    own = axes[0] @ before if len(directions) else np.array([0, 1.0, 0])
    last = own @ axes[-1]
    believable = np.abs(own).max() > _ALONG_AXIS and last @ before > _MOST_TIP_BEND
    return Digit(kind, line, np.vstack([directions, last if believable else before]))
