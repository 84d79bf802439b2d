"""Solid things: limbs do not pass through each other, and a standing actor touches the floor."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, dot, length, unit
from ....model.body import SEGMENT_BONE, Body
from ....model.human import HUMAN
from ....model.pose import Placed
from ....model.surface import Skin, between_ends, end_centres
from ..fit import Block, Fit
from ..least_squares import Residuals
from .points import PointJacobian

_SOFTNESS = 0.8  # flesh gives, and clothes are loose, so only this share of a radius is solid
_GIVE = 0.012  # metres


def _segments(*names: str) -> list[int]:
    return [segment for segment, bone in enumerate(SEGMENT_BONE) if HUMAN.bones[bone] in names]


_LEGS = [_segments(f"thigh.{side}", f"shin.{side}", f"foot.{side}") for side in "LR"]
_ARMS = [_segments(f"forearm.{side}", f"hand.{side}") for side in "LR"]
_TRUNK = _segments("hips", "spine", "chest", "head", "thigh.L", "thigh.R")
_PAIRS = np.array(
    [(a, b) for a in _LEGS[0] for b in _LEGS[1]]
    + [(a, b) for a in _ARMS[0] + _ARMS[1] for b in _TRUNK]
    + [(a, b) for a in _ARMS[0] for b in _ARMS[1]]
)


def pairs_with(moving: Array) -> Array:
    """The pairs (n, 2) of segments that could meet when those that `moving` marks do."""
    return _PAIRS[moving[_PAIRS].any(1)]


def overlaps(body: Body, ends: Array, pairs: Array = _PAIRS) -> tuple[Array, Array, Array]:
    """For pairs of all segments, whose ends in each of some poses are (3, 2, segments, poses).

    How deep they overlap (pairs, poses), where along each (2, pairs, poses), and from where to where (3, pairs, poses).
    """
    start, reach = ends[:, 0], ends[:, 1] - ends[:, 0]
    first, second = pairs.T
    u, v, gap = reach.take(first, 1), reach.take(second, 1), start.take(first, 1) - start.take(second, 1)
    uu, uv, vv, ug, vg = (np.einsum("knp,knp->np", *two) for two in ((u, u), (u, v), (v, v), (u, gap), (v, gap)))
    s = ((uv * vg - vv * ug) / (uu * vv - uv * uv + 1e-9)).clip(0, 1)
    t = ((uv * s + vg) / (vv + 1e-9)).clip(0, 1)
    s = ((uv * t - ug) / (uu + 1e-9)).clip(0, 1)
    apart = gap + s * u - t * v
    near, far = (_SOFTNESS * np.sort(body.radii)[..., 1].T[..., None]).astype(ends.dtype)
    solid = near[first] + near[second] + (far - near)[first] * s + (far - near)[second] * t
    return solid - np.sqrt(np.einsum("knp,knp->np", apart, apart)), np.array([s, t]), apart


@dataclass(frozen=True, eq=False)
class Apart:
    """Pairs of points on two segments' axes keep a distance along a direction."""

    axes: Skin  # the pairs' first points, then their second
    directions: Array
    distances: Array

    @classmethod
    def where_touching(cls, fit: Fit) -> "Apart":
        ends = end_centres(fit.body, fit.placed).T[..., None]
        depths, along, apart = (each[..., 0].T for each in overlaps(fit.body, ends))
        near = depths > -0.02
        axes = Skin(_PAIRS[near].T.ravel(), along[near].T.ravel(), np.zeros((2 * near.sum(), 3)))
        first, second = np.split(fit.placed.carry(axes.bones, axes.at_rest(fit.body)), 2)
        return cls(axes, unit(apart[near]), depths[near] + length(first - second))

    def __call__(self, fit: Fit) -> Residuals:
        points = fit.placed.carry(self.axes.bones, self.axes.at_rest(fit.body))
        first, second = np.split(points, 2)
        depths = np.maximum(self.distances - dot(first - second, self.directions), 0) / _GIVE
        push = self.directions * ((depths > 0) / _GIVE)[:, None]
        both = PointJacobian(fit, self.axes.bones, points, np.concatenate([-push, push])[:, None], skin=self.axes)

        def jacobian(block: Block) -> Array | None:
            rows = both(block)
            return None if rows is None else rows[: len(depths)] + rows[len(depths) :]

        return Residuals(depths, jacobian)


_SOLES = Skin(
    np.repeat(np.flatnonzero(np.isin(SEGMENT_BONE, [HUMAN.index["foot.L"], HUMAN.index["foot.R"]])), 2),
    np.tile([0.0, 1.0], 2),
    np.zeros((4, 3)),
)


def sole_heights(body: Body, placed: Placed) -> Array:
    """(..., 4): the undersides of the left heel and ball, then the right, above z = 0."""
    centres = placed.carry(_SOLES.bones, _SOLES.at_rest(body))
    return centres[..., 2] - between_ends(body.radii, _SOLES.segments, _SOLES.along)[:, 2]


@dataclass(frozen=True)
class OnFloor:
    """The lowest sole is near a floor's height. With one camera, that tells how far away the actor is."""

    level: float
    deviation: float

    def __call__(self, fit: Fit) -> Residuals:
        heights = sole_heights(fit.body, fit.placed)
        lowest = np.argmin(heights, keepdims=True)
        sole = _SOLES[lowest]
        point = fit.placed.carry(sole.bones, sole.at_rest(fit.body))
        jacobian = PointJacobian(fit, sole.bones, point, np.array([[[0, 0, 1 / self.deviation]]]), skin=sole)
        values = (heights[lowest] - self.level) / self.deviation
        return Residuals(values, lambda block: None if block == "flesh" else jacobian(block), robust=1.5)
