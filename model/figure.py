"""A person in a picture as a figure of thick lines between keypoints: their scale, what they hide, their colours."""

import numpy as np

from .arrays import Array, dot, length
from .keypoints import KEYPOINT, KEYPOINTS, SWAPPED

# The left side's lines: their ends, their radius in metres with clothes, and the part whose colour they show.
_LINES = (
    ("shoulder.L", "hip.L", 0.08, None),
    ("shoulder.L", "hip.R", 0.11, "trunk"),
    ("ear.L", "nose", 0.11, None),
    ("ear.L", "ear.R", 0.11, "head"),
    ("ear.L", "shoulder.L", 0.06, None),
    ("shoulder.L", "elbow.L", 0.055, "upper arm"),
    ("elbow.L", "wrist.L", 0.045, "forearm"),
    ("wrist.L", "index.L", 0.05, None),
    ("hip.L", "knee.L", 0.09, "thigh"),
    ("knee.L", "ankle.L", 0.07, "shin"),
    ("heel.L", "big_toe.L", 0.06, None),
)
_LEFT = np.array([[KEYPOINT[start], KEYPOINT[end]] for start, end, _, _ in _LINES])
ENDS = np.concatenate([_LEFT, SWAPPED[_LEFT]])  # (lines, 2)
RADII = np.tile([radius for _, _, radius, _ in _LINES], 2)
FOREARMS = np.tile([start.startswith(("elbow", "wrist")) for start, _, _, _ in _LINES], 2)  # the lines, with the hands
_COLOURED = [number for number, line in enumerate(_LINES) if line[3]]
PART_ENDS = np.stack([_LEFT[_COLOURED], SWAPPED[_LEFT[_COLOURED]]], axis=1)  # (parts, sides, 2)
_PART_WEIGHTS = np.array([4.0, 1.0, 1.0, 0.5, 2.0, 1.5])  # by their area, and how seldom the background shows instead
_LIGHTNESS = np.array([0.5, 1.0, 1.0])  # shade changes lightness far more than hue
# Metres between keypoints on an adult.
_SPANS = {("shoulder", "hip"): 0.52, ("hip", "knee"): 0.42, ("knee", "ankle"): 0.41, ("shoulder", "elbow"): 0.28}
_SPAN_ENDS = np.array([[KEYPOINT[f"{joint}.{side}"] for joint in span] for span in _SPANS for side in "LR"])
_SPAN_METRES = np.repeat(list(_SPANS.values()), 2)

LIMB_JOINTS = np.array([name[:-2] in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle") for name in KEYPOINTS])
_ARMS = np.array([name[:-2] in ("elbow", "wrist", "index", "little") for name in KEYPOINTS])
_LEGS = np.array([name[:-2] in ("knee", "ankle", "heel", "big_toe") for name in KEYPOINTS])
SWAPPABLE = np.array([~(_ARMS | _LEGS), _ARMS, _LEGS])  # the parts whose left and right a detector may exchange


def pixels_per_metre(pixels: Array, confidence: Array | None = None) -> Array:
    """(...,) from keypoints (..., keypoints, 2), by the bones that are least foreshortened."""
    ratios = length(pixels[..., _SPAN_ENDS[:, 0], :] - pixels[..., _SPAN_ENDS[:, 1], :]) / _SPAN_METRES
    if confidence is not None:
        ratios = ratios * (confidence[..., _SPAN_ENDS].min(-1) > 0)
    return np.maximum(np.sort(ratios, axis=-1)[..., -2], 1.0)


def covered(points: Array, figure: Array, margin: float = 0.0) -> Array:
    """(n,) bool: whether pixels (n, 2) lie on a figure (keypoints, 2), or within `margin` metres of it."""
    starts, ways = figure[ENDS[:, 0]], figure[ENDS[:, 1]] - figure[ENDS[:, 0]]
    offsets = points[:, None] - starts
    along = np.clip(dot(offsets, ways) / (dot(ways, ways) + 1e-9), 0, 1)
    return (length(offsets - along[..., None] * ways) < (RADII + margin) * pixels_per_metre(figure)).any(1)


def usual_colours(colours: Array) -> Array:
    """(parts, 3): the median of colours (n, parts, 3) that are NaN where unknown."""
    if not len(colours):
        return np.full((len(PART_ENDS), 3), np.nan)
    middle = np.maximum(np.isfinite(colours).sum(0, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(np.sort(colours, axis=0), middle, axis=0)[0]


def colour_difference(first: Array, second: Array, unknown: float = 0.0) -> float:
    """The mean distance in CIELAB over the parts (parts, 3) that both show. About 5 is alike, and 20 is not."""
    differences = length((first - second) * _LIGHTNESS)
    known = np.isfinite(differences)
    return float(np.average(differences[known], weights=_PART_WEIGHTS[known])) if known.any() else unknown
