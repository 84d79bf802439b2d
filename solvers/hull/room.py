"""The whole room at once, coarsely: where the actor is, and whether the cameras agree about it."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...model.arrays import Array, length
from ...model.observations import lookup
from ...model.views import Views
from . import tuning
from .carving import FEWEST_VIEWS, Carver, DistanceMaps
from .voxels import Hull


class Room:
    def __init__(self, views: Views) -> None:
        self._views, self._carver = views, Carver(views, tuning.ROOM_VOXEL)
        positions = -np.linalg.solve(views.matrices[:, :, :3], views.matrices[:, :, 3:])[..., 0]
        # Medians, so that one wrong camera does not take the room with it.
        middle = np.median(positions, axis=0)
        reach = np.clip(1.5 * np.median(length(positions - middle)), *tuning.ROOM_REACH)
        self._box = middle - (reach, reach, 2 * tuning.ROOM_HEIGHT), middle + (reach, reach, tuning.ROOM_HEIGHT)

    def actor(self, maps: DistanceMaps) -> Hull:
        """The largest thing that all cameras agree on. It is empty if that is too small for a person."""
        # A few neighbours among many cameras agree on a whole cone that no other sees, so most are asked for first.
        count = int(maps.usable.sum())
        for voters in dict.fromkeys(max(wanted, FEWEST_VIEWS) for wanted in (3 * count // 4, count // 2, 0)):
            hull = self._carver.carve(maps, *self._box, fill_holes=False, voters=voters).largest_piece(1)
            if hull.volume > tuning.SMALLEST_ACTOR:
                return hull
        return hull[np.zeros(len(hull), bool)]

    def agreement(self, maps: DistanceMaps, hull: Hull) -> Array:
        """(views,): the share of the largest piece of each silhouette that the hull explains; 1 if there is none."""
        shares = np.ones(len(self._views))
        views = Views(maps.windows @ self._views.matrices)
        pixels = views.project(hull.points)
        sizes = views.pixels_per_metre(hull.points.mean(0)) * hull.voxel if len(hull) else shares
        for view in np.flatnonzero(maps.usable):
            pieces, count = ndimage.label(maps.distance[view] < 0)
            if not count:
                continue
            areas = np.bincount(pieces.ravel())[1:]
            covered = np.zeros(pieces.shape, bool)
            x, y = np.rint(pixels[view]).astype(int).T
            inside = (x >= 0) & (x < pieces.shape[1]) & (y >= 0) & (y < pieces.shape[0])
            covered[y[inside], x[inside]] = True
            covered = ndimage.maximum_filter(covered, int(np.clip(np.ceil(sizes[view]) + 1, 2, 30)))
            # The piece that the hull falls on, or else the largest: a bystander may be larger than the actor.
            hits = np.bincount(lookup(pieces[None], np.array(0), pixels[view][inside]), minlength=count + 1)[1:]
            piece = hits.argmax() if hits.any() else areas.argmax()
            shares[view] = covered[pieces == piece + 1].mean()
        return shares

    def outliers(self, maps: DistanceMaps) -> list[int]:
        """The views without any one of which the others agree; all of them if none is to blame; none if they agree."""
        if self._worst(maps) > tuning.AGREED_SHARE:
            return []
        usable = np.flatnonzero(maps.usable)
        others = (maps.usable & (np.arange(len(maps.usable)) != view) for view in usable)
        scores = np.array([self._worst(replace(maps, usable=rest)) for rest in others])
        # Two cameras can agree by chance, so among three the blame is less sure.
        margin = tuning.BLAME_MARGIN * (1 if len(usable) > FEWEST_VIEWS else 2)
        return usable[(scores > scores.max() - margin) | (scores.max() < tuning.AGREED_SHARE)].tolist()

    def _worst(self, maps: DistanceMaps) -> float:
        hull = self.actor(maps)
        return float(self.agreement(maps, hull).min()) if len(hull) else 0.0
