"""Joints should project onto their marks."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array
from ....model.human import JOINT_BONES
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian


@dataclass(frozen=True, eq=False)
class MarkTerm:
    """π(joint) − mark = 0."""

    marks: Array  # (views, joints, 2) ideal pixels, NaN where unmarked
    deviations: Array  # (views,) pixels
    robust: float = 3.0

    def __call__(self, fit: Fit) -> Residuals:
        views, joints = np.nonzero(np.isfinite(self.marks[..., 0]))
        bones = JOINT_BONES[joints]
        points = fit.placed.heads[bones]
        pixels, slopes = fit.views.linearise_each(views, points)
        scale = 1 / self.deviations[views, None]
        jacobian = PointJacobian(fit, bones, points, slopes * scale[..., None], views)
        return Residuals((pixels - self.marks[views, joints]) * scale, jacobian, robust=self.robust)
