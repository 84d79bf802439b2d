"""A detector's keypoints should be where the body carries them, each at its own offset from its joint."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, apply
from ....model.body import STANDARD_HEIGHT, Body
from ....model.keypoints import KEYPOINT, KEYPOINT_BONES, KEYPOINT_MISSES, KEYPOINT_ORIGINS, KEYPOINT_PLACES
from ....model.pose import Placed
from ..fit import Block, Fit
from ..least_squares import Residuals
from .points import PointJacobian

# Neighbouring points are missed alike, so the way from one to the other is known better than either, to these
# millimetres. It tells how the head, a hand or a foot is turned.
_PAIRS = [("ear.L", "ear.R", 14), ("nose", "ear.L", 16), ("nose", "ear.R", 16)] + [
    (f"{first}.{side}", f"{second}.{side}", miss)
    for first, second, miss in (("index", "little", 8), ("index", "wrist", 14), ("big_toe", "heel", 22))
    for side in "LR"
]
_FIRST, _SECOND = np.array([(KEYPOINT[first], KEYPOINT[second]) for first, second, _ in _PAIRS]).T
_PAIR_MISSES = np.array([pair[2] for pair in _PAIRS]) / 1000


def usual_places(body: Body) -> Array:
    return KEYPOINT_PLACES * body.height / STANDARD_HEIGHT


def keypoints_of(placed: Placed, places: Array) -> Array:
    """(..., keypoints, 3) in the world."""
    return placed.heads[..., KEYPOINT_ORIGINS, :] + apply(placed.frames[..., KEYPOINT_BONES, :, :], places)


@dataclass(frozen=True, eq=False)
class KeypointTerm:
    pixels: Array  # (views, keypoints, 2) ideal pixels
    weights: Array  # (views, keypoints); 0 where there is none
    scales: Array  # (views,) pixels a metre
    places: Array  # (keypoints, 3)
    robust: float = 2.0

    def __call__(self, fit: Fit) -> Residuals:
        views, keys = np.nonzero(self.weights)
        if not len(keys):
            return Residuals(np.zeros(0), lambda _: None)
        points = keypoints_of(fit.placed, self.places)[keys]
        pixels, slopes = fit.views.linearise_each(views, points)
        precision = 1 / (self.scales[views] * KEYPOINT_MISSES[keys])[:, None]
        turned, hung = (
            PointJacobian(fit, bones[keys], points, slopes * precision[..., None], views)
            for bones in (KEYPOINT_BONES, KEYPOINT_ORIGINS)
        )
        errors = (pixels - self.pixels[views, keys]) * precision
        weights, (first, second, deviations) = self.weights[views, keys], _pairs(views, keys)
        misses = KEYPOINT_MISSES[keys]

        def with_pairs(rows: Array) -> Array:
            metres = rows.reshape(len(keys), 2, -1) * misses[:, None, None]
            differences = (metres[first] - metres[second]) / deviations[:, None, None]
            return np.concatenate([rows, differences.reshape(-1, rows.shape[1])])

        def jacobian(block: Block) -> Array | None:
            rows = hung(block) if block == "lengths" else turned(block)
            return None if rows is None else with_pairs(rows)

        values = with_pairs(errors.reshape(-1, 1)).reshape(-1, 2)
        return Residuals(values, jacobian, np.append(weights, np.minimum(weights[first], weights[second])), self.robust)


def _pairs(views: Array, keys: Array) -> tuple[Array, Array, Array]:
    """The indices of the two points of each pair that one view has whole, and the pairs' deviations."""
    index = np.full((views.max() + 1, len(KEYPOINT_MISSES)), -1)
    index[views, keys] = np.arange(len(keys))
    first, second = index[:, _FIRST], index[:, _SECOND]
    whole = (first >= 0) & (second >= 0)
    return first[whole], second[whole], np.broadcast_to(_PAIR_MISSES, whole.shape)[whole]
