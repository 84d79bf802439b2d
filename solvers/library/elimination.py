"""A band of frames, bordered by unknowns that all frames share, solved exactly a stretch at a time.

Only each stretch's Cholesky factor is kept, which is a tenth of the memory that its equations take to build.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from ...model.arrays import Array, transposed
from ..core.normal_equations import lower_band

OVERLAP = 2  # frames that a stretch shares with the next: as far as a term reaches


@dataclass(frozen=True, eq=False)
class _Factor:
    band: Array  # lower, in LAPACK's layout
    sides: Array  # (unknowns, 1 + shared): the gradient and the border, after forward substitution

    def corner(self, size: int) -> Array:
        """The factor's last rows and columns, dense."""
        rows, columns = _in_band(size, len(self.band))
        dense = np.zeros((size, size))
        dense[rows, columns] = self.band[:, -size:][rows - columns, columns]
        return dense


class Elimination:
    """`add` each stretch's normal equations in order, then ask for the `step`. `own` and `shared` are columns."""

    def __init__(self, own: Array, shared: Array, damping: float) -> None:
        self.own, self.shared, self.damping = own, shared, damping
        self.overlap = OVERLAP * len(own)
        self.factors: list[_Factor] = []
        # The shared unknowns' gradient and matrix, side by side.
        self.common = damping * np.eye(len(shared), len(shared) + 1, 1)

    def add(self, blocks: Array, gradient: Array) -> None:
        """Blocks (reach, frames, columns, columns), of which [k, n] couples frames n and n + k."""
        band, (border, corner) = lower_band(blocks, self.own), self._border(blocks)
        sides = np.column_stack([gradient[:, self.own].ravel(), border])
        band[0, self.overlap if self.factors else 0 :] += self.damping
        band[0] *= 1 + 1e-10  # against rounding, where stiff terms dwarf the damping
        self.common += np.column_stack([gradient[:, self.shared].sum(0), corner])
        if self.factors:
            self._carry_into(band, sides)
        band = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        sides = dtbtrs(band, sides, uplo="L")[0]
        self.common -= sides[:, 1:].T @ sides
        self.factors.append(_Factor(band, sides))

    def step(self) -> tuple[Array, Array]:
        """The minimum: (frames, own) and (shared,)."""
        common = -np.linalg.solve(self.common[:, 1:], self.common[:, 0])
        steps: list[Array] = []
        for factor in self.factors[::-1]:
            side = -factor.sides @ np.append(1, common)
            if steps:
                side[-self.overlap :] = factor.corner(self.overlap).T @ steps[-1][: self.overlap]
            found = dtbtrs(factor.band.astype(float, copy=False), side, uplo="L", trans="T")[0]
            steps.append(found[: -self.overlap] if steps else found)
        return np.concatenate(steps[::-1]).reshape(-1, len(self.own)), common

    def _carry_into(self, band: Array, sides: Array) -> None:
        """The overlap's elimination is undone, and what earlier frames say of it joins the new stretch."""
        last = self.factors.pop()
        corner, tail = last.corner(self.overlap), last.sides[-self.overlap :]
        rows, columns = _in_band(self.overlap, len(band))
        band[rows - columns, columns] += (corner @ corner.T)[rows, columns]
        sides[: self.overlap] += corner @ tail
        self.common += tail[:, 1:].T @ tail
        self.factors.append(_Factor(last.band.astype(np.float32), last.sides))

    def _border(self, blocks: Array) -> tuple[Array, Array]:
        """What couples the frames' unknowns with the shared ones, and those with each other."""
        own, shared = self.own, self.shared
        border, corner = np.zeros((blocks.shape[1], len(own), len(shared))), np.zeros((len(shared), len(shared)))
        for k, block in enumerate(blocks):
            ours = block.take(shared, axis=1)
            border += block.take(shared, axis=2).take(own, axis=1)
            corner += ours[..., shared].sum(0)
            if k:
                border[k:] += transposed(ours[:-k][..., own])
                corner += ours[..., shared].sum(0).T
        return np.concatenate(border), corner


def _in_band(size: int, width: int) -> tuple[Array, Array]:
    """The rows and columns of a square's lower band."""
    rows, columns = np.tril_indices(size)
    return rows[rows - columns < width], columns[rows - columns < width]
