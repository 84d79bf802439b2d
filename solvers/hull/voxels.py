"""One instant's visual hull, as voxels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...model.arrays import Array


@dataclass(frozen=True, eq=False)
class Hull:
    """Voxel (i, j, k) has its centre at (i, j, k) times `voxel`, so the lattice stays put in the world."""

    indices: Array  # (n, 3)
    vetoes: Array  # (n,): the view that was overruled to keep each voxel, or -1
    voxel: float  # metres along an edge

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, chosen: Array) -> "Hull":
        return Hull(self.indices[chosen], self.vetoes[chosen], self.voxel)

    @property
    def volume(self) -> float:
        return len(self) * self.voxel**3

    @cached_property
    def points(self) -> Array:
        return self.indices.astype(np.float32) * np.float32(self.voxel)

    def numbers(self, points: Array) -> Array:
        """The number of the voxel that holds each of the points (..., 3), or -1."""
        corner, grid = self._grid
        places = np.clip(np.rint(points / self.voxel).astype(np.int32) - corner, 0, np.array(grid.shape) - 1)
        return grid[places[..., 0], places[..., 1], places[..., 2]]

    def contains(self, points: Array) -> Array:
        return self.numbers(points) >= 0

    def overruled(self, points: Array) -> Array:
        """The view that has a hole at each of the points (..., 3), or -1."""
        return np.append(self.vetoes, -1)[self.numbers(points)]

    @cached_property
    def surface(self) -> "Hull":
        """The voxels that have an empty neighbour."""
        corner, grid = self._grid
        strides = np.array(grid.strides) // grid.itemsize
        places = (self.indices - corner) @ strides
        return self[(grid.take(places + np.concatenate([strides, -strides])[:, None]) < 0).any(0)]

    def largest_piece(self, gap: int) -> "Hull":
        """Voxels that are up to twice `gap` voxels apart count as one piece."""
        if not len(self):
            return self
        corner, grid = self._grid
        pieces = ndimage.label(ndimage.maximum_filter(grid >= 0, 2 * gap + 1))[0][tuple((self.indices - corner).T)]
        return self[pieces == np.bincount(pieces).argmax()]

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """The index of a box's corner, and the voxels' numbers in it, within an empty border."""
        if not len(self):
            return np.zeros(3, np.int32), np.full((1, 1, 1), -1, np.int32)
        columns = np.ascontiguousarray(self.indices.T)
        corner = columns.min(1) - 1
        grid = np.full(columns.max(1) - corner + 2, -1, np.int32)
        grid[tuple(columns - corner[:, None])] = np.arange(len(self))
        return corner, grid
