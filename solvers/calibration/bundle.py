"""Bundle adjustment: each instant has its own unknowns, and all share the cameras."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.camera import Camera
from ..core.descent import descend
from ..core.least_squares import STILLNESS
from ..core.sequence import SequenceResiduals, normal_equations, with_cost

State = TypeVar("State")
# A camera's step: a turn about the world's origin, a shift, the focal length's logarithm, and k1.
CAMERA_STEP, FOCAL, BARREL = 8, 6, 7
ROBUST = 2.0  # deviations at which an error's weight is halved
_FIRST_DAMPING, _LEAST_DAMPING = 1e-4, 1e-8  # of the diagonal
_SETTLED = 3e-4  # of the cost: a step that gains less is the last
_NEAREST = 0.05  # metres: a point that is nearer, or behind the camera, is taken to be this far ahead
_WIDEST = 3.0  # the tangent of the angle from the axis, beyond which a lens's polynomial means nothing
_LONGEST_ZOOM = 0.5  # of the focal length's logarithm, in one step


def adjust(
    state: State,
    residuals: Callable[[State], list[SequenceResiduals]],
    move: Callable[[State, Array, Array], State],
    shape: tuple[int, int, int],
    steps: int,
) -> State:
    """`shape` is (instants, own, shared), and `move` takes the steps (instants, own) and (shared,)."""

    def direction(state: State, errors: list[SequenceResiduals], damping: float) -> Callable[[float], State]:
        factor = normal_equations(errors, *shape).factor(
            STILLNESS, np.ones(shape[1], bool), np.ones(shape[2], bool), damping
        )
        own, shared = factor.step()
        return lambda share: move(state, share * own, share * shared)

    def evaluate(state: State) -> tuple[list[SequenceResiduals], float]:
        return with_cost(residuals(state))

    return descend(state, evaluate, direction, steps, _SETTLED, _FIRST_DAMPING, _LEAST_DAMPING)[0]


def reproject(camera: Camera, points: Array) -> tuple[Array, Array, Array]:
    """Pixels (..., 2) of points (..., 3), and their derivatives by the point and by the camera's step.

    pixel = centre + focal · x · radial_gain(|x|²), where x is (R p + t) over its depth.
    The derivatives leave out tangential distortion, which is too slight to turn a step.
    """
    turned = points @ camera.rotation.T
    local = turned + camera.translation
    depth = np.maximum(local[..., 2:], _NEAREST)
    flat = np.clip(local[..., :2] / depth, -_WIDEST, _WIDEST)
    pixels = replace(camera, rotation=np.eye(3), translation=np.array([0, 0, 1.0])).project(
        np.concatenate([flat, np.zeros_like(depth)], -1)
    )
    r2 = (flat**2).sum(-1)[..., None, None]
    by_r2, by_k1 = camera.radial_slopes(r2)
    lens = camera.radial_gain(r2) * np.eye(2) + 2 * by_r2 * flat[..., :, None] * flat[..., None, :]
    lens = lens * np.array(camera.focal)[:, None]
    by_local = np.concatenate([lens, -lens @ flat[..., None]], -1) / depth[..., None]
    by_focal = (pixels - camera.centre)[..., None] + by_local[..., 2:] * camera.translation[2]
    by_barrel = (flat * camera.focal)[..., None] * by_k1
    by_camera = np.concatenate([-by_local @ rotations.skew(turned), by_local, by_focal, by_barrel], -1)
    return pixels, by_local @ camera.rotation, by_camera


def moved_camera(camera: Camera, step: Array) -> Camera:
    """A longer lens also backs away from the origin, which straightens the valley that the two lie in."""
    zoom = float(np.exp(np.clip(step[FOCAL], -_LONGEST_ZOOM, _LONGEST_ZOOM)))
    return replace(
        camera,
        rotation=rotations.exp(step[:3]) @ camera.rotation,
        translation=(camera.translation + step[3:6]) * (1, 1, zoom),
        focal=(camera.focal[0] * zoom, camera.focal[1] * zoom),
        distortion=camera.distortion + np.eye(5)[0] * step[BARREL],
    )
