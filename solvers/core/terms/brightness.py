"""Brightness constancy: a point of the skin keeps its colour as it moves."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array
from ....model.observations import interpolate
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian


@dataclass(frozen=True, eq=False)
class BrightnessTerm:
    """I(π(g(θ) q)) - colour = 0. Sampling the image at the moved points is the warp of each iteration."""

    images: Array  # (views, h, w, 3)
    windows: Array  # (views, 3, 3): from ideal pixels to those of the images
    views: Array  # (n,)
    bones: Array  # (n,)
    points: Array  # (n, 3), from each bone's head at rest
    colours: Array  # (n, 3)
    precisions: Array  # (n, 3): one over each channel's deviation
    support: Array  # (n,)
    robust: float = 2.0

    def __call__(self, fit: Fit) -> Residuals:
        points = fit.placed.carry(self.bones, self.points)
        pixels, slopes = fit.through(self.windows).linearise_each(self.views, points)
        found, by_x, by_y = interpolate(self.images, self.views, pixels)
        right, down = slopes.transpose(1, 2, 0)[:, :, None].astype(found.dtype)
        gradients = (right * by_x.T + down * by_y.T) * self.precisions.T
        jacobian = PointJacobian(fit, self.bones, points, gradients.T, self.views)
        return Residuals((found - self.colours) * self.precisions, jacobian, self.support, self.robust)


def at_level(windows: Array, level: int) -> Array:
    """The windows that lead to a level of the pyramid."""
    return np.diag([0.5**level, 0.5**level, 1.0]) @ windows
