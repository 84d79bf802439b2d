"""Bundle adjustment: unknowns that all instants share, and unknowns of each instant, solved by Schur's complement."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.camera import Camera

State = TypeVar("State")
# A camera's step: a turn about the world's origin, a shift, the focal length's logarithm, and k1.
CAMERA_STEP, FOCAL, BARREL = 8, 6, 7
_NEAREST = 0.05  # metres


@dataclass(frozen=True, eq=False)
class Linearised:
    """Residuals in standard deviations, with their robust weights already in them."""

    cost: float
    residuals: Array  # (instants, rows)
    by_own: Array  # (instants, rows, own)
    by_shared: Array  # (instants, rows, shared)
    priors: Array  # (priors,)
    priors_by_shared: Array  # (priors, shared)

    def normal_equations(self) -> tuple[Array, Array, Array, Array, Array]:
        """The blocks own x own, own x shared and shared x shared, and the gradients by own and by shared."""
        own = transposed(self.by_own)
        shared = np.concatenate([self.by_shared.reshape(-1, self.by_shared.shape[-1]), self.priors_by_shared])
        gradient = shared.T @ np.concatenate([self.residuals.ravel(), self.priors])
        return own @ self.by_own, own @ self.by_shared, shared.T @ shared, own @ self.residuals[..., None], gradient


def robust(squares: Array) -> tuple[Array, Array]:
    """Cauchy's loss of squared residuals, and the factor for their rows. It halves the weight at two deviations."""
    return 4 * np.log1p(squares / 4), 1 / np.sqrt(1 + squares / 4)


def adjust(
    state: State, linearise: Callable[[State], Linearised], move: Callable[[State, Array, Array], State], rounds: int
) -> State:
    """Levenberg-Marquardt. `move` takes the steps of each instant (instants, own) and the shared one."""
    here, damping = linearise(state), 1e-4
    for _ in range(rounds):
        own, mixed, shared, own_gradient, shared_gradient = here.normal_equations()
        for _ in range(8):
            solved = np.linalg.solve(_damped(own, damping), np.concatenate([mixed, own_gradient], -1))
            taken = mixed.reshape(-1, len(shared)).T @ solved.reshape(-1, len(shared) + 1)
            step = -np.linalg.solve(_damped(shared, damping) - taken[:, :-1], shared_gradient - taken[:, -1])
            trial = move(state, -solved[..., -1] - solved[..., :-1] @ step, step)
            there = linearise(trial)
            if there.cost < here.cost:
                break
            damping *= 10
        else:
            break
        settled = here.cost - there.cost < 3e-4 * here.cost
        state, here, damping = trial, there, max(damping / 10, 1e-8)
        if settled:
            break
    return state


def _damped(blocks: Array, damping: float) -> Array:
    return blocks + np.eye(blocks.shape[-1]) * (damping * blocks + 1e-2)


def reproject(camera: Camera, points: Array) -> tuple[Array, Array, Array]:
    """Pixels (..., 2) of points (..., 3), and their derivatives by the point and by the camera's step.

    The derivatives leave out tangential distortion, which is too slight to turn a step.
    """
    turned = points @ camera.rotation.T
    local = turned + camera.translation
    depth = np.maximum(local[..., 2:], _NEAREST)
    flat = np.clip(local[..., :2] / depth, -3, 3)
    pixels = replace(camera, rotation=np.eye(3), translation=np.array([0, 0, 1.0])).project(
        np.concatenate([flat, np.zeros_like(depth)], -1)
    )
    k1, k2, _, _, k3 = camera.distortion
    r2 = (flat**2).sum(-1)[..., None, None]
    outward = flat[..., :, None] * flat[..., None, :]
    lens = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) * np.eye(2) + 2 * (k1 + r2 * (2 * k2 + 3 * r2 * k3)) * outward
    lens = lens * np.array(camera.focal)[:, None]
    by_local = np.concatenate([lens, -lens @ flat[..., None]], -1) / depth[..., None]
    by_focal = (pixels - camera.centre)[..., None] + by_local[..., 2:] * camera.translation[2]
    by_barrel = (flat * camera.focal)[..., None] * r2
    by_camera = np.concatenate([-by_local @ rotations.skew(turned), by_local, by_focal, by_barrel], -1)
    return pixels, by_local @ camera.rotation, by_camera


def moved_camera(camera: Camera, step: Array) -> Camera:
    """A longer lens also backs away from the origin, which straightens the valley that the two lie in."""
    zoom = float(np.exp(np.clip(step[FOCAL], -0.5, 0.5)))
    return replace(
        camera,
        rotation=rotations.exp(step[:3]) @ camera.rotation,
        translation=(camera.translation + step[3:6]) * (1, 1, zoom),
        focal=(camera.focal[0] * zoom, camera.focal[1] * zoom),
        distortion=camera.distortion + np.eye(5)[0] * step[BARREL],
    )
