"""Where cameras with known lenses stand, from a board that two or more of them see at a time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from ...model import rotations
from ...model.arrays import Array, length
from ...model.camera import Camera
from ..core.least_squares import STILLNESS
from ..core.sequence import POSITION, SequenceResiduals, across, normal_equations
from .board_views import BoardViews, Obstacle, Tie, carried, places, tie
from .bundle import CAMERA_STEP, ROBUST, adjust, moved_camera, reproject

_SPREAD = 5e-4  # of the picture's longer side: how far a corner is usually missed
_STILL = 0.05  # of the board's diagonal: how far the corners of one that lies still may seem to move
_STEPS = 30  # at the most


@dataclass(frozen=True, eq=False)
class Placement:
    """Cameras in the frame of one of them, and for each the evidence of where it stands."""

    cameras: list[Camera]
    boards: Array  # (instants, 4, 4)
    errors: Array  # pixels, root mean square, where another camera sees the board too
    deviations: Array  # radians by which its direction is unsure, against the others
    places: Array  # in how many places it sees the board together with another
    dropped: Array  # the share of its shared views that disagreed, and were left out


def place_cameras(views: BoardViews, lenses: list[Camera]) -> Placement | dict[int, Obstacle]:
    """Or else the views that cannot be placed, and why."""
    pixels, seen = views.pixels.copy(), np.isfinite(views.poses[..., 0, 0])
    first = int((seen & (seen.sum(0) > 1)).sum(1).argmax())
    placed, boards, either_tilt = {first: np.eye(4)}, views.poses[first], views.either_tilt[first]
    dropped = np.zeros(len(lenses))
    while waiting := {view: tie(views, view, boards, either_tilt) for view in range(len(lenses)) if view not in placed}:
        ties = {view: found for view, found in waiting.items() if isinstance(found, Tie)}
        if not ties:
            return {view: found for view, found in waiting.items() if isinstance(found, Obstacle)}
        view = max(ties, key=lambda view: (ties[view].turns >= 0).sum())
        placed[view], turns, known = ties[view].pose, ties[view].turns, np.isfinite(boards[:, 0, 0])
        dropped[view] = np.mean(turns[known & seen[view]] < 0)
        for instant in np.flatnonzero(known & seen[view]):
            turned = views.points @ views.symmetries[turns[instant]].T
            order = length(turned[:, None] - views.points).argmin(1)
            pixels[view, instant] = pixels[view, instant, order] if turns[instant] >= 0 else np.nan
        boards = np.where(known[:, None, None], boards, np.linalg.inv(placed[view]) @ views.poses[view])
        either_tilt = np.where(known, either_tilt, views.either_tilt[view])

    # A board that one camera sees alone fits wherever that camera stands, and would only flatter its error.
    used = np.isfinite(pixels).any((2, 3)) & seen
    shown = used.sum(0) >= min(2, len(lenses))
    pixels, boards, used = pixels[:, shown], boards[shown], used[:, shown]
    cameras = [replace(lens, rotation=placed[v][:3, :3], translation=placed[v][:3, 3]) for v, lens in enumerate(lenses)]
    shape = (len(boards), 6, 6 * len(cameras))
    cameras, boards = adjust((cameras, boards), lambda s: _residuals(*s, views.points, pixels), _moved, shape, _STEPS)
    corners, place = carried(boards, views.points), places(boards, views.points)
    errors = [np.sqrt(np.nanmean(length(c.project(corners) - p) ** 2)) for c, p in zip(cameras, pixels, strict=True)]
    deviations = _deviations(_residuals(cameras, boards, views.points, pixels), place, first)
    counts = np.array([len(np.unique(place[own])) for own in used])
    return Placement(cameras, boards, np.array(errors), deviations, counts, dropped)


def _deviations(residuals: list[SequenceResiduals], place: Array, first: int) -> Array:
    """Of each camera's turn about its least sure axis, from the inverse of the normal equations with `first` held.

    The pictures of one place repeat the same errors, and count as one together.
    """
    if (views := len(residuals)) == 1:
        return np.zeros(1)
    shares = 1 / np.bincount(place)[place, None]
    equations = normal_equations([replace(r, weights=r.weights * shares) for r in residuals], len(place), 6, 6 * views)
    root = equations.factor(STILLNESS, np.ones(6, bool), np.repeat(np.arange(views) != first, 6)).corner
    covariance = cho_solve((root, True), np.eye(len(root))).reshape(views - 1, 6, views - 1, 6)
    others = np.sqrt(np.linalg.eigvalsh(np.einsum("vivj->vij", covariance)[:, :3, :3])[:, -1])
    return np.insert(others, first, others.min())


def _residuals(cameras: list[Camera], boards: Array, points: Array, pixels: Array) -> list[SequenceResiduals]:
    """π(camera, board · corner) − pixel = 0. A board's step is a turn about its middle, and a shift."""
    corners = carried(boards, points)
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


def lies_still(boards: Array, points: Array) -> bool:
    """Whichever end of a symmetric board its corners are counted from."""
    corners = carried(boards, points)
    return bool(length(corners[:, [0, -1], None] - corners[0]).min(2).max() < _STILL * length(np.ptp(points, axis=0)))
