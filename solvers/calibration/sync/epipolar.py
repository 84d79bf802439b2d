"""How well two calibrated views agree at each lag: by how far their rays to the same joints pass each other."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, cross, dot, length, unit
from ....model.camera import Camera
from ....model.figure import LIMB_JOINTS
from ....model.tracks import Track

HOPELESS = 0.25  # metres: a joint counts as no further off
_WOBBLE = 0.1  # the same, for what is left when each joint's usual distance is taken off
_MOST_INSTANTS = 90
_LEAST_OVERLAP = 0.3  # of the time for which the less seen of two people is seen


@dataclass(frozen=True, eq=False)
class Sightlines:
    """The rays from one camera to one person's limb joints, at evenly spaced instants."""

    origin: Array
    directions: Array  # (instants, joints, 3)
    weights: Array  # (instants, joints)

    @classmethod
    def of(cls, track: Track, camera: Camera, times: Array) -> "Sightlines":
        even = track.at(times)
        with np.errstate(all="ignore"):  # far outside the picture, a lens cannot be undone
            flat = (camera.undistort(even.pixels[:, LIMB_JOINTS]) - camera.centre) / camera.focal
        usable = (np.abs(flat) < 20).all(-1)
        local = np.dstack([np.where(usable[..., None], flat, 0), np.ones(usable.shape)])
        directions = unit(local @ camera.rotation).astype(np.float32)
        return cls(camera.position, directions, (even.confidence[:, LIMB_JOINTS] ** 2 * usable).astype(np.float32))


def disagreement(first: list[Sightlines], second: list[Sightlines], lags: Array, wanted: int) -> Array:
    """(2, lags): mean metres between the rays if the second view is moved later by so many instants; and the part of
    that which varies, and so owes nothing to the calibration. NaN where the two share too little time.

    Each view's people are in the order of prominence. The first `wanted` of one view must be somewhere in the other.
    """
    if not first or not second:
        return np.full((2, len(lags)), np.nan)
    costs = np.array([[_between(a, b, lags) for b in second] for a in first])
    count, options = min(wanted, len(first), len(second)), []
    for table in (costs, costs.swapaxes(0, 1)):
        partners = np.nan_to_num(table[:count, :, :1], nan=np.inf).argmin(1)[:, None]
        chosen = np.take_along_axis(table[:count], partners, axis=1)[:, 0]
        known = np.isfinite(chosen).sum(0)
        options.append(np.nansum(chosen, axis=0) / np.where(known, known, np.nan))
    return np.where(np.isnan(options[0][0]) | (options[1][0] < options[0][0]), options[1], options[0])


def _between(first: Sightlines, second: Sightlines, lags: Array) -> Array:
    seen, other = np.flatnonzero(first.weights.any(1)), np.count_nonzero(second.weights.any(1))
    stride = 1 + len(seen) // _MOST_INSTANTS
    instants = seen[::stride]
    partners = instants - lags[:, None]
    inside = (partners >= 0) & (partners < len(second.weights))
    partners = partners.clip(0, len(second.weights) - 1)
    weights = first.weights[instants] * second.weights[partners] * inside[..., None]
    a, b, base = first.directions[instants], second.directions[partners], (second.origin - first.origin).astype("f")
    normals, cosines = cross(a, b), dot(a, b)
    distances = normals @ base / np.maximum(length(normals), 1e-3)
    behind = (a @ base - cosines * (b @ base) < 0) | (cosines * (a @ base) - b @ base < 0)
    misses = np.where(behind, HOPELESS, np.minimum(np.abs(distances), HOPELESS))
    near = weights / (1 + (distances / _WOBBLE) ** 2)
    usual = (near * distances).sum(1, keepdims=True) / (near.sum(1, keepdims=True) + 1e-9)
    wobbles = np.where(behind, _WOBBLE, np.minimum(np.abs(distances - usual), _WOBBLE))
    shared = weights.any(2).sum(1) * stride
    totals = np.where(shared >= max(_LEAST_OVERLAP * min(len(seen), other), 3), weights.sum((1, 2)), np.nan)
    return np.array([(misses * weights).sum((1, 2)), (wobbles * weights).sum((1, 2))]) / totals
