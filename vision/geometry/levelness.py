"""Whether a room is level in the picture or stands on end. Neither cue tells up from down."""

import cv2
import numpy as np

from ...model.arrays import Array, length

PLAINLY = 0.15  # a wide view of an upright room is mostly above this, and hardly ever below its negative
_COLOUR_SIDE, _EDGE_SIDE = 48, 480  # pixels
_LAB_WEIGHTS = np.array([0.5, 1.0, 1.0])  # lamps change lightness along a layer, but not its colour
_EDGE_WEIGHT = 0.2  # seen square on, level edges meet in one point as well, so edges count for less than layers
_SHORTEST, _STEEPEST = 0.035, 0.7  # of an edge that may be upright: over the longer side; its slope
_ASKEW = 0.015  # radians by which an upright edge is usually off
_ROLLS, _CONVERGENCES = np.linspace(-0.08, 0.08, 17), np.linspace(-0.9, 0.9, 61)


def levelness(picture: Array) -> float:
    """Above 0 for a room that is level, and the same below 0 for that picture on its side."""
    layers = _layering(picture)
    if abs(layers) > PLAINLY:
        return layers
    scale = _EDGE_SIDE / max(picture.shape)
    grey = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    if (found := cv2.createLineSegmentDetector().detect(grey)[0]) is None:
        return layers
    ends = (found.reshape(-1, 2, 2) - np.array(grey.shape[::-1]) / 2) / _EDGE_SIDE
    return layers + _EDGE_WEIGHT * float(np.clip(np.log(_plumb_share(ends) / _plumb_share(ends[..., ::-1])), -1, 1))


def _layering(picture: Array) -> float:
    """Floor and wall, or ground and sky, lie in layers: log(spread of colours within columns / within rows)."""
    small = cv2.resize(picture, (_COLOUR_SIDE, _COLOUR_SIDE), interpolation=cv2.INTER_AREA)
    colours = cv2.cvtColor(small, cv2.COLOR_BGR2Lab) * _LAB_WEIGHTS
    columns, rows = (length(colours - np.median(colours, axis, keepdims=True)).mean() + 0.1 for axis in (0, 1))
    return float(np.log(columns / rows))


def _plumb_share(ends: Array) -> float:
    """Of the edges (n, 2 ends, 2) that run about along y, the share by length that meets in one point on that axis.

    Upright edges all do, and level ones only where they are parallel. At (x, y) they run along (a - c x, 1 - c y),
    for a roll a and a convergence c.
    """
    runs = ends[:, 1] - ends[:, 0]
    kept = (length(runs) > _SHORTEST) & (np.abs(runs[:, 0]) < _STEEPEST * np.abs(runs[:, 1]))
    (x, y), lengths, slopes = ends[kept].mean(1).T, length(runs[kept]), runs[kept, 0] / runs[kept, 1]
    misses = _ROLLS[:, None, None] + _CONVERGENCES[:, None] * (slopes * y - x) - slopes
    doubt = 4 * _SHORTEST  # so that a handful of edges says little
    return float(((np.exp(-np.square(misses / _ASKEW) / 2) @ lengths).max() + doubt) / (lengths.sum() + 2 * doubt))
