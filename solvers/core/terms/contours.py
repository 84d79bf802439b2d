"""The body's outline should lie on the silhouette's, and all of the silhouette's should be explained.

A point q of the skin, paired with a point s of the silhouette whose normal is n, gives n · (π(g(θ) q) − s) / σ = 0.
"""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, dot, length, unit
from ....model.body import Body
from ....model.observations import OUTLINE_SPACING, Crops, interpolate, lookup
from ....model.surface import SEGMENTS, Outlines, Skin
from ..fit import Fit
from ..least_squares import Residuals
from .points import PointJacobian

_DEVIATION = 0.01  # metres: σ, for folds of cloth and a pixel of the mask
# Neighbouring points share their errors, so a whole metre of outline counts as only this many measurements.
_WORTH = 12.0
_SPACING = 0.04  # metres between the points of the body's outline
_ALIGNED, _PARALLEL = 0.55, 0.8  # cosines between the normals, from which two outlines are the same and agree
_ASKEW = 0.5  # the weight of a pair whose outlines are not the same, but which must still be drawn together


def _stations() -> tuple[Array, Array, Array]:
    """Points around each segment's outline: the segment, the place along it, and the angle from its direction."""
    rows, body = [], Body.standard()
    for segment in SEGMENTS:
        count = max(2, round(float(length(np.diff(body.centres[segment], axis=0))[0]) / _SPACING))
        rows += [(segment, (k + 0.5) / count, side * np.pi / 2) for k in range(count) for side in (-1, 1)]
        rows += [(segment, end, np.pi * (1 - end) + angle) for end in (0, 1) for angle in (-0.9, 0, 0.9)]
    segments, along, angles = np.array(rows).T
    return segments.astype(int), along, np.stack([np.cos(angles), np.sin(angles)], axis=-1)


_SEGMENT, _ALONG, _TURN = _stations()


@dataclass(frozen=True, eq=False)
class ContourTerm:
    """Points of the skin lie on lines in the crops: normal · (pixel - target) = 0."""

    windows: Array
    views: Array
    skin: Skin
    targets: Array
    normals: Array  # per standard deviation
    weights: Array
    robust: float

    def __call__(self, fit: Fit) -> Residuals:
        bones = self.skin.bones
        points = fit.placed.carry(bones, self.skin.at_rest(fit.body))
        pixels, slopes = fit.through(self.windows).linearise_each(self.views, points)
        jacobian = PointJacobian(fit, bones, points, self.normals[:, None] @ slopes, self.views, self.skin)
        return Residuals(dot(pixels - self.targets, self.normals), jacobian, self.weights, self.robust)

    def gap(self, fit: Fit) -> float:
        """The median distance between the outlines, in metres."""
        gaps = np.abs(self(fit).values[self.weights > 0])
        return float(np.median(gaps)) * _DEVIATION if len(gaps) else np.nan


def match_contours(fit: Fit, crops: Crops, reach: float, present: Array) -> ContourTerm:
    """Pair the two outlines, each way. Gaps much over `reach` metres count as outliers; `present` marks segments."""
    views = fit.through(crops.windows)
    outlines = Outlines.of(fit.body, fit.placed, views)
    slopes = views.linearise(fit.placed.heads)[1]
    parts = [_from_body(fit, crops, outlines, slopes, present), _from_silhouette(crops, outlines, present)]
    which, segments, along, facing, targets, normals, weights = (np.concatenate(p) for p in zip(*parts, strict=True))
    skin = _rim(fit, slopes, which, segments, along, facing)
    scale = crops.pixel / _DEVIATION
    return ContourTerm(crops.windows, which, skin, targets, normals * scale, weights * _WORTH / 2, reach / _DEVIATION)


def _rim(fit: Fit, slopes: Array, which: Array, segments: Array, along: Array, facing: Array) -> Skin:
    """The points of the skin whose outline faces the image directions `facing`."""
    bones = Skin(segments, along, facing).bones
    return Skin.facing(fit.body, fit.placed, segments, along, (facing[:, None] @ slopes[which, bones])[:, 0])


def _from_body(fit: Fit, crops: Crops, outlines: Outlines, slopes: Array, present: Array) -> tuple[Array, ...]:
    silhouettes = crops.silhouettes
    count = len(silhouettes.usable)
    facing = _TURN[:, :1] * outlines.direction[:, _SEGMENT] + _TURN[:, 1:] * outlines.across[:, _SEGMENT]
    # Points that other segments cover are dropped by their rough places, before the exact ones are worked out.
    widths = outlines.widths[:, _SEGMENT, 0] * (1 - _ALONG) + outlines.widths[:, _SEGMENT, 1] * _ALONG
    forward = outlines.span[:, _SEGMENT] * _ALONG + widths * _TURN[:, 0] / outlines.caps[:, _SEGMENT]
    rough = outlines.start[:, _SEGMENT] + forward[..., None] * outlines.direction[:, _SEGMENT]
    rough += (widths * _TURN[:, 1])[..., None] * outlines.across[:, _SEGMENT]
    covered = outlines.measure(rough)[0][:, present].min(1) < -0.003 / crops.pixel
    seen = lookup(crops.seen, np.arange(count)[:, None], rough)
    which, station = np.nonzero(~covered & seen & silhouettes.usable[:, None] & present[_SEGMENT])
    segments, along, facing = _SEGMENT[station], _ALONG[station], facing[which, station]
    skin = _rim(fit, slopes, which, segments, along, facing)
    pixels = fit.through(crops.windows).linearise_each(which, fit.placed.carry(skin.bones, skin.at_rest(fit.body)))[0]
    distance, by_x, by_y = interpolate(silhouettes.distance[..., None], which, pixels)
    gradient = unit(np.concatenate([by_x, by_y], axis=-1))
    agreement = dot(gradient, facing)
    # A point outside is always pulled in. One inside is drawn only to a boundary that faces its own way.
    weights = np.where(agreement > _ALIGNED, 1.0, np.where(distance[:, 0] > 0, _ASKEW, 0.0)) * _SPACING
    normals = np.where((agreement > _PARALLEL)[:, None], facing, gradient)
    return which, segments, along, facing, pixels - distance * gradient, normals, weights


def _from_silhouette(crops: Crops, outlines: Outlines, present: Array) -> tuple[Array, ...]:
    silhouettes = crops.silhouettes
    outside, along = outlines.measure(silhouettes.outline)
    which, point = np.nonzero(silhouettes.normals.any(-1) & silhouettes.usable[:, None])
    segments = outside.argmin(1)[which, point]
    along, gap = along[which, segments, point], outside[which, segments, point]
    targets, direction = silhouettes.outline[which, point], outlines.direction[which, segments]
    away = targets - outlines.start[which, segments] - (along * outlines.span[which, segments])[:, None] * direction
    away += ((outlines.caps[which, segments] ** 2 - 1) * dot(away, direction))[:, None] * direction
    facing = unit(away)
    agreement = dot(facing, silhouettes.normals[which, point])
    weights = np.where(agreement > _ALIGNED, 1.0, _ASKEW * (gap > 0)) * present[segments] * OUTLINE_SPACING
    return which, segments, along, facing, targets, facing, weights
