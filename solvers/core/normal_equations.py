"""The normal equations of a sequence: a band of frames, bordered by unknowns that all frames share.

    | A  B | |x|     |g|
    | Bᵀ C | |y| = - |h|

A is banded, so with A = L Lᵀ the shared step y comes from Schur's complement C - Bᵀ A⁻¹ B, and x from y.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, cholesky_banded, solve_triangular
from scipy.linalg.lapack import dtbtrs

from ...model.arrays import Array

_ROUNDING = 1e-10  # of the diagonal: keeps it positive where stiff terms dwarf the damping


@dataclass(frozen=True, eq=False)
class Bordered:
    """Half the cost near a state, as a quadratic in a step (frames, own) and a step (shared,)."""

    blocks: Array  # (reach, frames, own, own): [k, n] couples frames n and n + k
    gradient: Array  # (frames, own)
    border: Array  # (frames, own, shared)
    corner: Array  # (shared, shared)
    shared_gradient: Array  # (shared,)

    def factor(self, damping: float, free: Array, free_shared: Array, relative: float = 0.0) -> "Factor":
        """Over the unknowns that the masks mark. Each diagonal entry d becomes d (1 + relative) + damping.

        Where stiff terms tie the frames together, much relative damping would stop a take from moving as one.
        """
        own, shared = np.flatnonzero(free), np.flatnonzero(free_shared)
        band = lower_band(self.blocks, own)
        band[0] = band[0] * (1 + relative + _ROUNDING) + damping
        band = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        border = self.border[:, own][:, :, shared].reshape(band.shape[1], -1)
        sides = dtbtrs(band, np.column_stack([self.gradient[:, own].ravel(), border]), uplo="L")[0]
        taken = sides[:, 1:].T @ sides
        corner = self.corner[np.ix_(shared, shared)]
        corner = corner + np.diag(corner.diagonal() * (relative + 10 * _ROUNDING) + damping)
        root = cholesky(corner - taken[:, 1:], lower=True) if len(shared) else corner
        return Factor(band, sides, root, self.shared_gradient[shared] - taken[:, 0], free, free_shared)


@dataclass(frozen=True, eq=False)
class Factor:
    band: Array  # L, in LAPACK's layout
    sides: Array  # L⁻¹ [g B]
    corner: Array  # the lower Cholesky factor of Schur's complement
    reduced_gradient: Array
    free: Array
    free_shared: Array

    def step(self) -> tuple[Array, Array]:
        """To the minimum: (frames, own) and (shared,)."""
        shared = -cho_solve((self.corner, True), self.reduced_gradient) if len(self.corner) else np.zeros(0)
        own, whole = self._substituted(-self.sides[:, :1], shared[:, None])
        return own[0], whole[0]

    def samples(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Steps (count, frames, own) and (count, shared) whose covariance is the inverse of the matrix."""
        shared = random.standard_normal((len(self.corner), count))
        shared = solve_triangular(self.corner.T, shared) if len(self.corner) else shared
        return self._substituted(random.standard_normal((len(self.sides), count)), shared)

    def _substituted(self, sides: Array, shared: Array) -> tuple[Array, Array]:
        count, size = sides.shape[1], np.count_nonzero(self.free)
        found = dtbtrs(self.band, sides - self.sides[:, 1:] @ shared, uplo="L", trans="T")[0]
        own, whole = np.zeros((count, len(found) // size, len(self.free))), np.zeros((count, len(self.free_shared)))
        own[..., self.free], whole[:, self.free_shared] = found.T.reshape(count, -1, size), shared.T
        return own, whole


def lower_band(blocks: Array, chosen: Array) -> Array:
    """In LAPACK's layout, the chosen columns of blocks (reach, frames, n, n), where [k, f] couples frames f, f + k."""
    reach, frames, size = len(blocks), blocks.shape[1], len(chosen)
    # Each frame's blocks side by side; a row of that, from its diagonal on, is a column of the lower band.
    rows = np.zeros((frames, size, (reach + 1) * size))
    for k, block in enumerate(blocks):
        rows[:, :, k * size : (k + 1) * size] = block.take(chosen, axis=1).take(chosen, axis=2)
    strides = (rows.strides[0], rows.strides[1] + rows.strides[2], rows.strides[2])
    band = np.lib.stride_tricks.as_strided(rows, (frames, size, reach * size), strides).reshape(frames * size, -1).T
    return band[: frames * size].copy(order="F")
