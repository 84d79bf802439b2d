"""Least squares over many frames at once. Each frame has its own unknowns, and some are shared by all.

An error reaches a few frames ahead at most, so the normal equations are a band with a border.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.pose import Placed
from .least_squares import QUADRATIC, Residuals
from .normal_equations import Bordered

POSITION, VELOCITY, ACCELERATION = (1.0,), (-1.0, 1.0), (1.0, -2.0, 1.0)  # stencils
NO_COLUMNS = slice(0, 0)
_CHUNK = 16  # frames whose derivatives are held at once: they fit the processor's cache

Slopes = Callable[[slice], Array]  # for some frames: (frames, groups, k, columns)


@dataclass(frozen=True, eq=False)
class Path:
    """Points that bones carry through the frames."""

    points: Array  # (frames, n, 3)
    jacobians: Array  # (frames, n, 3, freedoms)

    @classmethod
    def of(cls, placed: Placed, bones: Array, offsets: Array) -> "Path":
        points, twists = placed.carry(bones, offsets), transposed(placed.twists)
        turning = (rotations.skew(points).reshape(len(points), -1, 3) @ twists[:, 3:]).reshape(*points.shape, -1)
        return cls(points, (twists[:, None, :3] - turning) * placed.skeleton.moves[bones][:, None])

    def across(
        self,
        stencil: Sequence[float],
        scale: float,
        weights: Array | float = 1.0,
        robust: float = QUADRATIC,
        expected: Array | float = 0.0,
    ) -> "SequenceResiduals":
        """Of a stencil over the points, where each frame's unknowns are its pose."""
        pose = slice(0, self.jacobians.shape[-1])
        return across(stencil, self.points, self.jacobians.__getitem__, pose, scale, weights, robust, expected)


@dataclass(frozen=True, eq=False)
class SequenceJacobian:
    """Of errors (sets, groups, k): set n changes by scale · Σ_j stencil[j] · S_j[n + j] · (step of frame n + j).

    The columns of S are the frame's unknowns in `own`, and then as many shared ones as are left, from `shared` on.
    """

    slopes: Sequence[Slopes]  # one S for each place of the stencil, or one for all
    own: slice
    shared: int = 0
    stencil: Sequence[float] = POSITION
    scale: Array | float = 1.0


SequenceResiduals = Residuals[SequenceJacobian]


def across(
    stencil: Sequence[float],
    values: Array,
    slopes: Slopes,
    own: slice,
    scale: Array | float = 1.0,
    weights: Array | float = 1.0,
    robust: float = QUADRATIC,
    expected: Array | float = 0.0,
    shared: int = 0,
) -> SequenceResiduals:
    """r[n] = scale · (Σ_j stencil[j] · values[n + j] − expected), of values (frames, groups, k) with these slopes."""
    count = max(len(values) - len(stencil) + 1, 0)
    errors = (sum(factor * values[j : j + count] for j, factor in enumerate(stencil)) - expected) * scale
    return Residuals(np.asarray(errors), SequenceJacobian([slopes], own, shared, stencil, scale), weights, robust)


def constant(slopes: Array) -> Slopes:
    """Slopes (groups, k, columns) that are the same in every frame."""
    return lambda frames: np.broadcast_to(slopes, (frames.stop - frames.start, *slopes.shape))


def with_cost(residuals: list[SequenceResiduals]) -> tuple[list[SequenceResiduals], float]:
    return residuals, sum(each.cost() for each in residuals)


def normal_equations(
    residuals: Sequence[SequenceResiduals], frames: int, own: int, shared: int = 0, reach: int = 1
) -> Bordered:
    """Jᵀ W J and Jᵀ W r, for so many unknowns in each frame and shared. The band is at least `reach` frames wide."""
    weighted = [_Weighted.of(each) for each in residuals if each.values.size]
    reach = max([reach, *(len(each.jacobian.stencil) for each in weighted)])
    shapes = (reach, frames, own, own), (frames, own), (frames, own, shared), (shared, shared), (shared,)
    equations = Bordered(*(np.zeros(shape) for shape in shapes))
    for start in range(0, frames, _CHUNK):
        # Adding to the blocks costs more than multiplying, so rows with the same columns are multiplied as one.
        stacks: dict[tuple[int, ...], list[tuple[Array, Array]]] = {}
        for each in weighted:
            if start < each.frames:
                each.gather(slice(start, min(start + _CHUNK + reach - 1, each.frames)), equations, stacks)
        for (apart, low, high, first, *_), rows in stacks.items():
            left, right = (np.concatenate(side, axis=1) for side in zip(*rows, strict=True))
            _add(equations, transposed(left) @ right, start, apart, slice(low, high), first)
    return equations


@dataclass(frozen=True, eq=False)
class _Weighted:
    """A term's weights, summed for each frame over all the sets that touch it with the same slopes."""

    jacobian: SequenceJacobian
    frames: int  # that it touches
    pulls: dict[int, Array]  # by the index of the slopes: W r, (frames, rows)
    weights: dict[tuple[int, int, int], Array]  # by the indices of two slopes and their frames' distance: W

    @classmethod
    def of(cls, residuals: SequenceResiduals) -> "_Weighted":
        jacobian, sets = residuals.jacobian, len(residuals.values)
        scale = np.broadcast_to(jacobian.scale, residuals.values.shape).reshape(sets, -1)
        influence = residuals.influence().reshape(scale.shape) * scale
        pull, weight = influence * residuals.values.reshape(scale.shape), influence * scale
        stencil, kinds = jacobian.stencil, len(jacobian.slopes)
        found = cls(jacobian, sets + len(stencil) - 1, {}, {})
        shape = (found.frames, scale.shape[1])
        for a, b in combinations_with_replacement(range(len(stencil)), 2):
            summed = found.weights.setdefault((a % kinds, b % kinds, b - a), np.zeros(shape))
            summed[a : a + sets] += stencil[a] * stencil[b] * weight
            if a == b:
                found.pulls.setdefault(a % kinds, np.zeros(shape))[a : a + sets] += stencil[a] * pull
        return found

    def gather(self, frames: slice, equations: Bordered, stacks: dict[tuple[int, ...], list]) -> None:
        """For the chunk that `frames` begin with: adds to the gradient, and stacks W J beside J."""
        own, first, start = self.jacobian.own, self.jacobian.shared, frames.start
        slopes = [each(frames) for each in self.jacobian.slopes]
        slopes = [each.reshape(len(each), -1, each.shape[-1]) for each in slopes]
        width, size = slopes[0].shape[-1], own.stop - own.start
        for kind, pull in self.pulls.items():
            gradient = (pull[start : start + _CHUNK, None] @ slopes[kind][:_CHUNK])[:, 0]
            equations.gradient[start : start + len(gradient), own] += gradient[:, :size]
            equations.shared_gradient[first : first + width - size] += gradient[:, size:].sum(0)
        for (a, b, apart), weight in self.weights.items():
            right = slopes[b][apart : apart + _CHUNK]
            left = slopes[a][: len(right)] * weight[start : start + len(right), :, None]
            stacks.setdefault((apart, own.start, own.stop, first, width, len(right)), []).append((left, right))


def _add(equations: Bordered, products: Array, start: int, apart: int, own: slice, first: int) -> None:
    """Products (n, columns, columns) of the rows of frames from `start` on with those of the frames `apart` later."""
    frames, size = slice(start, start + len(products)), own.stop - own.start
    equations.blocks[apart, frames, own, own] += products[:, :size, :size]
    if products.shape[-1] == size:
        return
    shared, corner = slice(first, first + products.shape[-1] - size), products[:, size:, size:].sum(0)
    equations.border[frames, own, shared] += products[:, :size, size:]
    equations.corner[shared, shared] += corner
    if apart:
        equations.border[apart:][frames, own, shared] += transposed(products[:, size:, :size])
        equations.corner[shared, shared] += corner.T
