"""The floor, up and the actor's height, from points of the actor in a world that stands any way.

Up is where four kinds of evidence agree: planted feet lie in a plane, the body's weight is over them, the room's
edges are plumb, and cameras tend to be level. Each is a set of directions square to up, and any may be outvoted.
With those directions as the rows of A, each over its deviation, up is the unit vector u with the least |A u|.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, length, unit
from ...model.body import STANDARD_HEIGHT
from ...model.camera import Camera
from ...model.keypoints import KEYPOINT
from . import tuning
from .joints import STANDING
from .plumb import edge_planes

_GRAVITY = 9.81
# Each part's share of the body's mass, on one side, and the points around its middle (after de Leva).
_MASSES = {
    ("ear",): 0.035,
    ("shoulder", "hip"): 0.217,
    ("shoulder", "elbow"): 0.027,
    ("elbow", "wrist"): 0.022,
    ("hip", "hip", "knee"): 0.142,
    ("knee", "ankle"): 0.043,
    ("heel", "big_toe"): 0.014,
}


def _pair(points: Array, name: str) -> Array:
    """(..., 2 sides, 3)"""
    return points[..., [KEYPOINT[f"{name}.L"], KEYPOINT[f"{name}.R"]], :]


def _stature(points: Array) -> tuple[Array, Array]:
    """The length of each leg (..., 2), and from the hips through the shoulders to the ears (...)."""
    ankle, knee, hip, shoulder, ear = (_pair(points, name) for name in ("ankle", "knee", "hip", "shoulder", "ear"))
    trunk = length((shoulder - hip).mean(-2)) + length((ear - shoulder).mean(-2))
    return length(knee - ankle) + length(hip - knee), trunk


def height_of(points: Array) -> float:
    """Along the body from the ankles to the ears, which does not mind where the detector puts the joints between."""
    (legs, trunk), (usual_legs, usual_trunk) = _stature(points), _stature(STANDING)
    # A straight leg is the one that is measured best.
    span = length(_pair(points, "hip") - _pair(points, "ankle")) / legs
    measured = np.median(legs[span >= np.median(span)]) + np.quantile(trunk, tuning.STRAIGHT_BACK)
    return STANDARD_HEIGHT * float(measured / (usual_legs[0] + usual_trunk))


def find_floor(points: Array, times: Array, cameras: list[Camera], lines: list[Array]) -> tuple[Array, Array]:
    """Up, and the point of the floor in the middle of the actor's path. `lines` are each camera's straight edges."""
    body = unit(_pair(points, "shoulder") - _pair(points, "ankle")).mean((0, 1))
    up = unit(body - tuning.CAMERAS_SAY * np.mean([camera.rotation[1] for camera in cameras], axis=0))
    edges = [edge_planes(camera, ends) for camera, ends in zip(cameras, lines, strict=True)]
    rights = np.array([camera.rotation[0] for camera in cameras])
    for round_, slack in enumerate(tuning.UP_SLACKS):
        soles, support = _support(points, times, up, slack)
        rows = [_trusted(rights / tuning.ROLL_SPREAD, up, slack), 2 * (np.eye(3) - np.outer(up, up))]
        rows += [_feet(soles, support, times, up, slack), _balance(points, soles, support, times, up, slack)]
        rows += [_plumb(normals, sizes, up, slack) for normals, sizes in edges if round_ > 1]
        stacked = np.concatenate(rows)
        better = np.linalg.eigh(stacked.T @ stacked)[1][:, 0]
        up = better * np.sign(better @ up)
    soles, support = _support(points, times, up, 1)
    clearance = np.array([_pair(STANDING, name)[0, 2] for name in ("heel", "big_toe")])
    heights = soles @ up - clearance * height_of(points) / STANDARD_HEIGHT
    middle = np.median(_pair(points, "hip").mean(1), axis=0)
    floor = np.median(heights[support >= 0.5 * support.max()])
    return up, middle + (floor - middle @ up) * up


def _trusted(rows: Array, up: Array, slack: float) -> Array:
    return rows / (1 + (rows @ up / (2 * slack)) ** 2)[:, None]


def _support(points: Array, times: Array, up: Array, slack: float) -> tuple[Array, Array]:
    """Heels and toes (instants, 2 sides, 2, 3), and how surely each is on the ground."""
    soles = np.stack([_pair(points, "heel"), _pair(points, "big_toe")], axis=2)
    heights = soles @ up
    raised = heights - heights.min(1, keepdims=True)
    aloft = np.maximum(heights - np.quantile(heights.min(1), 0.3, axis=0), 0)
    doubt = (length(_velocities(soles, times)) / tuning.PLANTED_SPEED) ** 2
    doubt += (raised / (tuning.RAISED + tuning.RAISED_SLACK * slack)) ** 2 + (aloft / (tuning.ALOFT * slack)) ** 2
    return soles, np.exp(-doubt.clip(0, 50))


def _velocities(points: Array, times: Array) -> Array:
    return gaussian_filter1d(np.gradient(points, times, axis=0), 1.0, axis=0, mode="nearest")


def _feet(soles: Array, support: Array, times: Array, up: Array, slack: float) -> Array:
    middles = np.einsum("nsk,nski->ki", support, soles) / support.sum((0, 1))[:, None]
    offsets = soles - middles
    # A foot that stays on one spot is one observation, however long it stands there.
    spots = np.round(offsets.reshape(-1, 3) / tuning.FOOT_SPOT)
    _, spot = np.unique(spots, axis=0, return_inverse=True)
    weights = support.ravel() * float(np.median(np.diff(times))) / tuning.STRIDE
    totals = np.bincount(spot.ravel(), weights)
    means = np.column_stack([np.bincount(spot.ravel(), weights * axis) for axis in offsets.reshape(-1, 3).T])
    rows = _trusted(means / totals[:, None] / tuning.FOOT_SPREAD, up, slack)
    return rows * np.sqrt(np.minimum(totals, 1))[:, None]


def _balance(points: Array, soles: Array, support: Array, times: Array, up: Array, slack: float) -> Array:
    """The ground pushes from the feet through the centre of mass, against gravity and to speed the body up."""
    parts = [np.mean([_pair(points, name).sum(1) for name in names], axis=0) for names in _MASSES]
    centre = np.tensordot(list(_MASSES.values()), parts, 1)
    feet = support.max(2)
    base = np.einsum("ns,nsi->ni", feet, soles.mean(2)) / feet.sum(1)[:, None]
    lean = centre - base
    rise = (_pair(points, "hip").mean(1) - base) @ up / _stature(points)[0].mean(1)
    standing = feet.max(1) * (rise > tuning.STANDING_HIPS)
    if standing.sum() < 0.1 * len(times):
        return np.zeros((0, 3))
    push = np.gradient(_velocities(centre, times), times, axis=0) / _GRAVITY
    pull = standing @ unit(lean) - standing @ (push - np.outer(push @ up, up))
    return _trusted((np.eye(3) - np.outer(unit(pull), unit(pull))) / tuning.LEAN_SPREAD, up, 2 * slack)


def _plumb(normals: Array, sizes: Array, up: Array, slack: float) -> Array:
    """All of one camera's edges share its error, so together they count as little more than one."""
    weights = sizes / (1 + (normals @ up / (tuning.PLUMB_SPREAD * slack)) ** 2) ** 2
    return normals * np.sqrt(2 * weights / (weights.sum() + 0.3))[:, None] / tuning.PLUMB_SPREAD
