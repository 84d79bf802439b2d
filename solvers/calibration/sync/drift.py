"""Clocks that run at different paces: a line through the offsets of several windows, after Theil and Sen."""

import numpy as np

from ....model.arrays import Array
from .explanation import Comparison, Explanation

FEWEST_WINDOWS = 3
_SIGNIFICANT = 4  # times the offsets' scatter about their line, that a drift must add up to


def drift(whole: Comparison, explanation: Explanation, windows: list[range]) -> tuple[Array, Array]:
    """Each view's shift at frame 0, and its growth per frame, from the offsets within some windows of the take.

    The growth is 0 for a clock that keeps within a frame of most others', or whose offsets lie on no line.
    """
    shifts, slopes = explanation.shifts.copy(), np.zeros(len(explanation.shifts))
    offsets, middles, last = [], [], explanation.shifts
    for window in windows:
        found = last + whole.within(window, last).offsets(explanation.readings, exact=True)
        if np.isfinite(found).all():
            offsets.append(last := found - found[0] + explanation.shifts[0])
            middles.append((window.start + window.stop) / 2)
    if len(offsets) < FEWEST_WINDOWS:
        return shifts, slopes
    values, places = np.array(offsets), np.array(middles)
    first, second = np.triu_indices(len(places), 1)
    growth = np.median((values[second] - values[first]) / (places[second] - places[first])[:, None], axis=0)
    starts = np.median(values - places[:, None] * growth, axis=0)
    scatter, span = np.median(np.abs(values - starts - places[:, None] * growth), axis=0), np.ptp(places)
    anchor = int(np.abs(growth[:, None] - growth).sum(1).round(9).argmin())
    growth, starts = growth - growth[anchor], starts - starts[anchor] + shifts[anchor]
    drifting = np.abs(growth) * span > np.maximum(1.0, _SIGNIFICANT * (scatter + scatter[anchor]))
    return np.where(drifting, starts, shifts), np.where(drifting, growth, slopes)
