"""The mannequin's face: flat features on its head, with a shape key that each of the armature's expressions drives.

Features are drawn as seen from the front, in millimetres on the standard head, with x to the actor's left and z up.
Each is a strip between an upper and a lower curve.
"""

from collections import defaultdict

import numpy as np

from ...model.arrays import Array
from ...model.body import SEGMENT_BONE, Body
from ...model.face import EXPRESSIONS
from ...model.human import HUMAN
from ..versions import Data
from .mannequin import add_pieces, mannequins_of, shared_material

_ALONG = np.linspace(-1, 1, 13)
_ROUND = np.sqrt(1 - _ALONG**2)
_ROWS = 4  # across a strip, so that it follows the head's curve
_HALF_WIDTH, _CHIN, _CROWN = 82, -65, 159  # of the standard head
# Each material's colour, and the millimetres by which it lies above the head: lids cover pupils, which cover whites.
_LAYERS = {
    "Eye": ((1, 1, 1, 1), 1.0),
    "Dark": ((0.02, 0.02, 0.02, 1), 2.0),
    "Skin": ((0.25, 0.25, 0.25, 1), 3.5),
    "Lips": ((0.55, 0.12, 0.12, 1), 3.5),
}
_Strip = tuple[str, Array, Array, Array]  # its material, x, and the upper and the lower z


def _one_side(value: dict[str, float], side: str, out: int) -> list[_Strip]:
    def own(name: str) -> float:
        return value[name + side]

    x, outer = out * 32 + 18 * _ALONG, (1 + out * _ALONG) / 2
    top, bottom = 50 + 13 * _ROUND, 50 - 11 * _ROUND
    upper_lid = top - _ROUND * (4 + 17 * own("eyeBlink") - 4 * own("eyeWide"))
    lower_lid = bottom + _ROUND * (3 + 5 * own("eyeSquint"))
    gaze_x = out * (32 + 10 * (own("eyeLookOut") - own("eyeLookIn")))
    gaze_z = 50 + 5 * (own("eyeLookUp") - own("eyeLookDown"))
    brow = 72 + 3 * _ROUND + 12 * value["browInnerUp"] * (1 - outer) + 12 * own("browOuterUp") * outer
    brow -= own("browDown") * (9 - 5 * outer)
    cheek, puff = 17 + 7 * own("cheekSquint"), 1 + 6 * value["cheekPuff"]
    nostril = 12 + 6 * own("noseSneer")
    return [
        ("Eye", x, top, bottom),
        ("Dark", gaze_x + 6 * _ALONG, gaze_z + 6 * _ROUND, gaze_z - 6 * _ROUND),
        ("Skin", x, top + 1, upper_lid),
        ("Skin", x, lower_lid, bottom - 1),
        ("Dark", x, brow + 2, brow - 2),
        ("Skin", out * 45 + 8 * _ALONG, cheek + puff * _ROUND, cheek - puff * _ROUND),
        ("Dark", out * 7 + 4 * _ALONG, nostril + 2 * _ROUND, nostril - 2 * _ROUND),
    ]


def _mouth(value: dict[str, float]) -> list[_Strip]:
    def across(name: str) -> Array:
        return (value[f"{name}Left"] * (1 + _ALONG) + value[f"{name}Right"] * (1 - _ALONG)) / 2

    funnel, pucker, opening = value["mouthFunnel"], value["mouthPucker"], value["jawOpen"]
    half_width = 24 + 7 * across("mouthSmile") + 8 * across("mouthStretch") + 4 * across("mouthDimple")
    x = _ALONG * (half_width - 12 * pucker - 8 * funnel - 3 * opening) + 9 * (value["mouthLeft"] - value["mouthRight"])
    x += 6 * (value["jawLeft"] - value["jawRight"])
    line = -12 - 8 * opening * (1 - _ROUND) + _ALONG**2 * (11 * across("mouthSmile") - 9 * across("mouthFrown"))
    upper = line + _ROUND * (0.5 + 5 * funnel + 7 * across("mouthUpperUp") + 3 * value["mouthShrugUpper"])
    drop = 24 * opening - 12 * value["mouthClose"] + 5 * funnel + 8 * across("mouthLowerDown")
    lower = line - _ROUND * (0.5 + drop - 3 * value["mouthShrugLower"])
    lip = _ROUND * (4.5 + 3 * pucker - 2 * across("mouthPress"))
    return [
        ("Dark", x, upper, lower),
        ("Lips", x, upper + lip - 4 * _ROUND * value["mouthRollUpper"], upper),
        ("Lips", x, lower, lower - lip + _ROUND * (4 * value["mouthRollLower"] - 3 * value["jawForward"])),
        ("Lips", 10 * _ALONG, lower, lower - 16 * _ROUND * value["tongueOut"]),
    ]


def _strips(expression: str = "") -> list[_Strip]:
    value = defaultdict(float, {expression: 1.0})
    return [*_one_side(value, "Left", 1), *_one_side(value, "Right", -1), *_mouth(value)]


def _on_head(body: Body, strips: list[_Strip]) -> Array:
    """(strips, vertices, 3) at rest, in metres: the foremost point of the head's swept ellipsoid behind each."""
    head = HUMAN.index["head"]
    sweep, segment = np.linspace(0, 1, 9), list(SEGMENT_BONE).index(head)
    centres, radii = (np.column_stack([1 - sweep, sweep]) @ ends[segment] for ends in (body.centres, body.radii))
    chin, crown = centres[0, 2] - radii[0, 2], centres[-1, 2] + radii[-1, 2]
    x = np.array([np.tile(across, _ROWS) for _, across, _, _ in strips]) * radii[-1, 0] / _HALF_WIDTH
    z = np.array([np.linspace(upper, lower, _ROWS).ravel() for _, _, upper, lower in strips])
    z = chin + (z - _CHIN) / (_CROWN - _CHIN) * (crown - chin)
    inside = 1 - (x[..., None] / radii[:, 0]) ** 2 - ((z[..., None] - centres[:, 2]) / radii[:, 2]) ** 2
    y = (centres[:, 1] - radii[:, 1] * np.sqrt(np.maximum(inside, 0))).min(-1)
    y -= np.array([_LAYERS[material][1] / 1000 for material, *_ in strips])[:, None]
    return np.stack([x, y, z], axis=-1) + body.rest_heads[head]


def add_face(rig: Data, body: Body, rig_unit: float) -> None:
    """To a mannequin that has none yet. The armature must have the expressions' properties."""
    if len(mannequins_of(rig)) != 1:
        return
    grid, strips = np.arange(_ROWS * len(_ALONG)).reshape(_ROWS, -1), _strips()
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4).tolist()
    colours = [shared_material(material, _LAYERS[material][0]) for material, *_ in strips]
    face = add_pieces(rig, "mannequin face", _on_head(body, strips) / rig_unit, quads, ["head"] * len(strips), colours)
    face.shape_key_add(name="Basis")
    for name in filter(rig.__contains__, EXPRESSIONS):
        key = face.shape_key_add(name=name, from_mix=False)
        key.data.foreach_set("co", (_on_head(body, _strips(name)) / rig_unit).astype(np.float32).ravel())
        driver = key.driver_add("value").driver
        driver.type = "AVERAGE"  # no Python, so it runs in a file that is not trusted
        target = driver.variables.new().targets[0]
        target.id, target.data_path = rig, f'["{name}"]'
