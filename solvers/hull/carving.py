"""Carving voxels with silhouettes: coarse cells first, then the voxels of those that are left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Array, length
from ...model.observations import Crops
from ...model.views import Views
from .hole_filling import in_holes
from .voxels import Hull

VOXEL = 0.02  # metres
FEWEST_VIEWS = 3
_SIDE = 4  # voxels along a cell's edge
_IN_CELL = np.indices((_SIDE,) * 3, np.int32).reshape(3, -1).T
_SLACK = 4  # cells by which the box is larger than asked for, so that it is seldom laid anew
_NEAREST, _BEHIND = 0.1, -1e5  # metres before a camera, and the pixel of anything nearer


@dataclass(frozen=True, eq=False)
class DistanceMaps:
    """One instant's silhouettes, as carving needs them."""

    windows: Array  # (views, 3, 3): from ideal pixels, by a scale and a shift
    distance: Array  # (views, h, w) pixels outside the silhouette, negative inside
    seen: Array  # (views, h, w) bool
    usable: Array  # (views,) bool

    @classmethod
    def of(cls, crops: Crops) -> "DistanceMaps":
        return cls(crops.windows, crops.silhouettes.distance, crops.seen, crops.silhouettes.usable)

    @cached_property
    def clearance(self) -> Array:
        """The distance, but NaN where a view has no say."""
        clearance = self.distance.copy()
        np.copyto(clearance, np.nan, where=~self.seen)
        clearance[~self.usable] = np.nan
        return clearance

    def places(self, pixels: Array) -> tuple[Array, Array]:
        """The crops' columns and rows at ideal pixels (views, 2, n), held to the edge."""
        windows = self.windows.astype(np.float32)
        scaled = pixels * windows[:, :1, :1]
        scaled += windows[:, :2, 2:] + 0.5
        height, width = self.distance.shape[1:]
        return np.clip(scaled[:, 0], 0, width - 1).astype(np.int32), np.clip(scaled[:, 1], 0, height - 1).astype("i4")

    def clearance_at(self, columns: Array, rows: Array) -> Array:
        count, height, width = self.distance.shape
        return self.clearance.take(rows * width + columns + np.arange(count, dtype=np.int32)[:, None] * height * width)


class Carver:
    """Carves for fixed cameras. Projections are worked out once, and kept until the actor leaves their box."""

    def __init__(self, views: Views, voxel: float = VOXEL) -> None:
        self._matrices, self.voxel = views.matrices.astype(np.float32), voxel
        self._focals = length(np.cross(views.matrices[:, 0, :3], views.axes)).astype(np.float32)
        self._lay(np.zeros(3, int), np.zeros(3, int))

    def carve(
        self, maps: DistanceMaps, low: Array, high: Array, fill_holes: bool = True, voters: int = FEWEST_VIEWS
    ) -> Hull:
        """The hull between two corners that so many views see. `fill_holes` overrules a view in its holes."""
        cells = self._cells_between(low, high)
        spare, fewest = int(fill_holes), int(np.clip(maps.usable.sum(), 2, voters))
        scales = self._scales.take(cells, 1) * maps.windows[:, :1, 0].astype(np.float32)  # pixels per voxel
        gaps = maps.clearance_at(*maps.places(self._centres.take(cells, 2)))
        kept = ((gaps > (0.7 * (_SIDE - 1) + 0.5) * scales).sum(0) <= spare) & (np.isfinite(gaps).sum(0) >= fewest)
        cells, scales = cells[kept], scales[:, kept]

        columns, rows = maps.places(self._voxels_of(cells))
        gaps = maps.clearance_at(columns, rows)
        outside = gaps > np.repeat(0.5 * scales, len(_IN_CELL), axis=1)
        against, voting = outside.sum(0, np.int8), np.isfinite(gaps).sum(0, np.int8) >= fewest
        agreed, vetoes = voting & (against == 0), np.full(len(against), -1, np.int8)
        if fill_holes and len(cells):
            disputed = np.flatnonzero(voting & (against == 1))
            views = outside.take(disputed, 1).argmax(0)
            sure, unsure = (np.stack([columns.take(k, 1), rows.take(k, 1)]) for k in (np.flatnonzero(agreed), disputed))
            kept = in_holes(maps.distance, scales.mean(1), sure, unsure, views)
            agreed[disputed[kept]], vetoes[disputed[kept]] = True, views[kept]
        chosen = np.flatnonzero(agreed)
        cell, within = np.divmod(chosen, len(_IN_CELL))
        return Hull(self._firsts[cells][cell] + _IN_CELL[within], vetoes[chosen], self.voxel)

    def _cells_between(self, low: Array, high: Array) -> Array:
        first, last = (np.floor(corner / (_SIDE * self.voxel)).astype(int) for corner in (low, high))
        if (first < self._corner).any() or (last >= self._corner + self._numbers.shape).any():
            self._lay(first - _SLACK, last + _SLACK)
        return self._numbers[tuple(map(slice, first - self._corner, last - self._corner + 1))].ravel()

    def _lay(self, first: Array, last: Array) -> None:
        shape = tuple(last - first + 1)
        self._corner, self._numbers = first, np.arange(np.prod(shape)).reshape(shape)
        self._firsts = ((np.indices(shape).reshape(3, -1).T + first) * _SIDE).astype(np.int32)
        self._centres, depths = self._project(self._firsts.astype(np.float32) + (_SIDE - 1) / 2)
        self._scales = self._focals[:, None] * self.voxel / depths
        # The voxels of a cell are projected when the actor first comes near it.
        self._slots, self._used = np.full(self._numbers.size, -1), 0
        self._table = np.empty((len(self._matrices), 2, 0, len(_IN_CELL)), np.float32)

    def _voxels_of(self, cells: Array) -> Array:
        """(views, 2, cells * voxels in a cell) ideal pixels."""
        new = cells[self._slots[cells] < 0]
        if len(new):
            start, self._used = self._used, self._used + len(new)
            if self._used > self._table.shape[2]:
                self._table = np.pad(self._table[:, :, :start], ((0, 0), (0, 0), (0, 2 * self._used - start), (0, 0)))
            pixels = self._project((self._firsts[new, None] + _IN_CELL).reshape(-1, 3))[0]
            self._table[:, :, start : self._used] = pixels.reshape(-1, 2, len(new), len(_IN_CELL))
            self._slots[new] = np.arange(start, self._used)
        return self._table.take(self._slots[cells], axis=2).reshape(len(self._matrices), 2, -1)

    def _project(self, indices: Array) -> tuple[Array, Array]:
        rows = self._matrices.reshape(-1, 4)
        scaled = ((rows[:, :3] * self.voxel) @ indices.T.astype(np.float32) + rows[:, 3:]).reshape(-1, 3, len(indices))
        depths = np.maximum(scaled[:, 2], _NEAREST)
        pixels = scaled[:, :2] / depths[:, None]
        np.copyto(pixels, _BEHIND, where=scaled[:, 2:] < _NEAREST)
        return pixels, depths
