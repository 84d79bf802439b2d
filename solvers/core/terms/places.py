"""Points that bones carry should be at known places in the world."""

from dataclasses import dataclass

from ....model.arrays import Array, apply
from ....model.surface import Skin
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian


@dataclass(frozen=True, eq=False)
class PlaceTerm:
    """precision · (g(θ) q − target) = 0."""

    skin: Skin
    targets: Array  # (n, 3)
    precisions: Array  # (n, 3, 3): from metres to standard deviations, so a place may be known in some directions only
    robust: float = 2.0

    def __call__(self, fit: Fit) -> Residuals:
        points = fit.placed.carry(self.skin.bones, self.skin.at_rest(fit.body))
        jacobian = PointJacobian(fit, self.skin.bones, points, self.precisions, skin=self.skin)
        return Residuals(apply(self.precisions, points - self.targets), jacobian, robust=self.robust)
