"""Least squares over many frames at once. Terms reach two frames ahead, so the normal equations are a band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from ...model import rotations
from ...model.arrays import Array, apply, transposed
from ...model.pose import Placed

VELOCITY, ACCELERATION = (-1.0, 1.0), (1.0, -2.0, 1.0)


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

    def differences(self, stencil: Sequence[float]) -> Array:
        count = len(self.points) - len(stencil) + 1
        return np.sum([factor * self.points[k : k + count] for k, factor in enumerate(stencil)], axis=0)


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


class Band:
    """Normal equations for a step in each frame. `blocks[k][n]` couples frame n with frame n + k."""

    def __init__(self, frames: int, freedoms: int) -> None:
        self.blocks = np.zeros((3, frames, freedoms, freedoms))
        self.gradient = np.zeros((frames, freedoms))

    def add_rows(self, values: Array, jacobians: Array, weights: Array, stencil: Sequence[float] = (1.0,)) -> None:
        """Residuals (frames - len(stencil) + 1, m): a stencil over values with Jacobians (frames, m, freedoms)."""
        count = len(values)
        for first, left_factor in enumerate(stencil):
            left = transposed(jacobians[first : first + count] * (left_factor * weights)[..., None])
            self.gradient[first : first + count] += apply(left, values)
            for second, right_factor in list(enumerate(stencil))[first:]:
                self.blocks[second - first, first : first + count] += (
                    right_factor * left @ jacobians[second : second + count]
                )

    def add_path(self, path: Path, stencil: Sequence[float], errors: Array, weights: Array) -> None:
        """Errors (frames - len(stencil) + 1, n, 3) of a stencil over a path, with weights that broadcast to them."""
        if len(path.points) >= len(stencil):
            flat = np.broadcast_to(weights, errors.shape).reshape(len(errors), -1)
            jacobians = path.jacobians.reshape(len(path.points), -1, self.gradient.shape[1])
            self.add_rows(errors.reshape(flat.shape), jacobians, flat, stencil)

    def add_changes(self, hessians: Array, gradients: Array) -> None:
        """Quadratics (frames - 1) in the difference between each frame's step and the next one's."""
        self.blocks[0, :-1] += hessians
        self.blocks[0, 1:] += hessians
        self.blocks[1, :-1] -= hessians
        self.gradient[:-1] -= gradients
        self.gradient[1:] += gradients

    def step(self, free: Array, damping: float = 1e-5) -> Array:
        """(frames, freedoms): the minimum, moving only the freedoms that `free` marks."""
        chosen = np.flatnonzero(free)
        frames, size = len(self.gradient), len(chosen)
        band = lower_band(self.blocks, chosen)
        band[0] += damping * band[0] + 1e-2
        step = np.zeros_like(self.gradient)
        solved = solveh_banded(band, self.gradient[:, chosen].ravel(), lower=True, check_finite=False)
        step[:, chosen] = -solved.reshape(frames, size)
        return step
