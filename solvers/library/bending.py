"""The paper's joints: in each frame the camera and the pose in turn, then a smooth displacement."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, apply, length, transposed, unit
from ...model.body import Body
from ...model.human import JOINT_BONES
from ...model.pose import Pose, place
from ..core.camera_path import CameraPath
from ..core.shot_points import ShotPoints, fill
from . import splines, tuning
from .clips import about_z
from .state import COLUMNS, OWN, ROOT, TURNS, ShotTerm, State, minimise
from .terms import NearReference, Points, limits

# The camera's six freedoms about the root are the root's about the camera, so that step moves the root and the hips.
RIGID = np.isin(np.arange(COLUMNS), range(ROOT.start, TURNS.start + 3))
JOINTED = np.isin(np.arange(COLUMNS), range(TURNS.start + 3, OWN))


def aim(cameras: CameraPath, seen: ShotPoints, sides: Array) -> Array:
    """(frames, 3, 3): the turns about z that show a clip to the cameras from these sides."""
    ahead = cameras.facing(seen.middles)[:, 2]
    return about_z(sides + gaussian_filter1d(np.unwrap(np.arctan2(-ahead[:, 0], ahead[:, 1])), 0.1 * seen.rate))


def placed_before(cameras: CameraPath, seen: ShotPoints, body: Body, turns: Array) -> State:
    """Poses put where, under scaled orthography, they cover their points."""
    facing, rays = cameras.facing(seen.middles), cameras.rays(seen.pixels)
    shares = seen.trust / np.maximum(seen.trust.sum(1, keepdims=True), 1e-9)
    joints = place(body, Pose(np.zeros((len(seen), 3)), turns)).heads[:, JOINT_BONES]
    middle, ray = (np.einsum("fj,fjk->fk", shares, each) for each in (joints, rays))
    extent, angle = (
        np.sqrt(np.einsum("fj,fjk->f", shares, np.square(each @ transposed(facing[:, :2]))) + 1e-12)
        for each in (joints - middle[:, None], rays - ray[:, None])
    )
    logarithms = fill(np.log(extent / angle), seen.posed)
    distance = np.exp(gaussian_filter1d(logarithms, tuning.DISTANCE_SMOOTHING[0] * seen.rate, mode="nearest"))
    root = cameras.positions + distance[:, None] * unit(ray) - middle
    return State(body, Pose(fill(root, seen.posed), turns), cameras)


def scales(state: State) -> Array:
    """(frames,): pixels per metre at the actor."""
    return state.cameras.focals[:, 0] / length(state.poses.root - state.cameras.positions).clip(0.2)


def fit_frames(state: State, seen: ShotPoints, free: Array) -> State:
    """Equation 5 for each frame by itself: the least Σᵢ |point_i − π(joint_i(x))|² + ω dist(reference, x).

    The state holds the reference's turns. The camera and the pose move in turn.
    """
    terms: list[ShotTerm] = [Points(seen, scales(state)), NearReference(state.poses.turns, seen.rate, True), limits]
    for _ in range(tuning.BENDING_ROUNDS):
        state = minimise(state, terms, free & RIGID, 1)
        if (free & JOINTED).any():
            state = minimise(state, terms, free & JOINTED, 2)
    return state


def smoothed(start: State, fitted: State, seen: ShotPoints, spacing: float) -> State:
    """Equations 6 to 8: q = q_start exp(d(t)), where the spline d nears log(q_start⁻¹ q_fitted) in every frame.

    Its knots are `spacing` frames apart.
    """
    weights = seen.trust.mean(1) * seen.posed
    turns = splines.displaced(start.poses.turns, fitted.poses.turns, weights, spacing)
    root = start.poses.root + splines.levels(fitted.poses.root - start.poses.root, weights, spacing)[-1]
    return replace(fitted, poses=Pose(root, turns))


def steadied(state: State, rate: float) -> State:
    """With the distance from the camera, which one frame tells poorly, smoothed."""
    away = state.poses.root - state.cameras.positions
    distance = gaussian_filter1d(length(away), tuning.DISTANCE_SMOOTHING[1] * rate, mode="nearest")
    return replace(state, poses=Pose(state.cameras.positions + unit(away) * distance[:, None], state.poses.turns))


def shifted(state: State, shift: Array) -> State:
    """The actor and the cameras, moved together."""
    cameras = replace(state.cameras, positions=state.cameras.positions + shift)
    return replace(state, poses=Pose(state.poses.root + shift, state.poses.turns), cameras=cameras)


def upright_points(cameras: CameraPath, seen: ShotPoints) -> tuple[Array, float]:
    """The points as an upright camera aimed at the actor would see them, and the angle by which it looks down."""
    facing = cameras.facing(seen.middles)
    local = apply(facing[:, None], cameras.rays(seen.pixels))
    return local[..., :2] / local[..., 2:].clip(0.1), float(np.arcsin(-facing[:, 2, 2]).mean())
