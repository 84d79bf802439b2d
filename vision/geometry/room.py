"""What the room tells about a camera: its straight edges, and whether it stayed where it was."""

import cv2
import numpy as np

from ...model.arrays import Array, length

_SIDE = 720  # pixels along the longer side at which pictures are examined
_SHORTEST_LINE = 30
_FEWEST_MATCHES = 20


class RoomPicture:
    def __init__(self, picture: Array) -> None:
        self._scale = min(1.0, _SIDE / max(picture.shape[:2]))
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        self._grey = cv2.resize(grey, None, fx=self._scale, fy=self._scale, interpolation=cv2.INTER_AREA)
        corners, self._looks = cv2.ORB.create(600, nlevels=2, fastThreshold=8).detectAndCompute(self._grey, None)  # type: ignore[call-overload]
        self._corners = self._in_footage(np.reshape([corner.pt for corner in corners], (-1, 2)))

    def lines(self) -> Array:
        """(n, 2 ends, 2) pixels of the long straight edges."""
        found = cv2.createLineSegmentDetector().detect(self._grey)[0]
        ends = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(float)
        return self._in_footage(ends[length(ends[:, 1] - ends[:, 0]) > _SHORTEST_LINE])

    def shift_to(self, other: "RoomPicture", actor: Array) -> float:
        """Pixels by which the room has moved, leaving out the boxes (n, 2 corners, 2). 0 if it is too bare to tell."""
        ends = self._matches(other)
        covered = ((ends[..., None, :] > actor[:, 0]) & (ends[..., None, :] < actor[:, 1])).all(-1).any((0, 2))
        start, end = np.ascontiguousarray(ends[:, ~covered], np.float32)
        if len(start) < _FEWEST_MATCHES:
            return 0.0
        fit, agree = cv2.estimateAffinePartial2D(start, end, ransacReprojThreshold=3 / self._scale)
        shifts = length(end - start)
        # Passers-by move too, but then a good part of the room stands still.
        if fit is None or agree.sum() < _FEWEST_MATCHES or np.mean(shifts < 1.5 / self._scale) > 0.25:
            return 0.0
        return float(np.median(shifts[agree[:, 0] > 0]))

    def same_view(self, other: "RoomPicture") -> bool:
        """Whether the room is seen to be where it was. A bare one is not."""
        start, end = self._matches(other)
        still = length(end - start) < 1.5 / self._scale
        return bool(still.sum() >= _FEWEST_MATCHES and still.mean() > 0.5)

    def _matches(self, other: "RoomPicture") -> Array:
        """(2, n, 2): the same corners here and there."""
        if self._looks is None or other._looks is None:
            return np.zeros((2, 0, 2))
        matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(self._looks, other._looks)
        pairs = np.array([(m.queryIdx, m.trainIdx) for m in matches if m.distance < 45], int).reshape(-1, 2)
        return np.stack([self._corners[pairs[:, 0]], other._corners[pairs[:, 1]]])

    def _in_footage(self, pixels: Array) -> Array:
        return (pixels + 0.5) / self._scale - 0.5
