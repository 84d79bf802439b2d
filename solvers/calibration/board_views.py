"""A first guess of where a camera stands, from the board's poses that it shares with cameras already placed.

One view may fit two poses: a plain checkerboard can look the same turned half round, and a small flat board the same
tilted either way. A camera is placed only where the views that it shares rule the other pose out.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, transposed

_AGREEMENT = 0.05  # of the board's distance: how far apart two cameras may put its corners at first
_DECISIVE = 0.5  # of that: by how much better a view must fit one guess than another to tell them apart
_ELSEWHERE = np.radians(45)  # between two guesses of a camera: more than noise, and half of the least symmetry
_ANOTHER_PLACE = 0.15  # of the board's diagonal: a shorter move shows nothing new


class Obstacle(Enum):
    """Why a camera cannot be placed."""

    APART = "it shares no views that agree"
    SYMMETRY = "the board looks the same turned round"
    TILT = "the board looks the same tilted the other way"


@dataclass(frozen=True, eq=False)
class BoardViews:
    """The board as each camera saw it at each instant. Pixels and poses are NaN where it did not."""

    points: Array  # (corners, 3) metres, about the board's middle
    pixels: Array  # (views, instants, corners, 2)
    poses: Array  # (views, instants, 4, 4): from the board's frame to the camera's
    either_tilt: Array  # (views, instants) bool: a pose that is tilted the other way fits about as well
    symmetries: Array  # (n, 3, 3): turns of the board that leave its grid of corners as it is, the first being none
    alike: int = 1  # so many of the first also leave its printed front as it is


@dataclass(frozen=True, eq=False)
class Tie:
    pose: Array  # (4, 4): from the world to the camera
    turns: Array  # (instants,): the symmetry by which the camera sees the board, or -1 where no view agrees


def checkerboard_symmetries(columns: int, rows: int) -> tuple[Array, int]:
    """`BoardViews.symmetries` and `alike`. The later half show it from behind, as if printed on both sides."""
    turns = rotations.exp(np.outer(np.arange(0, 4, 1 if columns == rows else 2), (0, 0, np.pi / 2)))
    return np.concatenate([turns, turns @ np.diag([1.0, -1, -1])]), 1 if (columns + rows) % 2 else len(turns)


def carried(poses: Array, points: Array) -> Array:
    return points @ transposed(poses[..., :3, :3]) + poses[..., None, :3, 3]


def places(boards: Array, points: Array) -> Array:
    """(instants,): for each of the board's poses, the index of the first that lies in about the same place."""
    middles = boards[:, :3, 3]  # from the first camera, along whose axis a small board's place is least sure
    reach = np.maximum(_ANOTHER_PLACE * length(np.ptp(points, axis=0)), _AGREEMENT * length(middles))
    near = length(middles[:, None] - middles) < reach
    found = np.arange(len(boards))
    for instant in range(len(boards)):
        found[instant] = np.argmax(near[instant] & (found == np.arange(len(boards))))
    return found


def tie(views: BoardViews, view: int, boards: Array, either_tilt: Array) -> Tie | Obstacle:
    """Each shared view, in each symmetry, gives a guess of the camera. The one that most views agree with is taken.

    `boards` (instants, 4, 4) are the poses known so far, and `either_tilt` says which of those may be tilted wrongly.
    """
    shared = np.flatnonzero(np.isfinite(boards[:, 0, 0] + views.poses[view, :, 0, 0]))
    if not len(shared):
        return Obstacle.APART
    turns = np.tile(np.eye(4), (len(views.symmetries), 1, 1))
    turns[:, :3, :3] = views.symmetries
    own = views.poses[view, shared] @ turns[:, None]  # (symmetries, shared, 4, 4)
    ends = views.points[[0, len(views.points) // 3, -1]]
    guesses = (own @ np.linalg.inv(boards[shared])).reshape(-1, 4, 4)
    expected = carried(guesses[:, None] @ boards[shared], ends)
    gaps = length(expected[:, None] - carried(own, ends)).mean(-1) / length(own[..., :3, 3]) / _AGREEMENT
    misses = np.minimum(gaps.min(1), 1)  # (guesses, shared)

    worse = misses - misses[misses.sum(1).argmin()]
    standing = (worse > _DECISIVE).sum(1) <= (worse < -_DECISIVE).sum(1)
    # Paper is not seen from behind, nor are colours mistaken, unless the views show it.
    usual = standing & (np.arange(len(guesses)) < views.alike * len(shared))
    candidates = np.flatnonzero(usual if usual.any() else standing)
    best = candidates[misses[candidates].sum(1).argmin()]
    agrees = misses[best] < 1
    if 2 * agrees.sum() <= len(shared):
        return Obstacle.APART
    used = shared[agrees]
    if not places(boards[used], views.points).any() and np.mean((either_tilt | views.either_tilt[view])[used]) > 0.5:
        return Obstacle.TILT
    apart = length(rotations.log(guesses[candidates, :3, :3] @ guesses[best, :3, :3].T))
    if apart.max() > _ELSEWHERE and (views.alike > 1 or not usual.any()):
        return Obstacle.SYMMETRY
    fitting = np.full(len(boards), -1)
    fitting[used] = gaps[best].argmin(0)[agrees]
    return Tie(guesses[best], fitting)
