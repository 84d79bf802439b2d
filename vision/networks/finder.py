"""BlazePose's person finder (Bazarevsky and others): from a head, it tells where the body's crop should be."""

from pathlib import Path

import numpy as np
from scipy.special import expit

from ...model.arrays import Array, length
from .body import Region, cut
from .runtime import Network

FINDER_FILE = "pose_detection.tflite"
_SIDE = 224
_GRIDS = ((8, 2), (16, 2), (32, 6))  # pixels between anchors, and the anchors in each place
_LEAST_SCORE = 0.2  # low, since the landmark network has the last word
_MOST = 8


class PersonFinder:
    """For any threads at once. Raises UnsupportedNetworkError without LiteRT."""

    def __init__(self, weights: Path) -> None:
        self._network = Network(weights, _SIDE, ("Identity", "Identity_1"), levels=(-1.0, 1.0))
        grids = [(np.mgrid[:_SIDE:step, :_SIDE:step][::-1].reshape(2, -1).T + step / 2, n) for step, n in _GRIDS]
        self._anchors = np.concatenate([np.repeat(centres, count, axis=0) for centres, count in grids])

    def __call__(self, picture: Array, window: Region) -> list[tuple[Region, float]]:
        """A crop and a score for each person in a window of the picture, the surest first."""
        boxes, logits = self._network(cut(picture, window, _SIDE))
        hits = np.flatnonzero(expit(logits) > _LEAST_SCORE)
        # The head's middle and size, the hips' middle, and a point above the head on the circle around the body.
        boxes, scores = boxes.reshape(-1, 6, 2)[hits].astype(float), expit(logits[hits]).astype(float)
        points, matrix = boxes[:, [0, 2, 3]] + self._anchors[hits, None] - 0.5, window.matrix_for(_SIDE)
        found: list[tuple[Region, float]] = []
        left = np.ones(len(hits), bool)
        while left.any() and len(found) < _MOST:
            best = int(np.argmax(scores * left))
            same = left & (length(points[:, 0] - points[best, 0]) <= 0.5 * abs(boxes[best, 1, 0]))
            _, hips, top = np.average(points[same], axis=0, weights=scores[same]) @ matrix[:, :2].T + matrix[:, 2]
            found.append((Region.from_axis(hips, top), float(scores[best])))
            left &= ~same
        return found
