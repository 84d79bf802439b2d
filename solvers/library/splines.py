"""Multilevel B-splines, after Lee, Wolberg and Shin: coarse levels spread an error, and finer ones add detail."""

import numpy as np
import scipy
from scipy.linalg import solveh_banded

from ...model import rotations
from ...model.arrays import Array, transposed
from . import tuning


def levels(values: Array, weights: Array, spacing: float) -> list[Array]:
    """Ever closer fits to values (frames, n) with weights (frames,). Knots halve their distance down to `spacing`."""
    frames = np.arange(len(values), dtype=float)
    fits, fitted = [], np.zeros_like(values)
    for level in range(max(int(np.ceil(np.log2(len(values) / spacing))), 0), -1, -1):
        step = spacing * 2**level
        basis = scipy.interpolate.BSpline.design_matrix(frames, step * np.arange(-3, int(frames[-1] / step) + 5), 3)
        weighted = basis.multiply(weights[:, None]).T.tocsr()
        normal = weighted @ basis
        band = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(4)])
        band[0] += tuning.SPLINE_STIFFNESS * max(band[0].max(), 1e-9)
        fitted = fitted + basis @ solveh_banded(band, weighted @ (values - fitted), lower=True)
        fits.append(fitted)
    return fits


def displaced(reference: Array, turns: Array, weights: Array, spacing: float) -> Array:
    """reference ⊕ d, where d is the spline through turns ⊖ reference. Both are (frames, bones, 3, 3)."""
    displacement = rotations.log(transposed(reference) @ turns)
    smooth = levels(displacement.reshape(len(turns), -1), weights, spacing)[-1]
    return reference @ rotations.exp(smooth.reshape(displacement.shape))
