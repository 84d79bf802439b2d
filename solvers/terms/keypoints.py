"""A detector's keypoints should be where the body carries them, each at its own offset from its joint."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply
from ...model.body import STANDARD_HEIGHT, Body
from ...model.keypoints import KEYPOINT_BONES, KEYPOINT_MISSES, KEYPOINT_ORIGINS, KEYPOINT_PLACES
from ...model.pose import Placed
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian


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
        points = keypoints_of(fit.placed, self.places)[keys]
        pixels, slopes = fit.views.linearise_each(views, points)
        precision = 1 / (self.scales[views] * KEYPOINT_MISSES[keys])[:, None]
        turned, hung = (
            PointJacobian(fit, bones[keys], points, slopes * precision[..., None], views)
            for bones in (KEYPOINT_BONES, KEYPOINT_ORIGINS)
        )
        errors = (pixels - self.pixels[views, keys]) * precision
        return Residuals(
            errors, lambda b: hung(b) if b == "lengths" else turned(b), self.weights[views, keys], self.robust
        )
