"""The array type, and vector helpers that are faster than numpy's own on small batches."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def dot(a: Array, b: Array) -> Array:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    """Unit vectors along the last axis. A zero vector stays zero."""
    return a / np.maximum(length(a), 1e-12)[..., None]


def cross(a: Array, b: Array) -> Array:
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    first = ay * bz - az * by
    product = np.empty((*np.shape(first), 3), np.result_type(first))
    product[..., 0], product[..., 1], product[..., 2] = first, az * bx - ax * bz, ax * by - ay * bx
    return product


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrices (..., m, n) times vectors (..., n)."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transposed(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2)


def runs(flags: Array) -> Array:
    """(n, 2): the start and the stop of each stretch of True."""
    return np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]))).reshape(-1, 2)
