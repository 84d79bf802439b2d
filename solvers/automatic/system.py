"""The whole-take solve's normal equations, on the core's banded and bordered solver.

Nearly every residual depends on the pose only through a few vectors, each a fixed mix of the body's points. So the
views, and all terms on the same vectors, are summed as 3x3 weights W, and Jᵀ W J is formed once for all of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply, dot, transposed
from ...model.human import HUMAN
from ...model.pose import Placed
from ..core.descent import descend
from ..core.normal_equations import Bordered
from .cameras import CORRECTIONS
from .points import jacobians
from .state import FLOOR, LENGTHS, State

_POSE = HUMAN.freedoms
_WIDTH = _POSE + LENGTHS.stop  # the unknowns that move points; the other shared ones follow them
_REACH = 3
_BATCH = 12  # frames whose Jacobians stay in the processor's cache
_OF_BONE = (np.arange(len(HUMAN.bones))[:, None] == HUMAN.turn_bone[3:]) * 1.0
_ROW, _COLUMN = np.nonzero(HUMAN.turn_bone[:, None] == HUMAN.turn_bone)


@dataclass(frozen=True, eq=False)
class Rows:
    """Residuals in deviations, in groups that the loss c² log(1 + r² / c²) judges together.

    With a stencil, residual n is of the frames from n on: Σ stencil[k] x[n + k]. Its slopes are by one such x.
    """

    values: Array  # (frames, groups, d), or with a leading axis of one or more entries for each view
    weights: Array | float = 1.0  # of each group
    robust: float = np.inf  # c
    mix: Array | None = None  # (groups, points): the vector on which each group depends
    by_vector: Array | None = None  # (..., d, 3)
    by_turns: Array | None = None  # (..., 3): a group is one of the joints' freedoms, and these are by its bone's axes
    by_shared: Array | None = None  # (..., d, k): by the view's corrections, or else by the `shared` unknowns
    shared: slice | None = None
    stencil: Sequence[float] = (1.0,)

    @property
    def losses(self) -> Array:
        squares = dot(self.values, self.values)
        return self.weights * (
            squares if np.isinf(self.robust) else self.robust**2 * np.log1p(squares / self.robust**2)
        )

    @property
    def pull(self) -> Array:
        """The weights of the linear problem that has the same gradient."""
        return self.weights / (1 + dot(self.values, self.values) / self.robust**2)


Term = Callable[[State], list[Rows]]


def minimise(state: State, terms: Sequence[Term], free: Array, free_shared: Array, steps: int, enough: float) -> State:
    """Over the pose's freedoms and the shared unknowns that the masks mark, until a step gains less than `enough`."""

    def evaluate(state: State) -> tuple[list[Rows], float]:
        rows = residuals(state, terms)
        return rows, sum(float(each.losses.sum()) for each in rows)

    def direction(state: State, rows: list[Rows], damping: float) -> Callable[[float], State]:
        own, shared = normal_equations(state, rows).factor(damping, free, free_shared).step()
        return lambda share: state.moved(share * own, share * shared)

    return descend(state, evaluate, direction, steps, enough, damping=3.0)[0]


def residuals(state: State, terms: Sequence[Term]) -> list[Rows]:
    return [rows for term in terms for rows in term(state) if rows.values.size and np.any(rows.weights)]


def normal_equations(state: State, all_rows: Sequence[Rows]) -> Bordered:
    sums = _Sums(state)
    for rows in all_rows:
        pull = rows.pull
        if rows.mix is not None:
            sums.add_vectors(rows, pull)
        if rows.by_turns is not None:
            sums.add_turns(rows, pull)
        if rows.by_shared is not None:
            sums.add_shared(rows, pull)
    return sums.bordered()


@dataclass(eq=False)
class _Vectors:
    """What all rows on one mix say of its vectors."""

    mix: Array
    weights: dict[int, Array]  # by reach k: (frames, groups, 3, 3) between frames n and n + k
    sides: Array  # (frames, groups, 3, 1 + others): the gradient, and the ties to the unknowns that move no point


class _Sums:
    def __init__(self, state: State) -> None:
        self.state, self.others = state, state.shared - LENGTHS.stop
        self.views = len(state.corrections.values)
        self.blocks = np.zeros((_REACH, len(state), _WIDTH, _WIDTH))
        self.sides = np.zeros((len(state), _WIDTH, 1 + self.others))
        self.corner, self.shared_gradient = np.zeros((state.shared, state.shared)), np.zeros(state.shared)
        self.turn_weights = np.zeros((_REACH, len(state), len(HUMAN.bones), 9))
        self.turn_gradient = np.zeros((len(state), len(HUMAN.bones), 3))
        self.vectors: dict[int, _Vectors] = {}

    def add_vectors(self, rows: Rows, pull: Array) -> None:
        assert rows.mix is not None and rows.by_vector is not None
        shape, count = (len(self.state), len(rows.mix), 3), rows.values.shape[-3]
        if id(rows.mix) not in self.vectors:
            self.vectors[id(rows.mix)] = _Vectors(rows.mix, {}, np.zeros((*shape, 1 + self.others)))
        sums, left = self.vectors[id(rows.mix)], transposed(rows.by_vector) * pull[..., None, None]
        weights, gradient = left @ rows.by_vector, apply(left, rows.values)
        if rows.values.ndim == 4:
            weights, gradient = weights.sum(0), gradient.sum(0)
        for first, factor in enumerate(rows.stencil):
            sums.sides[first : first + count, ..., 0] += factor * gradient
            for reach, other in enumerate(rows.stencil[first:]):
                if reach not in sums.weights:
                    sums.weights[reach] = np.zeros((*shape, 3))
                sums.weights[reach][first : first + count] += factor * other * weights
        if rows.by_shared is not None:
            for ties, columns in self._by_columns(rows, left @ rows.by_shared):
                sums.sides[..., 1 + columns.start - LENGTHS.stop : 1 + columns.stop - LENGTHS.stop] += ties

    def add_turns(self, rows: Rows, pull: Array) -> None:
        assert rows.by_turns is not None
        left, count = rows.by_turns * pull[..., None], len(rows.values)
        weights = _OF_BONE @ (left[..., None] * rows.by_turns[..., None, :]).reshape(count, -1, 9)
        gradient = _OF_BONE @ (left * rows.values)
        for first, factor in enumerate(rows.stencil):
            self.turn_gradient[first : first + count] += factor * gradient
            for reach, other in enumerate(rows.stencil[first:]):
                self.turn_weights[reach, first : first + count] += factor * other * weights

    def add_shared(self, rows: Rows, pull: Array) -> None:
        assert rows.by_shared is not None
        slopes = np.broadcast_to(rows.by_shared, (*rows.values.shape, rows.by_shared.shape[-1]))
        both = np.concatenate([slopes, rows.values[..., None]], axis=-1) * np.sqrt(pull)[..., None, None]
        for own, columns in self._by_columns(rows, both):
            flat = own.reshape(-1, own.shape[-1])
            products = flat[:, :-1].T @ flat
            self.corner[columns, columns] += products[:, :-1]
            self.shared_gradient[columns] += products[:, -1]

    def bordered(self) -> Bordered:
        frames, axes = len(self.state), HUMAN.turn_axis
        if self.vectors:
            self._add_products()
        self.sides[:, 3:_POSE, 0] += self.turn_gradient[:, HUMAN.turn_bone, axes]
        own = self.turn_weights[..., HUMAN.turn_bone[_ROW], 3 * axes[_ROW] + axes[_COLUMN]]
        self.blocks[..., 3 + _ROW, 3 + _COLUMN] += own
        # Each frame has had lengths of its own so far. They are the same ones, so their rows and columns add up.
        by_lengths, grown = self.blocks[:, :, :_POSE, _POSE:].sum(0), self.blocks[0, :, _POSE:, _POSE:].sum(0)
        for reach in range(1, min(_REACH, frames)):
            by_lengths[reach:] += transposed(self.blocks[reach, :-reach, _POSE:, :_POSE])
            between = self.blocks[reach, :, _POSE:, _POSE:].sum(0)
            grown += between + between.T
        totals, rest = self.sides[:, _POSE:].sum(0), slice(LENGTHS.stop, None)
        self.corner[LENGTHS, LENGTHS] += grown
        self.corner[LENGTHS, rest] += totals[:, 1:]
        self.corner[rest, LENGTHS] += totals[:, 1:].T
        self.shared_gradient[LENGTHS] += totals[:, 0]
        border = np.concatenate([by_lengths, self.sides[:, :_POSE, 1:]], axis=-1)
        blocks, gradient = self.blocks[:, :, :_POSE, :_POSE], self.sides[:, :_POSE, 0]
        return Bordered(blocks, gradient, border, self.corner, self.shared_gradient)

    def _add_products(self) -> None:
        """Jᵀ W J. The vectors that reach furthest come first, and those that nothing weighs are left out."""
        every, frames, placed = (
            sorted(self.vectors.values(), key=lambda sums: -len(sums.weights)),
            len(self.state),
            self.state.placed,
        )
        used = [sums.weights[0].any((0, 2, 3)) for sums in every]
        mix = np.vstack([sums.mix[own] for sums, own in zip(every, used, strict=True)])
        sides = np.concatenate([sums.sides[:, own] for sums, own in zip(every, used, strict=True)], axis=1)
        weights = [
            np.concatenate(
                [sums.weights[reach][:, own] for sums, own in zip(every, used, strict=True) if reach in sums.weights],
                axis=1,
            )
            for reach in range(len(every[0].weights))
        ]
        for start in range(0, frames, _BATCH):
            near = slice(start, start + _BATCH + _REACH - 1)
            slopes = jacobians(Placed(placed.heads[near], placed.frames[near]), self.state.points[near], mix)
            left = transposed(slopes.reshape(len(slopes), -1, _WIDTH))[:_BATCH]
            self.sides[start : start + _BATCH] += left @ sides[start : start + _BATCH].reshape(*left.shape[::2], -1)
            for reach, own in enumerate(weights[: len(slopes)]):
                count, groups = min(_BATCH, len(slopes) - reach), own.shape[1]
                right = (own[start : start + count] @ slopes[reach : reach + count, :groups]).reshape(count, -1, _WIDTH)
                self.blocks[reach, start : start + count] += left[:count, :, : 3 * groups] @ right

    def _by_columns(self, rows: Rows, values: Array) -> list[tuple[Array, slice]]:
        if rows.shared is not None:
            return [(values, rows.shared)]
        starts = FLOOR.stop + CORRECTIONS * (np.arange(len(values)) * self.views // len(values))
        return [(own, slice(start, start + CORRECTIONS)) for own, start in zip(values, starts, strict=True)]
