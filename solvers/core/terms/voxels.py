"""The body's surface should lie on the hull's."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, apply, dot, transposed, unit
from ....model.body import SEGMENT_BONE
from ....model.surface import SEGMENTS, Skin, end_centres
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian

_DEVIATION = 0.015  # metres. A hull is fuller than the body wherever no camera sees an outline
_WORTH = 60.0  # measurements, for the whole surface


@dataclass(frozen=True, eq=False)
class Gaps:
    """Points as each segment has them: arrays start (segments, n)."""

    outside: Array  # metres from the surface, negative inside
    along: Array
    scaled: Array  # (segments, 3, n): from the axis, in radii of the bone's frame

    @classmethod
    def of(cls, fit: Fit, points: Array, segments: Array = SEGMENTS) -> "Gaps":
        frames = transposed(fit.placed_single.frames[SEGMENT_BONE[segments]])
        starts = end_centres(fit.body, fit.placed_single, segments)[:, 0, :, None]
        local = frames @ (points.T.astype(np.float32) - starts)
        axes = np.diff(fit.body.centres[segments], axis=1).astype(np.float32)
        radii = fit.body.radii[segments].astype(np.float32)
        metric = axes / np.square(radii.mean(1, keepdims=True))
        along = np.clip(metric / dot(metric, axes)[..., None] @ local, 0, 1)
        local -= transposed(axes) * along
        scaled = local / (radii[:, 0, :, None] + (radii[:, 1] - radii[:, 0])[..., None] * along)
        far, size = (np.sqrt(np.einsum("sin,sin->sn", vectors, vectors)) + 1e-6 for vectors in (local, scaled))
        return cls(far - far / size, along[:, 0], scaled)


@dataclass(frozen=True, eq=False)
class VoxelTerm:
    """Points of the skin lie on planes through voxels: normal · (point - target) = 0."""

    skin: Skin
    targets: Array
    normals: Array  # per standard deviation
    weight: float
    robust: float

    def __call__(self, fit: Fit) -> Residuals:
        points = fit.placed.carry(self.skin.bones, self.skin.at_rest(fit.body))
        jacobian = PointJacobian(fit, self.skin.bones, points, self.normals[:, None], skin=self.skin)
        return Residuals(dot(points - self.targets, self.normals), jacobian, self.weight, self.robust)


def match_voxels(fit: Fit, surface: Array, reach: float, present: Array) -> VoxelTerm:
    """Pair each of the points (n, 3) of a hull's surface with the nearest of the skin, if that segment is present."""
    gaps = Gaps.of(fit, surface)
    nearest = gaps.outside.argmin(0)
    points = np.flatnonzero(present[nearest])
    segments = nearest[points]
    skin = Skin(segments, gaps.along[segments, points], unit(gaps.scaled[segments, :, points]))
    normals = (apply(fit.placed.frames[skin.bones], skin.normals(fit.body)) / _DEVIATION).astype(np.float32)
    return VoxelTerm(skin, surface[points], normals, _WORTH / max(len(surface), 1), reach / _DEVIATION)
