"""The room's upright edges. They tell each camera's tilt far better than two views of an actor do."""

import numpy as np

from ...model.arrays import Array, cross, length, unit
from ...model.camera import Camera
from .bundle import BARREL, CAMERA_STEP, FOCAL, moved_camera, robust

_SPREAD = np.radians(0.6)  # by which a long upright edge usually seems to lean
_LONG = 0.1  # radians across which an edge is seen, for it to count in full
_MOST_EDGES = 12  # that one camera's count as, since they share its lens's faults
_TRIAL = 1e-5


def edge_planes(camera: Camera, ends: Array) -> tuple[Array, Array]:
    """The world's normals of the planes through the camera and each edge (n, 2, 2), and each edge's angular size."""
    flat = (camera.undistort(ends) - camera.centre) / camera.focal
    rays = unit(np.concatenate([flat, np.ones_like(flat[..., :1])], -1)) @ camera.rotation
    normals = np.nan_to_num(cross(rays[:, 0], rays[:, 1]))
    return unit(normals), length(normals)


def upright_edges(camera: Camera, ends: Array, up: Array, slack: float) -> tuple[Array, Array]:
    """The edges that may be upright, and a weight for each."""
    normals, sizes = edge_planes(camera, ends)
    kept = np.abs(normals @ up) < 3 * slack * _SPREAD
    weights = np.minimum(sizes[kept] / _LONG, 1)
    return ends[kept], weights * min(1, _MOST_EDGES / max(weights.sum(), 1)) if kept.sum() > 4 else 0 * weights


def leaning(camera: Camera, ends: Array, weights: Array, up: Array, slack: float) -> tuple[float, Array, Array, Array]:
    """The cost, the residuals (n,), and their derivatives by the camera's step and by a turn of `up`."""
    normals = edge_planes(camera, ends)[0]
    errors = normals @ up
    by_camera = np.zeros((len(ends), CAMERA_STEP))
    by_up = cross(np.broadcast_to(up, normals.shape), normals)
    by_camera[:, :3] = by_up @ camera.rotation.T
    for part in (FOCAL, BARREL):
        trial = moved_camera(camera, _TRIAL * np.eye(CAMERA_STEP)[part])
        by_camera[:, part] = (edge_planes(trial, ends)[0] @ up - errors) / _TRIAL
    loss, factor = robust((errors / (slack * _SPREAD)) ** 2)
    factor = factor * np.sqrt(weights) / _SPREAD
    return slack**2 * float(weights @ loss), errors * factor, by_camera * factor[:, None], by_up * factor[:, None]
