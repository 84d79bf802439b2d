"""Which way is up in a picture, from the vanishing point of its upright edges: door frames, poles, corners."""

import cv2
import numpy as np

from ...model.arrays import Array, length

_SIDE = 960  # pixels along the longer side, at the most
_SHORTEST = 0.035  # of the longer side
_FEWEST = 4
_ROLLS, _CONVERGENCES = np.linspace(-0.2, 0.2, 81), np.linspace(-1.0, 1.0, 101)
_ASKEW = 0.008  # radians by which a long upright edge is usually off
_ROUGH = 0.0012  # of the longer side: how well an edge's end is found
_TRUST = np.array(
    [0.008, 0.02]
)  # the least deviation of the roll and the convergence, since walls lean and lenses bend


def vanishing_point(picture: Array, box: Array) -> tuple[Array, Array] | None:
    """The roll a and the convergence c, and their covariance, from the edges outside `box` (2 corners, 2).

    In units of the longer side from the picture's centre, an upright edge at (x, y) runs along (a - c x, 1 - c y).
    """
    scale = min(1.0, _SIDE / max(picture.shape))
    grey = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    found = cv2.createLineSegmentDetector().detect(grey)[0]
    if found is None:
        return None
    ends, size = found.reshape(-1, 2, 2).astype(float) / scale, np.array(picture.shape[1::-1])
    middles, runs = ends.mean(1), (ends[:, 1] - ends[:, 0]) / size.max()
    clear = ((middles < box[0]) | (middles > box[1])).any(1) & (np.minimum(middles, size - middles) > 5 / scale).all(1)
    upright = clear & (length(runs) > _SHORTEST) & (np.abs(runs[:, 0]) < 0.6 * np.abs(runs[:, 1]))
    (x, y), runs = ((middles[upright] - (size - 1) / 2) / size.max()).T, runs[upright]
    slopes, deviations = runs[:, 0] / runs[:, 1], np.hypot(_ASKEW, _ROUGH / length(runs))
    rows = np.column_stack([np.ones_like(x), slopes * y - x]) / deviations[:, None]
    targets = slopes / deviations
    tries = np.stack(np.meshgrid(_ROLLS, _CONVERGENCES), axis=-1).reshape(-1, 2)
    votes = np.exp(-np.square(tries @ rows.T - targets) / 2) @ length(runs)
    point = tries[np.argmax(votes * np.exp(-np.square(tries / (0.12, 0.8)).sum(1) / 2))]
    for _ in range(3):
        agreeing = np.abs(rows @ point - targets) < 2
        if agreeing.sum() < _FEWEST or length(runs[agreeing]).sum() < 0.3 * length(runs).sum():
            return None
        covariance = np.linalg.inv(rows[agreeing].T @ rows[agreeing] + np.eye(2))
        point = covariance @ rows[agreeing].T @ targets[agreeing]
    return point, 2 * covariance + np.diag(_TRUST**2)
