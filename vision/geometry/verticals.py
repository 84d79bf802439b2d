"""Which way is up in a picture, and its focal length, from the vanishing points of the room's straight edges.

Places are in units of the picture's longer side, from its centre.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...model.arrays import Array, cross, length, unit
from .features import Grey

_SHORTEST, _MOST = 0.035, 200  # an edge's least length, and how many of the longest are used
_FEWEST = 4
_ROLLS, _CONVERGENCES = np.linspace(-0.2, 0.2, 81), np.linspace(-1.0, 1.0, 101)
_ASKEW = 0.008  # radians by which a long edge is usually off
_ROUGH = 0.0012  # how well an edge's end is found
_LEANING = np.array([0.008, 0.02])  # the least deviation of the roll and the convergence: walls lean, lenses bend
_FOCALS, _HEADINGS = np.geomspace(0.4, 2.5, 24), np.arange(0, np.pi / 2, 0.02)
_LEAST_RUN = 0.8  # the summed length of the edges along each of two walls
_ELSEWHERE = 0.25  # how far off the logarithm of a rival focal length is
_MARGIN = 0.15  # the share of the lesser wall's votes that every rival must lose
_SKEWED = 0.03  # the least deviation of the focal length's logarithm: rooms are not quite square


@dataclass(frozen=True, eq=False)
class Perspective:
    """An upright edge at (x, y) runs along (a - c x, 1 - c y), with the roll a and the convergence c."""

    point: Array  # a and c
    covariance: Array
    focal: tuple[float, float] | None = None  # and the deviation of its logarithm


def perspective(grey: Grey, boxes: Array) -> Perspective | None:
    """From the edges outside the boxes (people, 2 corners, 2)."""
    edges = _straight_edges(grey, boxes)
    upright = _vanishing_point(edges)
    return upright and (_with_walls(edges, upright.point, upright.covariance) or upright)


def _straight_edges(grey: Grey, boxes: Array) -> Array:
    """(n, 2 ends, 2)."""
    found = cv2.createLineSegmentDetector().detect(grey.image)[0]
    ends, size = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2), np.array(grey.image.shape[::-1])
    ends = (ends[grey.clear(ends.mean(1), boxes)] - (size - 1) / 2) / size.max()
    lengths = length(ends[:, 1] - ends[:, 0])
    return ends[np.argsort(-lengths)[: min(_MOST, (lengths > _SHORTEST).sum())]]


def _vanishing_point(edges: Array) -> Perspective | None:
    runs = edges[:, 1] - edges[:, 0]
    upright = np.abs(runs[:, 0]) < 0.6 * np.abs(runs[:, 1])
    (x, y), runs = edges[upright].mean(1).T, runs[upright]
    slopes, deviations = runs[:, 0] / runs[:, 1], _deviations(edges[upright])
    rows = np.column_stack([np.ones_like(x), slopes * y - x]) / deviations[:, None]
    targets = slopes / deviations
    tries = np.stack(np.meshgrid(_ROLLS, _CONVERGENCES), axis=-1).reshape(-1, 2)
    votes = np.exp(-np.square(tries @ rows.T - targets) / 2) @ length(runs)
    point = tries[np.argmax(votes * np.exp(-np.square(tries / (0.12, 0.8)).sum(1) / 2))]
    for _ in range(3):
        agreeing = np.abs(rows @ point - targets) < 2
        if agreeing.sum() < _FEWEST or length(runs[agreeing]).sum() < 0.3 * length(runs).sum():
            return None
        covariance = np.linalg.inv(rows[agreeing].T @ rows[agreeing] + np.eye(2))
        point = covariance @ rows[agreeing].T @ targets[agreeing]
    return Perspective(point, 2 * covariance + np.diag(_LEANING**2))


def up_direction(points: Array, focals: Array | float) -> Array:
    """(..., 3) in the camera's frame, from vanishing points (..., 2)."""
    roll, rise = np.broadcast_arrays(points[..., 0], points[..., 1] * focals)
    return -unit(np.stack([roll, np.ones_like(roll), rise], axis=-1))


def _with_walls(edges: Array, point: Array, covariance: Array) -> Perspective | None:
    """With the focal length, where level edges run two ways at a right angle (Caprile and Torre).

    Only at the right focal length do the two vanish in directions that are square to each other and to the upright.
    """
    upright = _misses(edges, np.array([point[0], 1, point[1]]))
    level = edges[np.abs(upright) > 3]
    lengths = length(level[:, 1] - level[:, 0])
    if lengths.sum() < 2 * _LEAST_RUN:
        return None
    shifts = np.array([-1.5, 0, 1.5]) * np.sqrt(covariance[1, 1])
    tries = np.stack(np.meshgrid(np.log(_FOCALS), point[0], point[1] + shifts, _HEADINGS, indexing="ij"), axis=-1)
    tries = tries.reshape(len(_FOCALS), -1, 4)
    votes = np.array([_agreement(_misses(level, _level_points(row)) / 2).max(1) @ lengths for row in tries])
    best = tries[np.unravel_index(votes.argmax(), votes.shape)]
    prior = np.diag([1e-2, 0, 0, 1e-2])
    prior[1:3, 1:3] = np.linalg.inv(covariance)
    for widening in (2, 1.5, 1, 1):
        misses = _misses(level, _level_points(best + 1e-5 * np.eye(5, 4, -1)))
        weights = _agreement(misses[0] / widening) * (np.abs(misses[0]) == np.abs(misses[0]).min(0))
        slopes = (misses[1:] - misses[0]).reshape(4, -1) / 1e-5
        spread = np.linalg.inv(slopes * weights.ravel() @ slopes.T + prior)
        best = best - spread @ (slopes @ (weights * misses[0]).ravel() + prior[:, 1:3] @ (best[1:3] - point))
        if not _FOCALS[0] < np.exp(best[0].clip(-9, 9)) < _FOCALS[-1]:
            return None
    lesser, rival = (weights @ lengths).min(), votes[np.abs(np.log(_FOCALS) - best[0]) > _ELSEWHERE].max()
    if lesser < _LEAST_RUN or (margin := (votes.max() - rival) / lesser) < _MARGIN:
        return None
    focal = float(np.exp(best[0])), float(np.hypot(2 * np.sqrt(spread[0, 0]), _SKEWED / min(margin, 1)))
    return Perspective(best[1:3], 2 * spread[1:3, 1:3] + np.diag(_LEANING**2), focal)


def _level_points(rooms: Array) -> Array:
    """(..., 2, 3): two walls' homogeneous vanishing points, for the focal length's logarithm, a, c and a heading."""
    focals = np.exp(rooms[..., 0])
    up = up_direction(rooms[..., 1:3], focals)
    across = unit(cross(up, np.array([0, 0, 1.0])))
    cosine, sine, ahead = np.cos(rooms[..., 3:]), np.sin(rooms[..., 3:]), cross(up, across)
    points = np.stack([cosine * across + sine * ahead, cosine * ahead - sine * across], axis=-2)
    points[..., 2] /= focals[..., None]
    return points


def _misses(edges: Array, points: Array) -> Array:
    """(..., edges): the angles, in deviations, by which the edges miss homogeneous points (..., 3)."""
    (x, y), (dx, dy) = edges.mean(1).T, unit(edges[:, 1] - edges[:, 0]).T
    across, down = points[..., :1] - points[..., 2:] * x, points[..., 1:2] - points[..., 2:] * y
    return (across * dy - down * dx) / (np.sqrt(across**2 + down**2 + 1e-12) * _deviations(edges))


def _deviations(edges: Array) -> Array:
    return np.hypot(_ASKEW, _ROUGH / length(edges[:, 1] - edges[:, 0]))


def _agreement(misses: Array) -> Array:
    return np.square(np.maximum(1 - np.square(misses / 2.5), 0))
