"""Corners by their inverse depth along the ray that first saw them (Civera, Davison and Montiel), seen again.

With b that ray in camera a and ρ the inverse depth, camera k sees q = R_k (R_aᵀ b + ρ (C_a - C_k)). A corner with
ρ = 0 is infinitely far, so a camera that only turns is a special case. Places are in longer sides from the centre.
"""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, dot, transposed
from ...model.corners import CornerTracks
from . import tuning
from .path import Path


@dataclass(frozen=True, eq=False)
class Slopes:
    by_first: Array  # (rows, 2, FREEDOMS)
    by_later: Array
    by_depth: Array  # (rows, 2)
    by_shared: Array  # (rows, 2, SHARED)


@dataclass(frozen=True, eq=False)
class Matches:
    """Each row ties a corner's place in a later picture to that in its first. Pairs are (first, later)."""

    names: Array  # (corners,) ascending: each one's first row in the tracks
    corners: Array  # (rows,) ascending from 0
    cameras: Array  # (2, rows): of the path
    places: Array  # (2, rows, 2)
    bends: Array  # (2, rows, 2, 3): how the lens's unknowns move those places
    scales: Array  # (rows, 2, 2): from an error to deviations

    @classmethod
    def of(cls, tracks: CornerTracks, span: int, keyframes_only: bool = True) -> "Matches":
        """A corner creeps, so it counts as a new one every `span` keyframes. Corners take turns at that."""
        keys, pictures = tracks.keyframes, tracks.pictures
        starts = np.diff(tracks.corners, prepend=-1) != 0
        number = np.searchsorted(keys, pictures)
        on_key = keys[number] == pictures
        anew = starts | (on_key & ((number + tracks.corners) % span == 0))
        later = np.flatnonzero(~starts & (on_key | (not keyframes_only)))
        first = np.maximum.accumulate(np.where(anew, np.arange(len(anew)), 0))[later - 1]
        rows = np.stack([first, later])
        before = rows - ~starts[rows]
        after = rows + ~np.append(starts[1:], True)[rows]
        times, places = tracks.times[pictures[np.stack([before, rows, after])]], tracks.pixels[rows].astype(float)
        speeds = (tracks.pixels[after] - tracks.pixels[before]) / (times[2] - times[0])[..., None]
        radial = places * dot(places, places)[..., None]
        bends = np.concatenate([-speeds[..., None] * places[..., None, :], radial[..., None]], axis=-1)
        deviations = np.sqrt(tuning.MISS**2 + tuning.CREEP**2 * (times[1, 1] - times[1, 0]))
        scales = tracks.sharpness[tracks.corners[later]] / deviations[:, None, None]
        names, corners = np.unique(first, return_inverse=True)
        return cls(names, corners, (number if keyframes_only else pictures)[rows], places, bends, scales)

    def __getitem__(self, rows: Array | slice) -> "Matches":
        pairs = self.cameras[:, rows], self.places[:, rows], self.bends[:, rows]
        return Matches(self.names, self.corners[rows], *pairs, self.scales[rows])

    @property
    def firsts(self) -> Array:
        """A row of each corner."""
        return np.flatnonzero(np.diff(self.corners, prepend=-1))

    def summed(self, values: Array) -> Array:
        """Over each corner's rows."""
        return np.bincount(self.corners, values)

    def misses(self, errors: Array) -> Array:
        """Each corner's root mean square error, in deviations."""
        return np.sqrt(self.summed(dot(errors, errors)) / np.bincount(self.corners))

    def errors(self, path: Path, depths: Array) -> Array:
        """(rows, 2) in deviations, for inverse depths (corners,)."""
        rays, turns, moves, seen = self._geometry(path)
        local = apply(turns, rays) + depths[self.corners, None] * moves
        focals = path.focals[self.cameras[1], None]
        return apply(self.scales, focals * local[:, :2] / np.maximum(local[:, 2:], 0.05) - seen)

    def slopes(self, path: Path, depths: Array) -> Slopes:
        (first, later), (rays, turns, moves, _) = self.cameras, self._geometry(path)
        depths = depths[self.corners, None]
        local = apply(turns, rays) + depths * moves
        ahead, gains = np.maximum(local[:, 2:], 0.05), path.focals[later, None, None] * self.scales
        flat = local[:, :2] / ahead
        by_local = np.dstack([gains, -apply(gains, flat)]) / ahead[..., None]
        by_ray, by_place = by_local @ turns, by_local @ path.rotations[later] * depths[..., None]
        zooms = -apply(by_ray[..., :2], rays[:, :2]), apply(gains, flat)
        by_lens = by_ray[..., :2] @ self.bends[0] / path.focals[first, None, None]
        return Slopes(
            np.dstack([by_ray @ rotations.skew(rays), zooms[0], by_place]),
            np.dstack([-by_local @ rotations.skew(local), zooms[1], -by_place]),
            apply(by_local, moves),
            np.dstack([zooms[0] + zooms[1], by_lens - self.scales @ self.bends[1]]),
        )

    def triangulated(self, path: Path, guesses: Array) -> Array:
        """The inverse depths that fit a path best, and stay near their guesses where it has no parallax."""
        rays, turns, moves, seen = self._geometry(path)
        focals, far = path.focals[self.cameras[1], None], apply(turns, rays)
        error, slope = (apply(self.scales, focals * q[:, :2] - seen * q[:, 2:]) for q in (far, moves))
        prior = 1 / np.square(tuning.DEPTH_SPREAD * guesses)
        depths = (prior * guesses - self.summed(dot(error, slope))) / (prior + self.summed(dot(slope, slope)))
        return depths.clip(0, 5 * guesses)

    def _geometry(self, path: Path) -> tuple[Array, Array, Array, Array]:
        (first, later), places = self.cameras, self.places + self.bends @ path.lens
        rays = np.column_stack([places[0] / path.focals[first, None], np.ones(len(first))])
        moves = apply(path.rotations[later], path.positions[first] - path.positions[later])
        return rays, path.rotations[later] @ transposed(path.rotations[first]), moves, places[1]
