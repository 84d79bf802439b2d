"""Uncalibrated views under scaled orthography, and the way from their frame to a level world."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length, unit
from ...model.body import Body
from ...model.camera import Camera
from ...model.human import HUMAN
from ...model.pose import Pose, place
from .fit import BASE_FREEDOMS, Fit
from .terms.contacts import sole_heights

LOOKING = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # a level camera that looks along +Y
_USUAL_FOCAL = 0.9  # of the picture's longer side; it turns a change of scale into a change of distance
_SCALE_SMOOTHING, _FLOOR_SMOOTHING = 0.25, 0.5  # seconds: half a step, and a whole one
_UPRIGHT = 0.7  # the cosine from which the actor is taken to stand


def free_bases(count: int) -> Array:
    """The first view changes only its scale, since its frame is the world."""
    free = np.ones((count, BASE_FREEDOMS), bool)
    free[0, :6] = False
    return free.ravel()


def facing(body: Body, pose: Pose, size: tuple[int, int], scale: float, root_pixel: Array) -> Fit:
    """One view, of `scale` pixels a metre, in which the root falls on a given pixel."""
    centre = (np.array(size) - 1) / 2
    lens = Camera(size, (scale, scale), (centre[0], centre[1]), LOOKING, np.zeros(3), orthographic=True).matrix
    return Fit(body, Pose((root_pixel - centre) / scale @ LOOKING[:2], pose.turns), lens[None], np.eye(4)[None])


def joined(alone: Sequence[Fit], shared: int) -> Fit:
    """Single views' fits as one, with the joint angles of one of them."""
    first, bases = alone[0], []
    for fit in alone:
        change = np.eye(4)
        change[:3, :3] = fit.placed.frames[HUMAN.index["chest"]] @ first.placed.frames[HUMAN.index["chest"]].T
        change[:3, 3] = fit.pose.root - change[:3, :3] @ first.pose.root
        bases.append(fit.bases[0] @ change)
    pose = Pose(first.pose.root, np.concatenate([first.pose.turns[:1], alone[shared].pose.turns[1:]]))
    return Fit(alone[shared].body, pose, np.concatenate([fit.lenses for fit in alone]), np.array(bases))


def levelled(
    body: Body, poses: Pose, matrices: Array, sizes: Sequence[tuple[int, int]], rate: float
) -> tuple[Pose, list[tuple[Camera, ...]]]:
    """Upright poses on z = 0, and the cameras, from the first view's frame and matrices (frames, views, 3, 4)."""
    first = matrices[:, 0]
    scales = np.exp(gaussian_filter1d(np.log(length(first[:, 0, :3])), _SCALE_SMOOTHING * rate, mode="nearest"))
    pixels = apply(first[:, :2, :3], poses.root) + first[:, :2, 3] - (np.array(sizes[0]) - 1) / 2
    roots = np.column_stack([pixels, np.full(len(pixels), _USUAL_FOCAL * max(sizes[0]))]) / scales[:, None] @ LOOKING
    heads = place(body, poses).heads
    up = unit(
        (heads[:, HUMAN.index["neck"]] - heads[:, [HUMAN.index["foot.L"], HUMAN.index["foot.R"]]].mean(1)).mean(0)
    )
    # An actor who lies or hangs does not tell which way is up; the camera is then taken as level.
    turn = rotations.between(up, np.array([0, 0, 1.0])) if up[2] > _UPRIGHT else np.eye(3)
    turns = np.concatenate([turn @ poses.turns[:, :1], poses.turns[:, 1:]], axis=1)
    roots = (roots - roots[0]) @ turn.T
    soles = sole_heights(body, place(body, Pose(roots, turns))).min(1)
    roots[:, 2] -= gaussian_filter1d(soles, _FLOOR_SMOOTHING * rate, mode="nearest")
    cameras = [
        tuple(_camera(matrix, size, turn, old, new) for matrix, old, new in zip(view, poses.root, roots, strict=True))
        for view, size in zip(np.swapaxes(matrices, 0, 1), sizes, strict=True)
    ]
    return Pose(roots, turns), cameras


def _camera(matrix: Array, size: tuple[int, int], turn: Array, old_root: Array, new_root: Array) -> Camera:
    scale, centre = float(length(matrix[0, :3])), (np.array(size) - 1) / 2
    rows = matrix[:2, :3] / scale @ turn.T
    rotation = np.vstack([rows, np.cross(*rows)])
    seen = np.append(matrix[:2] @ np.append(old_root, 1) - centre, _USUAL_FOCAL * max(size)) / scale
    return Camera(size, (scale, scale), (centre[0], centre[1]), rotation, seen - rotation @ new_root, orthographic=True)
