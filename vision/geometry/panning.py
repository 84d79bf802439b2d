"""How the background moves from frame to frame behind an actor, which tells the camera's turn and zoom."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from ...model.arrays import Array

_SIDE = 960  # pixels along the longer side, at the most
_CORNERS, _FEWEST = 160, 15
_REFRESH = 8  # frames between searches for new corners
_TOLERANCE = 0.8  # pixels
_AGREEING = 0.6  # the share of the corners that one homography must explain; a camera that travels has parallax


def background_motions(pictures: Iterable[Array], boxes: Array) -> Iterator[Array]:
    """The homography from each picture to the next, or NaN. `boxes` (frames, 2, 2) are the actor's two corners."""
    before, corners = None, np.zeros((0, 2), np.float32)
    for frame, picture in enumerate(pictures):
        scale = min(1.0, _SIDE / max(picture.shape))
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) if scale < 1 else grey
        if before is not None:
            if frame % _REFRESH == 1 or len(corners) < 2 * _FEWEST:
                corners = _corners(before)
            low, high = boxes[frame - 1] * scale
            corners = corners[((corners < low) | (corners > high)).any(1)]
            motion, corners = _follow(before, grey, corners)
            shrink = np.array([[scale, 0, (scale - 1) / 2], [0, scale, (scale - 1) / 2], [0, 0, 1]])
            yield np.linalg.inv(shrink) @ motion @ shrink
        before = grey


def _corners(grey: Array) -> Array:
    found = cv2.goodFeaturesToTrack(cv2.pyrDown(grey), _CORNERS, 0.003, max(grey.shape) / 80)
    return np.zeros((0, 2), np.float32) if found is None else 2 * found[:, 0]


def _follow(before: Array, after: Array, corners: Array) -> tuple[Array, Array]:
    """The homography, and where the corners that could be followed are now."""
    unknown = np.full((3, 3), np.nan)
    if len(corners) < _FEWEST:
        return unknown, corners[:0]
    moved, found, _ = cv2.calcOpticalFlowPyrLK(before, after, corners, corners.copy(), winSize=(15, 15), maxLevel=3)
    good = (found.ravel() > 0) & ((moved > 8) & (moved < np.array(after.shape[::-1]) - 9)).all(1)
    corners, moved = corners[good], moved[good]
    if len(corners) < _FEWEST:
        return unknown, moved
    motion, agreeing = cv2.findHomography(corners, moved, cv2.RANSAC, _TOLERANCE)
    if motion is None or agreeing.sum() < max(_FEWEST, _AGREEING * len(corners)):
        return unknown, moved
    misses = np.linalg.norm(cv2.perspectiveTransform(corners[None], motion)[0] - moved, axis=1)
    close = misses <= max(2.5 * np.median(misses), 0.05)
    refined = cv2.findHomography(corners[close], moved[close])[0]
    return motion if refined is None else refined, moved
