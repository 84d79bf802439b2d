"""Rotations as 3x3 matrices, batched over leading axes. Rotation vectors are axis times radians."""

import numpy as np

from .arrays import Array, cross, dot, length, unit


def skew(vectors: Array) -> Array:
    """The matrices K with K @ x = vector × x."""
    matrices = np.zeros((*vectors.shape, 3), vectors.dtype)
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    matrices[..., 2, 1], matrices[..., 0, 2], matrices[..., 1, 0] = x, y, z
    matrices[..., 1, 2], matrices[..., 2, 0], matrices[..., 0, 1] = -x, -y, -z
    return matrices


def exp(vectors: Array) -> Array:
    """Rodrigues' formula: rotation vectors (..., 3) to matrices (..., 3, 3), in the vectors' precision."""
    angle = np.maximum(length(vectors), 1e-12)
    half = np.sin(angle / 2) / angle
    matrices = skew(vectors * (np.sin(angle) / angle)[..., None])
    matrices += (vectors * (2 * half * half)[..., None])[..., :, None] * vectors[..., None, :]
    cosine = np.cos(angle)
    for axis in range(3):
        matrices[..., axis, axis] += cosine
    return matrices


def log(matrices: Array) -> Array:
    """Matrices (..., 3, 3) to rotation vectors (..., 3) of at most π."""
    flat = matrices.reshape(-1, 9).astype(float)
    vectors = (flat[:, (7, 2, 3)] - flat[:, (5, 6, 1)]) / 2
    sine = np.maximum(length(vectors), 1e-30)
    angle = np.arctan2(sine, (flat[:, 0] + flat[:, 4] + flat[:, 8] - 1) / 2)
    vectors *= (angle / sine)[:, None]
    # Near half a turn the sine no longer tells the axis.
    if (steep := angle > 3).any():
        w, axes = np.split(_quaternions(flat[steep].reshape(-1, 3, 3)), [1], axis=-1)
        vectors[steep] = unit(axes) * np.where(w < 0, -1, 1) * angle[steep, None]
    return vectors.reshape(matrices.shape[:-1])


def log_jacobian(vectors: Array) -> Array:
    """d log(exp(r) exp(δ)) / dδ at δ = 0, the inverse right Jacobian: (..., 3) to (..., 3, 3)."""
    angle = np.maximum(length(vectors), 1e-4)
    factor = 1 / angle**2 - 1 / (2 * angle * np.tan(angle / 2))
    k = skew(vectors)
    return np.eye(3) + k / 2 + factor[..., None, None] * (k @ k)


def between(start: Array, end: Array) -> Array:
    """The shortest rotations that turn the directions `start` into `end`."""
    a, b = unit(start), unit(end)
    axis = cross(a, b)
    sine = length(axis)
    # Opposite directions fix no axis, so any perpendicular one serves.
    spare = cross(a, np.eye(3)[np.argmin(np.abs(a), axis=-1)])
    axis = unit(np.where(sine[..., None] < 1e-9, spare, axis))
    return exp(axis * np.arctan2(sine, dot(a, b))[..., None])


def nearest(matrices: Array) -> Array:
    """The rotations closest to any matrices, never a reflection."""
    u, _, vt = np.linalg.svd(matrices)
    u[..., :, 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def continuous_quaternions(matrices: Array) -> Array:
    """Matrices (frames, ..., 3, 3) to quaternions (frames, ..., 4) as w, x, y, z, with no sign flip over time."""
    quaternions = _quaternions(matrices)
    agreement = np.concatenate([quaternions[:1, ..., 0], dot(quaternions[1:], quaternions[:-1])])
    return quaternions * np.cumprod(np.where(agreement < 0, -1.0, 1.0), axis=0)[..., None]


def _quaternions(matrices: Array) -> Array:
    """Shepperd's method: the largest row of 4qqᵀ. scipy's own would add a fifth of a second to every start."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrices.astype(float), (-2, -1), (0, 1))
    rows = [
        [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
        [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
        [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
        [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
    ]
    products = np.moveaxis(np.array(rows), (0, 1), (-2, -1))
    largest = np.diagonal(products, axis1=-2, axis2=-1).argmax(-1)
    return unit(np.take_along_axis(products, largest[..., None, None], -2)[..., 0, :])
