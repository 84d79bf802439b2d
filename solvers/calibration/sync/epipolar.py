"""How well two calibrated views agree at each lag: by how far their rays to the same joints pass each other."""

from dataclasses import dataclass

import numpy as np

from ....model import rotations
from ....model.arrays import Array, cross, dot, length, transposed, unit
from ....model.camera import Camera
from ....model.figure import LIMB_JOINTS, SWAPPABLE
from ....model.keypoints import HIPS, SWAPPED
from ....model.tracks import Track

HOPELESS = 0.25  # metres: a joint counts as no further off
_WOBBLE = 0.1  # the same, for what is left when each joint's usual distance is taken off
_MOST_INSTANTS = 60
_LEAST_OVERLAP = 0.3  # of the time for which the less seen of two people is seen
_CLEARLY = 0.5  # of a part's distance, that exchanging its left and right must bring it under
_OTHER_SIDE = np.searchsorted(np.flatnonzero(LIMB_JOINTS), SWAPPED[LIMB_JOINTS])
_PARTS = SWAPPABLE[:, LIMB_JOINTS].astype(np.float32)
MISS, WOBBLE, POSE = range(3)  # the rows of a disagreement


@dataclass(frozen=True, eq=False)
class Sightlines:
    """The rays from one camera to one person's limb joints, at evenly spaced instants."""

    origin: Array
    directions: Array  # (instants, joints, 3)
    weights: Array  # (instants, joints)
    pose: Array  # (instants, joints, 3): the detector's own metres from the hips, along the world's axes; or NaN

    @classmethod
    def of(cls, track: Track, camera: Camera, times: Array) -> "Sightlines":
        even = track.at(times)
        with np.errstate(all="ignore"):  # far outside the picture, a lens cannot be undone
            flat = (camera.undistort(even.pixels) - camera.centre) / camera.focal
        usable = (np.abs(flat) < 20).all(-1)
        local = unit(np.dstack([np.where(usable[..., None], flat, 0), np.ones(usable.shape)]))
        towards = unit(local[:, HIPS].mean(1))
        pose = even.metres @ transposed(rotations.between(np.broadcast_to((0, 0, 1.0), towards.shape), towards))
        columns = local @ camera.rotation, even.confidence**2 * usable, pose @ camera.rotation
        return cls(camera.position, *(column[:, LIMB_JOINTS].astype(np.float32) for column in columns))


def disagreement(first: list[Sightlines], second: list[Sightlines], lags: Array, wanted: int, lenient: bool) -> Array:
    """(3, lags) in metres, if the second view is moved later by so many instants; NaN where they share too little.

    MISS is the mean distance between the rays. WOBBLE is the part of it that varies, and so owes nothing to the
    calibration. POSE is the distance between the detector's two poses, or 0 where it gives none.

    Each view's people are in the order of prominence. The first `wanted` of one view must be somewhere in the other.
    `lenient` lets left and right be exchanged at any instant.
    """
    if not first or not second:
        return np.full((3, len(lags)), np.nan)
    costs = np.array([[_between(a, b, lags, lenient) for b in second] for a in first])
    count, options = min(wanted, len(first), len(second)), []
    for table in (costs, costs.swapaxes(0, 1)):
        partners = np.nan_to_num(table[:count, :, :1], nan=np.inf).argmin(1)[:, None]
        chosen = np.take_along_axis(table[:count], partners, axis=1)[:, 0]
        known = np.isfinite(chosen).sum(0)
        options.append(np.nansum(chosen, axis=0) / np.where(known, known, np.nan))
    return np.where(np.isnan(options[0][MISS]) | (options[1][MISS] < options[0][MISS]), options[1], options[0])


def _between(first: Sightlines, second: Sightlines, lags: Array, lenient: bool) -> Array:
    seen, other = np.flatnonzero(first.weights.any(1)), np.count_nonzero(second.weights.any(1))
    stride = 1 + len(seen) // _MOST_INSTANTS
    instants = seen[::stride]
    partners = instants - lags[:, None]
    inside = (partners >= 0) & (partners < len(second.weights))
    partners = partners.clip(0, len(second.weights) - 1)
    own, theirs = first.weights[instants] * inside[..., None], second.weights[partners]
    a, b, base = first.directions[instants], second.directions[partners], (second.origin - first.origin).astype("f")
    distances, weights = _passing(a, b, base), own * theirs
    poses = np.nan_to_num(length(first.pose[instants] - second.pose[partners]))
    if lenient:
        # A detector that takes a back for a front exchanges the sides, and the near for the far.
        one, two = first.pose[instants], second.pose[partners][:, :, _OTHER_SIDE]
        for pair in ((_reflected(one, a), two), (one, _reflected(two, b))):
            poses = np.fmin(poses, length(pair[0] - pair[1]))
        crossed = _passing(a, b[:, :, _OTHER_SIDE], base)
        swap = ((np.abs(crossed) * own) @ _PARTS.T < _CLEARLY * (np.abs(distances) * own) @ _PARTS.T) @ _PARTS > 0
        distances, weights = np.where(swap, crossed, distances), np.where(swap, own * theirs[..., _OTHER_SIDE], weights)
    near = weights / (1 + (distances / _WOBBLE) ** 2)
    usual = (near * distances).sum(1, keepdims=True) / (near.sum(1, keepdims=True) + 1e-9)
    wobbles = np.where(np.abs(distances) < HOPELESS, np.minimum(np.abs(distances - usual), _WOBBLE), _WOBBLE)
    shared = weights.any(2).sum(1) * stride
    totals = np.where(shared >= max(_LEAST_OVERLAP * min(len(seen), other), 3), weights.sum((1, 2)), np.nan)
    return (np.array([np.abs(distances), wobbles, poses]) * weights).sum((2, 3)) / totals


def _reflected(pose: Array, rays: Array) -> Array:
    return pose - 2 * dot(pose, rays)[..., None] * rays


def _passing(a: Array, b: Array, base: Array) -> Array:
    """Signed metres between rays from the origin and from `base`. Those that meet behind a camera are hopeless."""
    normals, cosines = cross(a, b), dot(a, b)
    behind = (a @ base - cosines * (b @ base) < 0) | (cosines * (a @ base) - b @ base < 0)
    return np.where(behind, HOPELESS, np.clip(normals @ base / np.maximum(length(normals), 1e-3), -HOPELESS, HOPELESS))
