"""The room's upright edges. They tell each camera's tilt far better than two views of an actor do."""

from collections.abc import Callable

import numpy as np

from ...model.arrays import Array, cross, length, unit
from ...model.camera import Camera
from . import tuning
from .bundle import BARREL, CAMERA_STEP, FOCAL, moved_camera

_TRIAL = 1e-5  # the step of the finite differences by the lens


def edge_planes(camera: Camera, ends: Array) -> tuple[Array, Array]:
    """The world's normals of the planes through the camera and each edge (n, 2, 2), and each edge's angular size."""
    flat = (camera.undistort(ends) - camera.centre) / camera.focal
    rays = unit(np.concatenate([flat, np.ones_like(flat[..., :1])], -1)) @ camera.rotation
    normals = np.nan_to_num(cross(rays[:, 0], rays[:, 1]))
    return unit(normals), length(normals)


def upright_edges(camera: Camera, ends: Array, up: Array, slack: float) -> tuple[Array, Array]:
    """The edges that may be upright, and a weight for each."""
    normals, sizes = edge_planes(camera, ends)
    kept = np.abs(normals @ up) < tuning.UPRIGHT * slack * tuning.EDGE_SPREAD
    if kept.sum() < tuning.FEWEST_EDGES:
        kept[:] = False
    weights = np.minimum(sizes[kept] / tuning.LONG_EDGE, 1)
    return ends[kept], weights * min(1, tuning.MOST_EDGES / max(weights.sum(), 1))


def leaning(camera: Camera, ends: Array, up: Array) -> tuple[Array, Callable[[], tuple[Array, Array]]]:
    """normal · up for each edge's plane (n,), and what gives its derivatives by the camera's step and a turn of up."""
    normals = edge_planes(camera, ends)[0]
    errors = normals @ up

    def derivatives() -> tuple[Array, Array]:
        by_camera, by_up = np.zeros((len(ends), CAMERA_STEP)), cross(np.broadcast_to(up, normals.shape), normals)
        by_camera[:, :3] = by_up @ camera.rotation.T
        for part in (FOCAL, BARREL):
            trial = moved_camera(camera, _TRIAL * np.eye(CAMERA_STEP)[part])
            by_camera[:, part] = (edge_planes(trial, ends)[0] @ up - errors) / _TRIAL
        return by_camera, by_up

    return errors, derivatives
