"""Whole bodies that the detector sees where there is none: in a face that fills the picture, or in a lamp."""

import numpy as np

from ...model.arrays import length
from ...model.keypoints import KEYPOINT, SHOULDERS
from .body import Detection

# Metres in the detector's own 3D pose, which gives real people shoulders of 0.29 to 0.37 and legs of about 0.76.
_NARROW_SHOULDERS, _SHORT_LEGS = 0.3, 0.62
_IMPOSSIBLE_SHOULDERS, _IMPOSSIBLE_LEGS = 0.22, 0.5
CERTAIN = 0.998  # the presence of a real person is nearly always higher
_IN_PICTURE = 0.05  # the confidence of an ankle
_LEGS = [[KEYPOINT[f"{name}.{side}"] for side in "LR"] for name in ("hip", "knee", "ankle")]


def is_false_detection(detection: Detection) -> bool:
    """A shrunken body of which the network is not quite sure. One frame of a real actor may look so too."""
    metres = detection.person.metres
    if metres is None:
        return False
    shoulders = length(np.diff(metres[SHOULDERS], axis=0)).item()
    legs = length(np.diff(metres[_LEGS], axis=0)).sum(0).mean()
    if detection.person.confidence[_LEGS[-1]].max() < _IN_PICTURE:  # of somebody from the waist up, they are a guess
        return bool(shoulders < _IMPOSSIBLE_SHOULDERS)
    shrunken = shoulders < _NARROW_SHOULDERS or legs < _SHORT_LEGS
    impossible = shoulders < _IMPOSSIBLE_SHOULDERS or legs < _IMPOSSIBLE_LEGS
    return bool(impossible or (shrunken and detection.presence < CERTAIN))
