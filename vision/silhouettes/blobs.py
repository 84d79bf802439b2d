"""Blobs of colour: histograms, their back-projection, and Bradski's CAMShift."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ...model.arrays import Array

_BINS = (8, 32, 32)  # of brightness and of the two colour differences
_BLUR = (0.7, 0.6, 0.6)  # bins
_POOLED = 0.15  # what the other cameras' pixels count for, since each camera has a cast of its own
_REST = 3.0  # how much likelier a pixel near a part is to show something else
_SEARCH = 3.0  # radii around the start
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 1.0)


def _bins(colours: Array) -> Array:
    y, red, blue = cv2.cvtColor(colours.reshape(1, -1, 3), cv2.COLOR_BGR2YCrCb)[0].T.astype(np.int32)
    return (y >> 5 << 10 | red >> 3 << 5 | blue >> 3).reshape(colours.shape[:-1])


class Histograms:
    """The `Palette` of `model.hull`."""

    def __init__(self, view_count: int, part_count: int) -> None:
        self._counts = np.zeros((view_count, part_count, int(np.prod(_BINS))), np.float32)
        self._chances = np.zeros_like(self._counts)
        self.confusion = np.zeros((part_count, part_count))

    def learn(self, views: Array, colours: Array, parts: Array) -> None:
        if not len(colours):
            return
        np.add.at(self._counts, (views, parts, _bins(colours)), 1)
        counts = gaussian_filter(self._counts.reshape(*self._counts.shape[:2], *_BINS), (0, 0, *_BLUR), truncate=2)
        counts = counts.reshape(self._counts.shape)
        counts += _POOLED * counts.sum(0)
        density = counts / np.maximum(counts.sum(-1, keepdims=True), 1e-6)
        self._chances = density / (density + _REST * density[:, -1:] + 2e-3)
        matches = (self._chances @ self._counts.transpose(0, 2, 1)).sum(0)
        self.confusion = matches / np.maximum(self._counts.sum((0, 2)), 1)

    def chances(self, part: int, views: Array, colours: Array) -> Array:
        return self._chances[views, part, _bins(colours)]

    def follow(
        self, part: int, view: int, picture: Array, mask: Array, start: Array, radius: float, rivals: Array
    ) -> tuple[Array, float]:
        left, top = (max(round(value - _SEARCH * radius), 0) for value in start.tolist())
        right, bottom = (max(round(value + _SEARCH * radius), 0) for value in start.tolist())
        inside = mask[top:bottom, left:right]
        x, y = start[0] - left, start[1] - top
        if not (0 <= x < inside.shape[1] and 0 <= y < inside.shape[0]):
            return start, 0.0
        chances = self._chances[view, part].take(_bins(picture[top:bottom, left:right]))
        chances *= inside & (chances > 0.25)
        for across, down in (rivals - start).tolist():
            if np.hypot(across, down) < 2 * _SEARCH * radius:
                columns, rows = (np.arange(inside.shape[1]) - x) * across, (np.arange(inside.shape[0]) - y) * down
                chances *= columns + rows[:, None] < (across * across + down * down) / 2
        side = max(round(2.5 * radius), 2)
        window = (max(round(x - side / 2), 0), max(round(y - side / 2), 0), side, side)
        column, row, width, height = cv2.CamShift(chances, window, _STOP)[1]
        # CAMShift's own centre is rounded to its window's.
        moments = cv2.moments(chances[row : row + height, column : column + width])
        if moments["m00"] < 1:
            return start, 0.0
        centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
        return centre + (left + column, top + row), moments["m00"]
