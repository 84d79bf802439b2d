"""Which of a character's shape keys shows each of ARKit's expressions, directly or through one of VRM's presets."""

import re
from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array
from ...model.face import EXPRESSIONS
from .families import plain, words_of

Presets = dict[str, dict[str, float]]  # a VRM file's own table: each preset's shape keys, with their weights
_SIDES = {"l": "Left", "left": "Left", "r": "Right", "right": "Right"}
_BASES = {base.lower(): base for base in (re.sub("Left$|Right$", "", name) for name in EXPRESSIONS)}
_BASES |= {"browdrop": "browDown", "browraiseinner": "browInnerUp", "browraiseouter": "browOuterUp"}  # Reallusion's
_BASES |= {"cheekraise": "cheekSquint", "eyesblink": "eyeBlink", "eyesclosed": "eyeBlink", "mouthopen": "jawOpen"}
_WHOLE_NAMES = ("jaw", "mouth")  # too short to be told at the end of a longer name
# Each preset: the expressions whose mean it shows, and its names in VRM 1, VRM 0, VRoid, VRChat and MMD.
_PRESETS = {
    "aa": ("jawOpen", "aa a Fcl_MTH_A vrc.v_aa あ"),
    "ih": ("mouthStretchLeft mouthStretchRight", "ih i Fcl_MTH_I vrc.v_ih い"),
    "ou": ("mouthPucker", "ou u Fcl_MTH_U vrc.v_ou う"),
    "ee": ("mouthUpperUpLeft mouthUpperUpRight", "ee e Fcl_MTH_E vrc.v_e え"),
    "oh": ("mouthFunnel", "oh o Fcl_MTH_O vrc.v_oh お"),
    "blinkLeft": ("eyeBlinkLeft", "blinkLeft blink_l Fcl_EYE_Close_L vrc.blink_left ウィンク２"),
    "blinkRight": ("eyeBlinkRight", "blinkRight blink_r Fcl_EYE_Close_R vrc.blink_right ｳｨﾝｸ２右"),
    "blink": ("eyeBlinkLeft eyeBlinkRight", "blink Fcl_EYE_Close まばたき"),
    "lookUp": ("eyeLookUpLeft eyeLookUpRight", "lookUp"),
    "lookDown": ("eyeLookDownLeft eyeLookDownRight", "lookDown"),
    "lookLeft": ("eyeLookOutLeft eyeLookInRight", "lookLeft"),
    "lookRight": ("eyeLookInLeft eyeLookOutRight", "lookRight"),
    "happy": ("mouthSmileLeft mouthSmileRight", "happy joy Fcl_MTH_Fun"),
    "angry": ("browDownLeft browDownRight", "angry Fcl_BRW_Angry"),
    "sad": ("mouthFrownLeft mouthFrownRight", "sad sorrow Fcl_MTH_Sorrow"),
    "surprised": ("browOuterUpLeft browOuterUpRight", "surprised Fcl_BRW_Surprised"),
}
_PRESET_NAMED = {plain(name): preset for preset, (_, names) in _PRESETS.items() for name in names.split()}
_VOWELS = ("aa", "ih", "ou", "ee", "oh")  # each is a whole mouth, so together they may not pass 1


def _own_part(name: str) -> str:
    """Without a namespace ('blendShape1.'), a number ('AK_09_'), or the endings that Blender and Daz add."""
    name = re.sub(r"(_div\d)?(\.\d{3})?$", "", name)
    return re.sub(r"^.*(?:[.:|]|__)(?!(?:l|r|left|right)$)|^[a-z]{0,2}_?\d+_", "", name, flags=re.IGNORECASE)


def expressions_named(name: str) -> tuple[str, ...]:
    """The expression that a shape key's name spells, both of a pair if it names no side, or none."""
    words = words_of(_own_part(name))
    side = next((_SIDES[word] for word in words if word in _SIDES), "")
    text = "".join(word for word in words if word not in _SIDES)
    if not side and (joined := re.fullmatch("(.+)(left|right)", text)):
        text, side = joined[1], _SIDES[joined[2]]
    base = next((b for key, b in _BASES.items() if text == key or (text.endswith(key) and b not in _WHOLE_NAMES)), "")
    if not base or (base in _WHOLE_NAMES and not side):
        return ()
    if base in EXPRESSIONS:
        return (base,)
    return (base + side,) if side else (f"{base}Left", f"{base}Right")


def _preset_named(name: str) -> str:
    vroid = re.sub(r"^.*_(?=(?:ALL|BRW|EYE|MTH)_)", "Fcl_", name)  # its early files have the material's name there
    return next((_PRESET_NAMED[key] for key in map(plain, (vroid, _own_part(name))) if key in _PRESET_NAMED), "")


def _by_name(names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """One mesh's keys with their expressions. Of two for the same, ARKit's own word and then the sided one is taken."""
    found = {name: shown for name in names if (shown := expressions_named(name))}

    def rank(name: str) -> tuple[int, bool]:
        return len(found[name]), re.sub("left$|right$", "", found[name][0].lower()) not in plain(name)

    best: dict[str, tuple[int, bool]] = {}
    for name in sorted(found, key=rank):
        best = dict.fromkeys(found[name], rank(name)) | best
    return {name: shown for name, shown in found.items() if all(best[each] == rank(name) for each in shown)}


def _by_preset(names: Sequence[str], own: Presets) -> Presets:
    """The file's table, or else the keys that are named after presets."""
    if own:
        known = {_preset_named(preset): keys for preset, keys in own.items()}
        return {preset: {key: keys[key] for key in keys if key in names} for preset, keys in known.items() if preset}
    return {preset: {name: 1.0} for name in reversed(names) if (preset := _preset_named(name))}


def shape_key_values(meshes: Sequence[tuple[Sequence[str], Presets]], face: dict[str, Array]) -> list[dict[str, Array]]:
    """For each mesh, given by its shape keys' names and its presets: the values (frames,) of the keys that move.

    A preset serves only for what no key with one of ARKit's names shows.
    """
    named, presets = [_by_name(names) for names, _ in meshes], [_by_preset(*mesh) for mesh in meshes]
    shown = {expression for keys in named for expressions in keys.values() for expression in expressions}
    offered, values = {preset for own in presets for preset in own}, {}
    for preset, (sources, _) in _PRESETS.items():
        if preset in offered and face.keys() >= set(sources.split()) and shown.isdisjoint(sources.split()):
            values[preset] = np.mean([face[source] for source in sources.split()], axis=0)
            shown |= set(sources.split())
    total = np.maximum(sum(values.get(vowel, 0) for vowel in _VOWELS), 1)
    values |= {vowel: values[vowel] / total for vowel in _VOWELS if vowel in values}

    results = []
    for keys, own in zip(named, presets, strict=True):
        result = {
            key: np.mean([face[e] for e in each], axis=0) for key, each in keys.items() if face.keys() >= set(each)
        }
        for preset in own.keys() & values.keys():
            for key, weight in own[preset].items():
                result[key] = np.minimum(result.get(key, 0) + weight * values[preset], 1)
        results.append(result)
    return results
