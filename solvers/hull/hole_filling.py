"""Holes in one silhouette: where a view is overruled, so that it does not cut off a limb.

Keeping every voxel that all but one view agree on would swell the whole hull. So such a voxel is kept only in a hole,
and a hole is known by one of two signs: other views show something there that nothing else explains, or the
silhouette has fallen apart.
"""

import numpy as np
from scipy import ndimage

from ...model.arrays import Array, length
from . import tuning

_IN_PLANE = np.pad(np.ones((1, 3, 3), bool), ((1, 1), (0, 0), (0, 0)))


def in_holes(distance: Array, scales: Array, agreed: Array, disputed: Array, vetoes: Array) -> Array:
    """Which of the disputed voxels to keep.

    `distance` (views, h, w) is negative in the silhouettes, and `scales` (views,) are pixels per voxel. The voxels
    that all views agree on, and those that only the view in `vetoes` (n,) is against, are given as columns and rows
    (2, views, n).
    """
    side = max(int(np.ceil(np.median(scales))), 1)
    inside = np.pad(
        distance[:, side // 2 :: side, side // 2 :: side] < 0,
        ((0, 0), (0, 2 * tuning.HOLE_RIM), (0, 2 * tuning.HOLE_RIM)),
    )
    count, height, width = inside.shape
    starts = np.arange(count, dtype=np.int32)[:, None] * height * width

    def binned(places: Array) -> Array:
        x, y = (places.astype(np.float32) / side).astype(np.int32)
        return y * width + x + starts

    explained = np.zeros(inside.shape, bool)
    explained.put(binned(agreed), True)
    bins = binned(disputed)
    wanted = (inside & ~_widened(explained, 1)).take(bins).sum(0) >= 2
    own = bins[vetoes, np.arange(len(vetoes))]
    holes = np.bincount(own[wanted], minlength=inside.size).reshape(inside.shape) >= tuning.FEWEST_WANTED
    return _widened(holes | _bridges(inside), tuning.HOLE_RIM).take(own)


def _bridges(inside: Array) -> Array:
    """The shortest lines from the stray pieces of each silhouette to its largest."""
    bridges = np.zeros_like(inside)
    pieces = ndimage.label(_widened(inside, 1), _IN_PLANE)[0] * inside
    for view, numbers in enumerate(pieces):
        areas = np.bincount(numbers[inside[view]], minlength=1)
        strays = np.setdiff1d(np.flatnonzero(areas >= tuning.SMALLEST_PIECE), areas.argmax())
        if not len(strays):
            continue
        main = np.argwhere(numbers == areas.argmax())
        for stray in strays:
            points = np.argwhere(numbers == stray)
            gaps = length((points[:, None] - main).astype(np.float32))
            near, far = np.unravel_index(gaps.argmin(), gaps.shape)
            if gaps[near, far] <= tuning.WIDEST_GAP:
                rows, columns = np.rint(np.linspace(points[near], main[far], 2 * tuning.WIDEST_GAP)).astype(int).T
                bridges[view, rows, columns] = True
    return bridges


def _widened(marks: Array, steps: int) -> Array:
    for axis in (1, 2) * steps:
        marks = marks | np.roll(marks, 1, axis) | np.roll(marks, -1, axis)
    return marks
