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
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrices (..., m, n) times vectors (..., n)."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transposed(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2)
