"""The whole-take solve's terms on a window of three frames, as an iterated information filter.

Only the residuals that reach the newest frame are added. All that came before is one quadratic in the two frames
before it and in the shared unknowns. With the oldest frame first and H = L Lᵀ, dropping that frame leaves L₂₂ L₂₂ᵀ.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve, cholesky

from ...model.arrays import Array
from ...model.human import HUMAN
from ...model.pose import Pose
from . import online_tuning as tuning
from .state import State
from .system import Rows, Term, normal_equations, residuals

FRAMES = 3
_OWN = HUMAN.freedoms
_POSES = FRAMES * _OWN


def newest(term: Term, worth: float = 1.0) -> Term:
    """Of a term that has rows for every frame, those that reach the last."""

    def last_rows(state: State) -> list[Rows]:
        return [replace(rows, weights=rows.weights * worth * _last(rows.values.shape[-3])) for rows in term(state)]

    return last_rows


def _last(count: int) -> Array:
    return np.eye(count)[:, -1:]


def scaled(term: Term, worth: float) -> Term:
    return lambda state: [replace(rows, weights=rows.weights * worth) for rows in term(state)]


class Filter:
    """Call `advance` and then `update` for each frame. `free` marks the shared unknowns that are learnt."""

    def __init__(self, state: State, free: Array) -> None:
        """From the last pose of a state, at rest."""
        self.state, self._free = replace(state, poses=state.poses[np.full(FRAMES, -1)]), np.flatnonzero(free)
        deviations = [tuning.START_POSE] * 2 * _OWN + [tuning.START_SHARED] * len(self._free)
        self._root = np.diag(1 / np.array(deviations))  # L₂₂

    def advance(self, seconds: float) -> State:
        """Adds a frame, in which the motion goes on. The oldest is moved along its way, so that the three are even."""
        poses, stretch = self.state.poses, seconds * self.state.rate
        step = poses[-2].step_to(poses[-1]) * stretch
        ends = poses[-1].moved(np.stack([-step, 0 * step, step * np.exp(-seconds / tuning.MOMENTUM)]))
        self.state = replace(self.state, poses=Pose(ends.root, ends.turns), rate=1 / seconds)
        self._root[_OWN : 2 * _OWN] += (1 - 1 / stretch) * self._root[:_OWN]
        self._root[:_OWN] /= stretch
        self._root[:, 2 * _OWN :] *= np.exp(-seconds / tuning.MEMORY / 2)
        return self.state

    def update(self, terms: Sequence[Term], learn: bool, steps: int) -> State:
        """Without `learn`, this frame says nothing of the shared unknowns."""
        size = _POSES + len(self._free)
        past = np.r_[: 2 * _OWN, _POSES:size]
        prior, taken = np.zeros((size, size)), np.zeros(size)
        prior[np.ix_(past, past)] = self._root @ self._root.T
        prior[np.diag_indices(size)] += tuning.DAMPING
        for _ in range(steps):
            matrix, gradient = self._equations(terms, learn)
            root = cholesky(matrix + prior, lower=True, check_finite=False)
            step = -cho_solve((root, True), gradient + prior @ taken, check_finite=False)
            step /= max(np.abs(step).max() / tuning.LONGEST_STEP, 1)
            shared = np.zeros(self.state.shared)
            shared[self._free] = step[_POSES:]
            self.state, taken = self.state.moved(step[:_POSES].reshape(FRAMES, _OWN), shared), taken + step
        self._root = root[_OWN:, _OWN:].copy()
        return self.state

    def _equations(self, terms: Sequence[Term], learn: bool) -> tuple[Array, Array]:
        """Dense, and only the lower triangle."""
        found, free = normal_equations(self.state, residuals(self.state, terms)), self._free
        matrix, gradient = np.zeros((_POSES + len(free),) * 2), np.zeros(_POSES + len(free))
        for first in range(FRAMES):
            for later in range(first, FRAMES):
                block = found.blocks[later - first, first].T
                matrix[later * _OWN : (later + 1) * _OWN, first * _OWN : (first + 1) * _OWN] = block
        gradient[:_POSES] = found.gradient.ravel()
        if learn:
            matrix[_POSES:, :_POSES] = found.border.reshape(_POSES, -1)[:, free].T
            matrix[_POSES:, _POSES:], gradient[_POSES:] = found.corner[np.ix_(free, free)], found.shared_gradient[free]
        return matrix, gradient
