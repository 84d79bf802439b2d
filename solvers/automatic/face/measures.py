"""Distances on the face that expressions change, each from a place nearby that they do not move."""

import numpy as np

from ....model.arrays import Array
from ....model.landmarks import EYE_POINTS, MESH_POINTS

SIDES = ("Left", "Right")
_X, _Z = 0, 2
_NOSE = [2, 97, 326]  # its base
_OUTSIDE_UPPER, _INSIDE_UPPER = [0, 37, 267], [13, 82, 312]
_OUTSIDE_LOWER, _INSIDE_LOWER = [17, 84, 314], [14, 87, 317]
_LIPS = _OUTSIDE_UPPER + _OUTSIDE_LOWER
_CORNER = {"Left": [291, 308], "Right": [61, 78]}
_EYE_CORNERS = {"Left": [263, 362], "Right": [33, 133]}
_INNER_BROW = {"Left": [336, 285, 296, 295], "Right": [107, 55, 66, 65]}
_OUTER_BROW = {"Left": [300, 276, 293, 283, 334, 282], "Right": [70, 46, 63, 53, 105, 52]}
_UPPER_LIP = {"Left": [267, 269, 312, 311], "Right": [37, 39, 82, 81]}
_EYE = {"Right": MESH_POINTS + np.arange(EYE_POINTS), "Left": MESH_POINTS + EYE_POINTS + np.arange(EYE_POINTS)}
_LOWER_LID, _UPPER_LID, _LID_ENDS, _IRIS = [3, 4, 5], [11, 12, 13], [0, 8], [16]
_IRIS_AHEAD = 2.0  # millimetres in front of the ends of the lids, as far as they show

# Each measure is how far some points are from some others, along an axis of the head.
_Measure = tuple[list[int], list[int], int]
_MEASURES: dict[str, _Measure] = {
    "gap": (_INSIDE_UPPER, _INSIDE_LOWER, _Z),
    "width": (_CORNER["Left"], _CORNER["Right"], _X),
    "sideways": (_LIPS + _CORNER["Left"] + _CORNER["Right"], _NOSE, _X),
    "upper_lip": (_OUTSIDE_UPPER, _INSIDE_UPPER, _Z),
    "lower_lip": (_INSIDE_LOWER, _OUTSIDE_LOWER, _Z),
}
for _side in SIDES:
    _lids = {"lower": _LOWER_LID, "upper": _UPPER_LID, "ends": _LID_ENDS, "iris": _IRIS}
    _eye = {name: _EYE[_side][points].tolist() for name, points in _lids.items()}
    _MEASURES |= {
        f"corner{_side}": (_CORNER[_side], _NOSE, _Z),
        f"sneer{_side}": (_UPPER_LIP[_side], _NOSE, _Z),
        f"inner_brow{_side}": (_INNER_BROW[_side], _EYE_CORNERS[_side], _Z),
        f"outer_brow{_side}": (_OUTER_BROW[_side], _EYE_CORNERS[_side], _Z),
        f"opening{_side}": (_eye["upper"], _eye["lower"], _Z),
        f"lower_lid{_side}": (_eye["lower"], _eye["ends"], _Z),
        f"gaze_across{_side}": (_eye["iris"], _eye["ends"], _X),
        f"gaze_up{_side}": (_eye["iris"], _eye["ends"], _Z),
    }
MEASURES = tuple(_MEASURES)
MEASURE = {name: index for index, name in enumerate(MEASURES)}
GAZE = np.char.startswith(MEASURES, "gaze")
LIDS = np.char.startswith(MEASURES, "opening")
SIDE = np.char.endswith(MEASURES, "Left").astype(float) - np.char.endswith(MEASURES, "Right")  # its sign along x


def measure(meshes: Array, away: Array) -> Array:
    """(..., measures) in millimetres, of meshes (..., points, 3) in the head's axes, seen along `away` (..., 3)."""
    spans = np.stack([meshes[..., a, :].mean(-2) - meshes[..., b, :].mean(-2) for a, b, _ in _MEASURES.values()], -2)
    # The iris is given at the depth of the eye's corners. Its true place is nearer along the same ray.
    nearer = GAZE * (spans[..., 1] + _IRIS_AHEAD) / np.maximum(away[..., 1:2], 0.3)
    spans -= nearer[..., None] * away[..., None, :]
    return spans[..., range(len(MEASURES)), [axis for _, _, axis in _MEASURES.values()]]


def visible(confidence: Array) -> Array:
    """(..., measures): the confidence in each, from that in the points (..., points)."""
    return np.stack([confidence[..., a + b].min(-1) for a, b, _ in _MEASURES.values()], axis=-1)
