"""The detector's points, corrected by the heat maps that it gives beside them. Places are in the maps' cells."""

import cv2
import numpy as np
from scipy.special import expit

from ...model.arrays import Array, length

CELLS = 64
_CLEAR = 0.5  # heat at a peak that a point is moved to
_FAINT = 0.3  # heat at the lower of two peaks that a pair is parted to
_REACH = 3  # cells around a peak that are its own
_COLD = 0.5  # of that lower peak's heat, below which a point is on neither
_OFF_MIDDLE = 0.35  # of the way between the peaks, by which the pair's middle may miss theirs


def sharpened(points: Array, logits: Array) -> Array:
    """Each point (n, 2) moved to the weighted mean of its map (n, rows, columns) nearby, if that has a clear peak."""
    means, heat = _nearby(points, logits)
    return np.where(heat[:, None] > _CLEAR, means, points)


def parted(points: Array, logits: Array) -> Array:
    """A pair of limbs' points (joints, 2 sides, 2), each on a limb. Their maps are (joints, 2 sides, rows, columns).

    Where the network cannot tell left from right, as with dark trousers from the side, it puts both in the gap between
    the limbs, though both maps peak on each. Which is which is then little more than a guess, for a tracker to mend.
    """
    found, leaning = points.copy(), (points[:, 0] - points[:, 1]).sum(0)
    for pair, either in zip(found, logits.max(1), strict=True):
        peaks, heat = _two_peaks(either)
        if heat < _FAINT:
            continue
        columns, rows = pair.round().clip(0, CELLS - 1).astype(int).T
        way = peaks[0] - peaks[1]
        between = length(pair.mean(0) - peaks.mean(0)) < _OFF_MIDDLE * length(way)
        if between and expit(either[rows, columns].min()) < _COLD * heat:
            pair[:] = peaks if way @ leaning >= 0 else peaks[::-1]
    return found


def _two_peaks(logits: Array) -> tuple[Array, float]:
    """A map's two highest peaks, and the lower one's heat."""
    summits = np.where(logits == cv2.dilate(logits, np.ones((2 * _REACH + 1,) * 2, np.uint8)), logits, -np.inf).ravel()
    highest = np.argpartition(summits, -2)[-2:]
    places = np.column_stack([highest % CELLS, highest // CELLS])
    return _nearby(places, np.array([logits, logits]))[0], float(expit(summits[highest].min()))


def _nearby(points: Array, logits: Array) -> tuple[Array, Array]:
    """The weighted mean of each map around its point, and its greatest heat there."""
    cells = np.clip(points, 0, CELLS - 1).astype(int)[:, None] + np.arange(-_REACH, _REACH + 1)[:, None]
    x, y = cells[:, None, :, 0], cells[:, :, None, 1]
    within = (x >= 0) & (x < CELLS) & (y >= 0) & (y < CELLS)
    heat = expit(logits[np.arange(len(points))[:, None, None], y.clip(0, CELLS - 1), x.clip(0, CELLS - 1)]) * within
    sums = np.stack([(heat * x).sum((1, 2)), (heat * y).sum((1, 2))], -1)
    return sums / (heat.sum((1, 2))[:, None] + 1e-12), heat.max((1, 2))
