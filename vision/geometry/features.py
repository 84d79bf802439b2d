"""Corners of the background, away from people, followed from picture to picture (Lucas and Kanade)."""

from collections.abc import Iterable
from functools import cached_property

import cv2
import numpy as np

from ...model.arrays import Array, length, transposed
from ...model.corners import CornerTracks

SIDE = 960  # pixels along the longer side at which pictures are examined, at the most
_CORNERS, _APART = 220, 1 / 32  # how many are followed, and the longer sides between two
_FAINTEST = 4e-5  # of OpenCV's smaller eigenvalue: the noise of a plain wall stays below it
_WINDOW, _BORDER = 15, 8  # pixels
_GRAIN = 4.0  # squared grey levels a pixel: a gradient that noise and compression can move
_EDGE = 4.0  # how many times stronger a corner may be one way than the other before it slides
_RETURN = 0.5  # pixels by which a corner may miss its start when it is followed back
_REFRESH, _THINNED = 0.2, 0.7  # new corners are sought after these seconds, or when only this share is left


class Grey:
    """A picture made small and grey. Its methods take and give its own pixels, but boxes are in the footage's."""

    def __init__(self, picture: Array, side: int = SIDE) -> None:
        self.scale = min(1.0, side / max(picture.shape))
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) if picture.ndim == 3 else picture
        how = cv2.INTER_AREA if self.scale < 0.5 else cv2.INTER_LINEAR
        self.image = cv2.resize(grey, None, fx=self.scale, fy=self.scale, interpolation=how) if self.scale < 1 else grey

    @cached_property
    def brightness(self) -> float:
        return max(cv2.mean(self.image)[0], 1.0)

    def in_footage(self, pixels: Array) -> Array:
        return (pixels + 0.5) / self.scale - 0.5

    def clear(self, pixels: Array, boxes: Array) -> Array:
        """Which pixels (n, 2) are inside the picture and outside all boxes (people, 2 corners, 2)."""
        inside = ((pixels > _BORDER) & (pixels < np.array(self.image.shape[::-1]) - 1 - _BORDER)).all(1)
        places = self.in_footage(pixels)[:, None]
        return inside & ~((places > boxes[:, 0]) & (places < boxes[:, 1])).all(-1).any(1)

    def corners(self, boxes: Array, count: int = _CORNERS, known: Array | None = None) -> Array:
        """(n, 2): the strongest, apart from each other and from the known ones, up to `count` with those."""
        half, known = cv2.pyrDown(self.image), np.zeros((0, 2)) if known is None else known
        free, apart = np.full(half.shape, 255, np.uint8), max(round(_APART * max(half.shape)), 3)
        for low, high in np.clip(boxes * self.scale / 2, 0, max(half.shape)).astype(int):
            free[low[1] : high[1], low[0] : high[0]] = 0
        for x, y in (known / 2).astype(int).tolist():
            cv2.circle(free, (x, y), apart, (0,), -1)
        found, strengths = cv2.goodFeaturesToTrackWithQuality(half, max(count - len(known), 1), 1e-4, apart, free)
        if found is None:
            return np.zeros((0, 2), np.float32)
        corners = 2 * found.reshape(-1, 2)[strengths.ravel() > _FAINTEST]
        return corners[self.clear(corners, boxes)]

    def sharpness(self, corners: Array) -> Array:
        """(n, 2, 2), from the gradients around corners: about the identity for a crisp one."""
        steps, (x, y) = np.arange(_WINDOW + 2) - _WINDOW // 2 - 1, corners.astype(int).T[..., None, None]
        patches = self.image[y + steps[:, None], x + steps].astype(np.float32)
        across, down = patches[:, 1:-1, 2:] - patches[:, 1:-1, :-2], patches[:, 2:, 1:-1] - patches[:, :-2, 1:-1]
        gradients = np.stack([across, down], axis=1).reshape(-1, 2, _WINDOW**2) / (2 * _WINDOW)
        strengths, axes = np.linalg.eigh(gradients @ transposed(gradients) + 1e-3 * np.eye(2))
        doubts = 1 + _GRAIN / strengths + np.square(strengths[:, 1:] / strengths / _EDGE)
        return transposed(axes) / np.sqrt(doubts)[..., None]

    def follow(self, corners: Array, later: "Grey", shift: Array | float = 0.0) -> tuple[Array, Array]:
        """Where corners (n, 2) are in another picture, starting from a guessed shift, and which were found there."""
        if not len(corners):
            return corners, np.zeros(0, bool)
        gain = self.brightness / later.brightness
        image = cv2.convertScaleAbs(later.image, alpha=gain) if abs(gain - 1) > 0.04 else later.image
        moved, there = _flow(self.image, image, corners, corners + shift, 3)
        back, home = _flow(image, self.image, moved, corners + np.float32(1), 0)
        return moved, there & home & (length(back - corners) < _RETURN)


def track_corners(pictures: Iterable[tuple[Grey, Array]], times: Array) -> CornerTracks:
    """Through pictures, each with the boxes (people, 2 corners, 2) to keep out of."""
    corners, names, shift = np.zeros((0, 2), np.float32), np.zeros(0, np.int32), np.zeros(2, np.float32)
    rows, sharpness, keyframes, before, named, plenty = [], [], [0], None, 0, 0
    for index, (grey, boxes) in enumerate(pictures):
        if before:
            moved, found = before.follow(corners, grey, shift)
            found &= grey.clear(moved, boxes)
            shift = np.median((moved - corners)[found], axis=0) if found.any() else shift / 2
            corners, names = moved[found], names[found]
        due = times[index] - times[keyframes[-1]] > 0.95 * _REFRESH or len(corners) < _THINNED * plenty
        if due or index in (0, len(times) - 1):
            new = grey.corners(boxes, known=corners)
            corners, names = np.vstack([corners, new]), np.append(names, named + np.arange(len(new), dtype=np.int32))
            named, plenty = named + len(new), len(corners)
            keyframes.append(index)
            sharpness.append(grey.sharpness(new))
        rows.append((names, np.full(len(names), index, np.int32), grey.in_footage(corners)))
        before = grey
    names, indices, pixels = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(names, kind="stable")
    return CornerTracks(times, np.unique(keyframes), names[order], indices[order], pixels[order], np.vstack(sharpness))


def _flow(start: Array, end: Array, corners: Array, guesses: Array, levels: int) -> tuple[Array, Array]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        start,
        end,
        corners,
        guesses.astype(np.float32),
        winSize=(_WINDOW, _WINDOW),
        maxLevel=levels,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=1e-5,
    )
    return moved, found.ravel() > 0
