"""Robust least squares: what a term is, and the dense way to solve for one instant.

A term takes a state and gives `Residuals`. `sequence` solves for many frames at once, and `descent` damps both.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...model.arrays import Array
from .descent import descend
from .fit import Block, Fit
from .terms.points import PointJacobian

_MANY = 400  # residuals, from which summing by bone is quicker
_FIRST_DAMPING, _LEAST_DAMPING = 1e-2, 1e-5  # of the diagonal; the least covers the rounding of single precision
_SETTLED = 1e-4  # of the cost: a step that gains less is the last
STILLNESS = 1e-2  # added to the diagonal, to keep unknowns still that nothing measures
QUADRATIC = 1e4  # deviations: a `robust` so wide that the loss is the plain square

Jacobian = Callable[[Block], Array | None]  # (residuals, block's size), or None if the block plays no part
Derivatives = TypeVar("Derivatives")


@dataclass(frozen=True, eq=False)
class Residuals(Generic[Derivatives]):
    """Errors r in standard deviations. Each costs weight · c² log(1 + (r / c)²), Cauchy's loss, with c = `robust`."""

    values: Array  # (n,), or (..., k) if k errors are outliers together
    jacobian: Derivatives  # a `Jacobian` at one instant, a `SequenceJacobian` over frames
    weights: Array | float = 1.0  # (n,) or (...)
    robust: Array | float = QUADRATIC

    def cost(self) -> float:
        return float(np.sum(self.weights * np.square(self.robust) * np.log1p(self._excess())))

    def influence(self) -> Array:
        """weight / (1 + (r / c)²), the weights of iteratively reweighted least squares: one for each error, flat."""
        weights = self.weights / (1 + self._excess())
        return weights if self.values.ndim == 1 else np.repeat(weights, self.values.shape[-1])

    def _excess(self) -> Array:
        squares = self.values * self.values
        return (squares if squares.ndim == 1 else squares.sum(-1)) / np.square(self.robust)


Term = Callable[[Fit], Residuals]


def only(block: Block, matrix: Array) -> Jacobian:
    return lambda asked: matrix if asked == block else None


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Half the cost near a fit, as ½ δᵀ H δ + gᵀ δ."""

    hessian: Array
    gradient: Array

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(self.hessian + other.hessian, self.gradient + other.gradient)

    def single(self) -> "Quadratic":
        """In single precision, for keeping."""
        return Quadratic(self.hessian.astype(np.float32), self.gradient.astype(np.float32))

    def step(self, damping: float = 0.0, free: Array | None = None) -> Array:
        """The minimum, with Levenberg-Marquardt damping, moving only the unknowns that `free` marks."""
        chosen = np.arange(len(self.gradient)) if free is None else np.flatnonzero(free)
        hessian = self.hessian[np.ix_(chosen, chosen)]
        hessian[np.diag_indices_from(hessian)] += (damping + _LEAST_DAMPING) * hessian.diagonal() + STILLNESS
        step = np.zeros(len(self.gradient))
        step[chosen] = -cho_solve(cho_factor(hessian, check_finite=False), self.gradient[chosen], check_finite=False)
        return step

    def marginal(self, count: int) -> "Quadratic":
        """What is known of the other unknowns when the first `count` are left free: the Schur complement."""
        coupling = self.hessian[:count, count:]
        solved = np.linalg.solve(self.hessian[:count, :count] + STILLNESS * np.eye(count), coupling)
        return Quadratic(
            self.hessian[count:, count:] - coupling.T @ solved, self.gradient[count:] - solved.T @ self.gradient[:count]
        )


def linearise(fit: Fit, terms: Sequence[Term], blocks: Sequence[Block] = ("pose",)) -> Quadratic:
    """The normal equations of all terms, and so of all cameras, as one system."""
    return _quadratic(fit, (term(fit) for term in terms), blocks)


def _quadratic(fit: Fit, errors: Iterable[Residuals], blocks: Sequence[Block]) -> Quadratic:
    """H = Jᵀ W J and g = Jᵀ W r."""
    spans = _spans(fit, blocks)
    size = spans[blocks[-1]].stop
    hessian, gradient = np.zeros((size, size)), np.zeros(size)
    for residuals in errors:
        roots = np.sqrt(residuals.influence())
        if len(roots) > _MANY and tuple(blocks) == ("pose",) and isinstance(residuals.jacobian, PointJacobian):
            square, slope = residuals.jacobian.normal_equations(residuals.values, roots)
            hessian, gradient = hessian + square, gradient + slope
            continue
        parts = [
            (spans[b], j * roots.astype(j.dtype)[:, None]) for b in blocks if (j := residuals.jacobian(b)) is not None
        ]
        for rows, left in parts:
            gradient[rows] += (residuals.values.ravel() * roots).astype(left.dtype) @ left
            for columns, right in parts:
                hessian[rows, columns] += left.T @ right
    return Quadratic(hessian, gradient)


def stepped(fit: Fit, step: Array, blocks: Sequence[Block] = ("pose",)) -> Fit:
    return fit.moved({block: step[span] for block, span in _spans(fit, blocks).items()})


def total_cost(fit: Fit, terms: Sequence[Term]) -> float:
    return sum(term(fit).cost() for term in terms)


def minimise(
    fit: Fit, terms: Sequence[Term], blocks: Sequence[Block] = ("pose",), free: Array | None = None, steps: int = 30
) -> tuple[Fit, float]:
    """The best fit found, and its cost."""

    def evaluate(fit: Fit) -> tuple[list[Residuals], float]:
        errors = [term(fit) for term in terms]
        return errors, sum(each.cost() for each in errors)

    def direction(fit: Fit, errors: list[Residuals], damping: float) -> Callable[[float], Fit]:
        step = _quadratic(fit, errors, blocks).step(damping, free)
        return lambda share: stepped(fit, share * step, blocks)

    return descend(fit, evaluate, direction, steps, _SETTLED, _FIRST_DAMPING, _LEAST_DAMPING)


def _spans(fit: Fit, blocks: Sequence[Block]) -> dict[Block, slice]:
    ends = np.cumsum([0] + [fit.size_of(block) for block in blocks])
    return {block: slice(int(ends[k]), int(ends[k + 1])) for k, block in enumerate(blocks)}
