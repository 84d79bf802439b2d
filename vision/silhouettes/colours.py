"""Colours in which a change of light is a shift, at several scales, and the motion of the background."""

import cv2
import numpy as np

from ...model.arrays import Array

LEVELS = 4
# The offset keeps the noise of dark pixels from being magnified.
_LOGS = np.log(np.arange(256, dtype=np.float32) + 25)
_AXES = np.array([[0.15, 0.55, 0.3], [0, -1, 1], [1, -0.5, -0.5]], np.float32)


def pyramid(picture: Array) -> list[Array]:
    """Log brightness and two log colour ratios, halved again and again. Pixel p of one level is 2p of the last."""
    levels = [cv2.GaussianBlur(cv2.transform(cv2.LUT(picture, _LOGS), _AXES), (3, 3), 0.7)]
    while len(levels) < LEVELS:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def background_motion(earlier: Array, later: Array, joints: Array, guess: Array) -> Array:
    """The similarity (3, 3) that moves the background from one crop to the next, away from the joints (n, 2).

    Where the background is too plain to tell, it is the guess.
    """
    before, after = (cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) for picture in (earlier, later))
    away = np.full(before.shape, 255, np.uint8)
    hull = cv2.convexHull(np.clip(joints, -1e4, 1e4).astype(np.int32))
    cv2.fillConvexPoly(away, hull, [0])
    cv2.polylines(away, [hull], True, [0], 50)
    corners = cv2.goodFeaturesToTrack(before, 60, 0.02, 12, mask=away)
    if corners is None or len(corners) < 8:
        return guess
    after = cv2.warpAffine(after, guess[:2], before.shape[::-1], flags=cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR)
    moved, found, _ = cv2.calcOpticalFlowPyrLK(before, after, corners, corners.copy())
    good = found.ravel() > 0
    if good.sum() < 8:
        return guess
    motion, inliers = cv2.estimateAffinePartial2D(corners[good], moved[good], ransacReprojThreshold=0.7)
    return guess if motion is None or inliers.sum() < 6 else guess @ np.vstack([motion, [0, 0, 1]])
