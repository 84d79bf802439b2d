"""What a hand or a face does while it is not seen: it keeps on through a short gap, and relaxes in a long one."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...model.arrays import Array, runs

LONGEST_GAP = 0.3  # seconds
EASING = 0.4


def eased(found: Array, rate: float) -> Array:
    """(frames,): 1 where something is found and through short gaps, and from there smoothly down to 0."""
    if not found.any():
        return np.zeros(len(found))
    bridged = found.copy()
    for start, stop in runs(~found):
        bridged[start:stop] = stop - start <= LONGEST_GAP * rate
    return np.cos(np.pi / 2 * np.minimum(distance_transform_edt(~bridged) / (EASING * rate), 1)) ** 2


def filled(values: Array, found: Array) -> Array:
    """Values (frames, n), with straight lines where they are not `found`, which is (frames,) or (frames, n)."""
    frames, known = np.arange(len(values)), np.broadcast_to(found.reshape(len(values), -1), values.shape)
    columns = zip(values.T, known.T, strict=True)
    return np.array([np.interp(frames, frames[k], column[k]) if k.any() else 0 * column for column, k in columns]).T
