"""The actor's surroundings in some pictures of one view, small and with each pixel reduced to a bin of colour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .camera import Camera

LEVELS = 16  # of brightness, and of each of two colour differences
BINS = LEVELS**3
UNSEEN = BINS  # the bin of whatever is outside a crop


@dataclass(frozen=True, eq=False)
class ColourCrop:
    time: float  # seconds
    bins: Array  # (rows, columns)
    corner: Array  # (2,): the footage's pixel coordinates of its top left corner
    scale: Array  # (2,): its pixels to one of the footage's


@dataclass(frozen=True, eq=False)
class ColourCrops:
    """Laid end to end, so that all can be read at once."""

    times: Array
    corners: Array
    scales: Array
    sizes: Array  # (n, 2): columns and rows
    starts: Array
    bins: Array
    lens: Camera | None  # the footage's, if it distorts

    @classmethod
    def of(cls, crops: Sequence[ColourCrop], lens: Camera | None = None) -> "ColourCrops":
        crops = sorted(crops, key=lambda crop: crop.time)
        corners, scales = (np.reshape([getattr(crop, name) for crop in crops], (-1, 2)) for name in ("corner", "scale"))
        sizes = np.array([crop.bins.shape[::-1] for crop in crops], np.int32).reshape(-1, 2)
        bins = np.concatenate([*(crop.bins.ravel() for crop in crops), np.array([UNSEEN], np.uint16)])
        starts = np.cumsum(sizes.prod(1)) - sizes.prod(1)
        return cls(np.array([crop.time for crop in crops]), corners, scales, sizes, starts, bins, lens)

    def along(self, crops: Array, starts: Array, steps: Array, places: Array) -> Array:
        """(lines, samples): the bins at start + place × step, in ideal pixels, each line in its own crop."""
        if self.lens is not None:
            moved = self.lens.distort(starts)
            starts, steps = moved, self.lens.distort(starts + 0.03 * steps) / 0.03 - moved / 0.03
        starts, steps = (starts - self.corners[crops]) * self.scales[crops], steps * self.scales[crops]
        x, y = (np.floor(starts[:, k, None] + steps[:, k, None] * places).astype(np.int32) for k in (0, 1))
        width, height = self.sizes[crops].T[..., None]
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        return self.bins.take(np.where(inside, self.starts[crops, None] + y * width + x, -1))
