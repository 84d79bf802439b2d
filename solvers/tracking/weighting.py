"""The cost of many poses of one part at once, in float32. A pose's weight is w = exp(−cost).

Davison, Deutscher and Reid's equation 5 is cost = Σ_views (Σᵉ + Σʳ), with Σᵉ = Σ (1 − pᵉ)² over the segments' sides on
the edge map, and Σʳ over their insides on the silhouette. Here Σʳ = Σ log(1 + (overhang / scale)²) over the stations.
Added are the stations' colours, the outline that the body leaves unexplained, posture, and limbs through each other.
"""

import numpy as np

from ...model.arrays import Array
from ...model.body import SEGMENT_BONE
from ...model.human import HUMAN
from ...model.observations import OUTLINE_SPACING, Crops, lookup
from ...model.pose import Pose
from ...model.surface import PARTS, SEGMENT_PART, Outlines, end_centres
from ..core.fit import Fit
from ..core.sampling import strain
from ..core.terms.contacts import overlaps, pairs_with
from . import tuning
from .appearance import Appearance
from .stations import ALONG, SEGMENT, Stations, mismatch, view_rows


def overhang_cost(metres: Array) -> Array:
    return np.log(np.square(metres / tuning.OVERHANG_SCALE) + 1)  # several times faster than log1p


def gap_cost(metres: Array) -> Array:
    return np.log(np.square(metres / tuning.GAP_SCALE) + 1)


class Weighting:
    """The cost of one part's poses, while the other parts stay as they are in `fit`.

    The part's segments in all the poses are taken as one long list, segment by segment.
    """

    def __init__(
        self,
        fit: Fit,
        part: str,
        crops: Crops,
        appearance: Appearance,
        present: Array,
        edges: bool,
    ) -> None:
        moving = np.equal(SEGMENT_PART, PARTS.index(part))
        self._body, self._placed, self._crops = fit.body, fit.placed_single, crops
        self._edges, self._is_limb, self._views = edges, part != "trunk", fit.through(crops.windows)
        self._segments, self._pairs = np.flatnonzero(moving), pairs_with(moving)
        self._bones = np.unique(SEGMENT_BONE[moving])
        stations = moving[SEGMENT]
        self._stations = np.searchsorted(self._segments, SEGMENT[stations]), ALONG[stations]
        known = appearance.stations
        self._colours = known.colours[:, stations] + appearance.casts[..., None], known.precisions[:, stations]
        self._others = Outlines.of(fit.body, self._placed, self._views, np.flatnonzero(~moving))
        self._all_ends = end_centres(fit.body, self._placed).T[..., None]
        self._points, self._gaps, self._worth = self._unexplained(bool(present.all()))

    def __call__(self, poses: Pose) -> Array:
        crops, count, (ends, frames) = self._crops, len(poses.root), self._carried(poses)
        radii = self._body.radii[self._segments].T.repeat(count, -1)
        outlines = Outlines.between(ends.reshape(3, 2, -1), frames.reshape(3, 3, -1), radii, self._views)
        segments, along = self._stations
        stations = Stations.on(outlines, (segments[:, None] * count + np.arange(count)).ravel(), along.repeat(count))
        seen = lookup(crops.seen, view_rows(crops), stations.pixels)
        shown = tuning.COLOUR_WEIGHT * (
            mismatch(stations.colours(crops), *(each.repeat(count, -1) for each in self._colours))
            - tuning.HIDDEN_COLOUR
        )
        if self._edges:
            reach = stations.across * stations.widths[..., None]
            for side in (stations.pixels + reach, stations.pixels - reach):
                shown += tuning.EDGE_WEIGHT * (
                    np.square(1 - lookup(crops.edges, view_rows(crops), side)) - tuning.HIDDEN_EDGE
                )
        costs = overhang_cost(stations.overhang(crops)) * (seen & crops.silhouettes.usable[:, None])
        costs += shown * (seen & ~stations.behind(self._others))
        total = costs.reshape(-1, count).sum(0) + tuning.POSTURE_WEIGHT * strain(
            poses.turns, self._bones[self._bones > 0]
        )
        if self._points.size:
            gaps = outlines.measure(self._points)[0].reshape(len(self._views), -1, count, self._points.shape[1]).min(1)
            gaps = np.minimum(np.maximum(gaps, 0), self._gaps[:, None]) * np.float32(crops.pixel)
            total += np.einsum("vpn,v->p", gap_cost(gaps), self._worth)
        if self._is_limb:
            every = self._all_ends.repeat(count, -1)
            every[:, :, self._segments] = ends
            total += np.square(np.maximum(overlaps(self._body, every, self._pairs)[0], 0) / tuning.OVERLAP_SCALE).sum(0)
        return total

    def _carried(self, poses: Pose) -> tuple[Array, Array]:
        """The part's segments' ends (3, 2, segments, poses) and frames (3, 3, segments, poses)."""
        offsets, centres = self._body.offsets.astype(np.float32), self._body.centres.astype(np.float32)
        heads, frames = list(self._placed.heads[..., None]), list(self._placed.frames[..., None])
        for bone in self._bones:
            turns, parent = np.ascontiguousarray(poses.turns[:, bone].transpose(1, 2, 0)), HUMAN.parents[bone]
            heads[bone] = heads[parent] + offsets[bone] @ frames[parent] if bone else poses.root.T
            frames[bone] = np.einsum("ijp,jkp->ikp", frames[parent], turns) if bone else turns
        bones = SEGMENT_BONE[self._segments]
        ends = [heads[b][:, None] + centres[k] @ frames[b] for k, b in zip(self._segments, bones, strict=True)]
        return np.stack(ends, axis=2), np.stack([frames[bone] for bone in bones], axis=2)

    def _unexplained(self, whole_body: bool) -> tuple[Array, Array, Array]:
        """Points of the silhouettes' outlines that the other parts leave out, their gaps, and what each counts for."""
        silhouettes = self._crops.silhouettes
        gaps = self._others.measure(silhouettes.outline)[0].min(1)
        wanted = (
            (gaps > tuning.EXPLAINED / self._crops.pixel) & silhouettes.normals.any(-1) & silhouettes.usable[:, None]
        )
        counts = wanted.sum(1, keepdims=True)
        count = min(int(counts.max()), tuning.MOST_POINTS)
        ranks = (np.arange(count) + 0.5) / max(count, 1) * counts
        chosen = np.take_along_axis(np.argsort(~wanted, axis=1, kind="stable"), ranks.astype(int), axis=1)
        worth = counts / max(count, 1) * OUTLINE_SPACING / tuning.STATION_SPACING
        worth *= tuning.OUTLINE_WEIGHT if whole_body else tuning.PARTIAL_OUTLINE_WEIGHT
        rows = view_rows(self._crops)
        return silhouettes.outline[rows, chosen], np.maximum(gaps[rows, chosen], 0), worth[:, 0].astype(np.float32)
