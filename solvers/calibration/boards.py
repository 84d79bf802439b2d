"""Where cameras with known lenses stand, from a board that two or more of them see at a time."""

from dataclasses import dataclass, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, transposed
from ...model.camera import Camera
from ..core.sequence import POSITION, SequenceResiduals, across
from .bundle import CAMERA_STEP, ROBUST, adjust, moved_camera, reproject

_AGREEMENT = 0.05  # of the board's distance: how far apart two cameras may put its corners at first
_SPREAD = 5e-4  # of the picture's longer side: how far a corner is usually missed


@dataclass(frozen=True, eq=False)
class BoardViews:
    """The board as each camera saw it at each instant. Both arrays are NaN where it did not."""

    points: Array  # (corners, 3) metres, about the board's middle
    pixels: Array  # (views, instants, corners, 2)
    poses: Array  # (views, instants, 4, 4): from the board's frame to the camera's
    symmetries: Array  # (n, 3, 3): turns of the board that look the same, the first being none


def place_cameras(views: BoardViews, lenses: list[Camera]) -> tuple[list[Camera | None], Array, Array]:
    """Cameras in the first one's frame, or None where no agreeing views tie one in.

    Also the board's poses (instants, 4, 4), and each camera's root mean square error in pixels.
    """
    pixels, poses = views.pixels.copy(), views.poses.copy()
    seen = np.isfinite(poses[..., 0, 0])
    first = int((seen & (seen.sum(0) > 1)).sum(1).argmax())
    placed, boards = {first: np.eye(4)}, poses[first].copy()
    while ties := [
        (view, tie) for view in range(len(lenses)) if view not in placed if (tie := _tie(views, view, boards))
    ]:
        view, (placed_at, turns) = max(ties, key=lambda found: (found[1][1] >= 0).sum())
        placed[view] = placed_at
        for instant in np.flatnonzero(np.isfinite(boards[:, 0, 0]) & seen[view]):
            turned = views.points @ views.symmetries[turns[instant]].T
            order = length(turned[:, None] - views.points).argmin(1)
            pixels[view, instant] = pixels[view, instant, order] if turns[instant] >= 0 else np.nan
        boards = np.where(np.isfinite(boards), boards, np.linalg.inv(placed_at) @ poses[view])
    order, shown = sorted(placed), np.isfinite(boards[:, 0, 0])
    cameras = [replace(lenses[v], rotation=placed[v][:3, :3], translation=placed[v][:3, 3]) for v in order]
    pixels, boards = pixels[order][:, shown], boards[shown]
    shape = (len(boards), 6, 6 * len(cameras))
    cameras, boards = adjust((cameras, boards), lambda s: _residuals(*s, views.points, pixels), _moved, shape, 30)
    corners = _carried(boards, views.points)
    errors = np.full(len(lenses), np.nan)
    errors[order] = [
        np.sqrt(np.nanmean(length(c.project(corners) - p) ** 2)) for c, p in zip(cameras, pixels, strict=True)
    ]
    return [cameras[order.index(view)] if view in placed else None for view in range(len(lenses))], boards, errors


def _carried(poses: Array, points: Array) -> Array:
    return points @ transposed(poses[..., :3, :3]) + poses[..., None, :3, 3]


def _tie(views: BoardViews, view: int, boards: Array) -> tuple[Array, Array] | None:
    """The camera's pose that most instants agree with, and at each instant the symmetry that fits, or -1."""
    shared = np.flatnonzero(np.isfinite(boards[:, 0, 0] + views.poses[view, :, 0, 0]))
    if not len(shared):
        return None
    turns = np.tile(np.eye(4), (len(views.symmetries), 1, 1))
    turns[:, :3, :3] = views.symmetries
    own = views.poses[view, shared] @ turns[:, None]  # (symmetries, shared, 4, 4)
    ends = views.points[[0, len(views.points) // 3, -1]]
    guesses = (own @ np.linalg.inv(boards[shared])).reshape(-1, 4, 4)
    expected = _carried(guesses[:, None] @ boards[shared], ends)
    gaps = length(expected[:, None] - _carried(own, ends)).mean(-1) / length(own[..., :3, 3]) / _AGREEMENT
    costs = np.minimum(gaps.min(1), 1).sum(1)
    best = int(np.argmax(costs <= costs.min() + 0.25))  # a board that never moves fits every way: take it as found
    agrees = gaps[best].min(0) < 1
    if 2 * agrees.sum() <= len(shared):
        return None
    fitting = np.full(len(boards), -1)
    fitting[shared] = np.where(agrees, gaps[best].argmin(0), -1)
    return guesses[best], fitting


def _residuals(cameras: list[Camera], boards: Array, points: Array, pixels: Array) -> list[SequenceResiduals]:
    """π(camera, board · corner) − pixel = 0. A board's step is a turn about its middle, and a shift."""
    corners = _carried(boards, points)
    by_board = -rotations.skew(corners - boards[:, None, :3, 3])
    by_board = np.concatenate([by_board, np.broadcast_to(np.eye(3), by_board.shape)], -1)
    found = []
    for view, camera in enumerate(cameras):
        drawn, by_point, by_camera = reproject(camera, corners)
        errors, seen = np.nan_to_num(drawn - pixels[view]), np.isfinite(pixels[view, ..., 0])
        slopes = np.concatenate([by_point @ by_board, by_camera[..., :6]], -1)
        scale = 1 / (_SPREAD * max(camera.size))
        found.append(across(POSITION, errors, slopes.__getitem__, slice(0, 6), scale, seen, ROBUST, shared=6 * view))
    return found


def _moved(state: tuple[list[Camera], Array], own: Array, shared: Array) -> tuple[list[Camera], Array]:
    cameras, boards = state[0], state[1].copy()
    boards[:, :3, :3] = rotations.exp(own[:, :3]) @ boards[:, :3, :3]
    boards[:, :3, 3] += own[:, 3:]
    steps = np.pad(shared.reshape(-1, 6), ((0, 0), (0, CAMERA_STEP - 6)))
    return [moved_camera(camera, step) for camera, step in zip(cameras, steps, strict=True)], boards


def symmetries(columns: int, rows: int) -> Array:
    """Of a plain checkerboard, seen from the front or, if it is printed on both sides, from behind."""
    turns = rotations.exp(np.outer(np.arange(0, 4, 1 if columns == rows else 2), (0, 0, np.pi / 2)))
    return np.concatenate([turns, turns @ np.diag([1.0, -1, -1])])


def lies_still(boards: Array, points: Array) -> bool:
    corners = _carried(boards, points)
    return bool(length(corners - corners[0]).max() < 0.05 * length(np.ptp(points, axis=0)))
