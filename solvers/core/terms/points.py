"""The chain rule from a residual's gradient at a point of the body to every unknown."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, cross, dot
from ....model.body import SEGMENT_PLACES, SEGMENT_ROW, SEGMENT_SIGN
from ....model.surface import Skin, between_ends
from ..fit import BASE_FREEDOMS, Block, Fit


@dataclass(frozen=True, eq=False)
class PointJacobian:
    """For k residuals at each of n points: a row is gradient · (v + ω × point) for each twist that carries it."""

    fit: Fit
    bones: Array  # (n,)
    points: Array  # (n, 3) in the world
    gradients: Array  # (n, k, 3): each residual by its point
    views: Array | None = None  # (n,), if the residuals are measured in images
    skin: Skin | None = None  # if the points lie on the flesh

    def __call__(self, block: Block) -> Array | None:
        rows = {"pose": self._pose, "lengths": self._lengths, "flesh": self._flesh, "bases": self._bases}[block]()
        return None if rows is None else rows.reshape(-1, self.fit.size_of(block))

    def _wrenches(self) -> Array:
        arms = (self.points - self.fit.pose.root).astype(self.gradients.dtype)
        return np.concatenate([self.gradients, cross(arms[:, None], self.gradients)], axis=-1)

    def normal_equations(self, values: Array, roots: Array) -> tuple[Array, Array]:
        """JᵀWJ and JᵀWr of the pose without forming J: each bone's rows are first summed into a 6x6 matrix."""
        count, each = self.gradients.shape[:2]
        rows = np.empty((7, each, count), self.gradients.dtype)
        rows[:3], rows[6] = self.gradients.T, values.reshape(count, each).T
        x, y, z = np.subtract(self.points.T, self.fit.pose.root[:, None], order="C").astype(rows.dtype)
        rows[3], rows[4], rows[5] = y * rows[2] - z * rows[1], z * rows[0] - x * rows[2], x * rows[1] - y * rows[0]
        rows *= roots.reshape(count, each).T.astype(rows.dtype, order="C")
        products = np.einsum("ikn,jkn->ijn", rows[:6], rows).reshape(-1, count)
        sums = (products @ np.eye(len(self.fit.body.skeleton.bones), dtype=rows.dtype).take(self.bones, 0)).T.reshape(
            -1, 6, 7
        )
        twists, sums = (
            np.ascontiguousarray(self.fit.twists.T) * self.fit.body.skeleton.moves[:, None],
            sums.astype(float, order="C"),
        )
        flat = twists.reshape(-1, twists.shape[-1])
        return flat.T @ (sums[..., :6] @ twists).reshape(flat.shape), sums[..., 6].ravel() @ flat

    def _pose(self) -> Array:
        twists = self.fit.twists
        rows = self._wrenches().reshape(-1, 6) @ twists.T.astype(self.gradients.dtype)
        rows = rows.reshape(*self.gradients.shape[:2], len(twists))
        rows *= self.fit.body.skeleton.moves[self.bones][:, None]
        return rows

    def _lengths(self) -> Array:
        frames, skeleton = self.fit.placed.frames, self.fit.body.skeleton
        shifts = np.tensordot(skeleton.carries.T, frames[skeleton.parents] @ skeleton.offset_basis, 1)[self.bones]
        if self.skin is not None:
            places = between_ends(SEGMENT_PLACES[..., None], self.skin.segments, self.skin.along)
            shifts += places[..., None] * (frames @ skeleton.vector_basis)[self.bones]
        return self.gradients @ shifts

    def _flesh(self) -> Array | None:
        if self.skin is None:
            return None
        skin, local = self.skin, self.gradients @ self.fit.placed.frames[self.bones]
        by_end = np.concatenate([local * SEGMENT_SIGN[skin.segments, None], local * skin.directions[:, None]], axis=-1)
        shares = np.stack([1 - skin.along, skin.along], axis=-1)
        rows = np.zeros((*local.shape[:2], *self.fit.body.flesh.shape), local.dtype)
        rows[np.arange(len(rows)), :, SEGMENT_ROW[skin.segments]] = shares[:, None, :, None] * by_end[:, :, None]
        return rows

    def _bases(self) -> Array | None:
        if self.views is None:
            return None
        growth = dot(self.gradients, (self.points - self.fit.pose.root)[:, None])
        rows = np.zeros((*growth.shape, len(self.fit.bases), BASE_FREEDOMS), self.gradients.dtype)
        rows[np.arange(len(rows)), :, self.views] = np.concatenate([self._wrenches(), growth[..., None]], axis=-1)
        return rows
