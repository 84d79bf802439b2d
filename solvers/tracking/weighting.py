"""How badly many poses of one part fit the images: Davison's weighting function, and more, as float32 arrays."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, length, transposed
from ...model.body import SEGMENT_BONE, Body
from ...model.human import HUMAN
from ...model.observations import OUTLINE_SPACING, Sight, lookup
from ...model.pose import Pose
from ...model.surface import PARTS, SEGMENT_PART, SEGMENTS, Outlines, end_centres
from ..core.fit import Fit
from ..core.sampling import strain
from ..core.terms.contacts import overlaps, pairs_with
from .appearance import Appearance, nearness

_SPACING = 0.09  # metres between stations
_MOST_POINTS = 40  # of each view's unexplained outline
# Costs count from what a hidden station pays for its colour and its edges: more than a match, less than a mismatch.
_HIDDEN, _HIDDEN_EDGE = 0.3, 0.4


def _stations() -> tuple[Array, Array]:
    spans = length(np.diff(Body.standard().centres, axis=1)[:, 0])
    counts = np.maximum(np.round(spans / _SPACING), 1).astype(int)
    return np.repeat(SEGMENTS, counts), np.concatenate([(np.arange(n, dtype="f4") + 0.5) / n for n in counts])


_SEGMENT, _ALONG = _stations()
_NEAR = nearness(_SEGMENT, _ALONG)


@dataclass(frozen=True, eq=False)
class _Probes:
    """Stations along the segments' axes, as the views see them: arrays start (views, stations)."""

    pixels: Array
    widths: Array
    across: Array
    depths: Array  # of the near surface

    @classmethod
    def on(cls, outlines: Outlines, segments: Array, along: Array) -> "_Probes":
        start, direction, across, widths, depths = (
            transposed(pairs).take(segments, -1)
            for pairs in (outlines.start, outlines.direction, outlines.across, outlines.widths, outlines.depths)
        )
        pixels = start + direction * (outlines.span.take(segments, -1) * along)[:, None]
        width, depth = (ends[:, 0] + along * (ends[:, 1] - ends[:, 0]) for ends in (widths, depths))
        return cls(transposed(pixels), width, transposed(across), depth - outlines.thickness.take(segments, -1))

    def behind(self, others: Outlines) -> Array:
        return others.hides(*others.measure(self.pixels), self.depths - 0.04)

    def overhang(self, sight: Sight) -> Array:
        """Metres by which the segment sticks out of the silhouette."""
        distance = lookup(sight.silhouettes.distance, _views(sight), self.pixels)
        return np.maximum(distance + 0.7 * self.widths, 0) * np.float32(sight.pixel)

    def mismatch(self, sight: Sight, colours: Array, precisions: Array) -> Array:
        """From 0 for the remembered colours (views, 3, stations) to 1 for quite others."""
        errors = np.subtract(transposed(lookup(sight.colours(1), _views(sight), self.pixels / 2)), colours, order="C")
        errors *= precisions
        squares = np.einsum("vkn,vkn->vn", errors, errors)
        return squares / (squares + 9)


def _log1p_square(values: Array) -> Array:
    return np.log(values * values + 1)  # several times faster than log1p


def _views(sight: Sight) -> Array:
    return np.arange(len(sight.windows), dtype=np.int32)[:, None]


class Weighting:
    """The cost of one part's poses, while the other parts stay as they are in `fit`. A weight is exp(-cost).

    The part's segments in all the poses are taken as one long list, segment by segment.
    """

    def __init__(self, fit: Fit, part: str, sight: Sight, appearance: Appearance, present: Array, edges: bool) -> None:
        moving = np.equal(SEGMENT_PART, PARTS.index(part))
        self._body, self._placed, self._sight = fit.body, fit.placed_single, sight
        self._edges, self._is_limb, self._views = edges, part != "trunk", fit.through(sight.windows)
        self._segments, self._pairs = np.flatnonzero(moving), pairs_with(moving)
        self._bones = np.unique(SEGMENT_BONE[moving])
        stations = moving[_SEGMENT]
        self._stations = np.searchsorted(self._segments, _SEGMENT[stations]), _ALONG[stations]
        colours, precisions = appearance.around(_NEAR[stations])
        self._colours = colours.T + appearance.casts[..., None], precisions.T
        self._others = Outlines.of(fit.body, self._placed, self._views, np.flatnonzero(~moving))
        self._all_ends = end_centres(fit.body, self._placed).T[..., None]
        self._points, self._gaps, self._worth = self._unexplained(bool(present.all()))

    def __call__(self, poses: Pose) -> Array:
        sight, count, (ends, frames) = self._sight, len(poses.root), self._carried(poses)
        radii = self._body.radii[self._segments].T.repeat(count, -1)
        outlines = Outlines.between(ends.reshape(3, 2, -1), frames.reshape(3, 3, -1), radii, self._views)
        segments, along = self._stations
        probes = _Probes.on(outlines, (segments[:, None] * count + np.arange(count)).ravel(), along.repeat(count))
        seen = lookup(sight.seen, _views(sight), probes.pixels)
        shown = 2 * (probes.mismatch(sight, *(each.repeat(count, -1) for each in self._colours)) - _HIDDEN)
        if self._edges:
            reach = probes.across * probes.widths[..., None]
            for side in (probes.pixels + reach, probes.pixels - reach):
                shown += 0.4 * (np.square(1 - lookup(sight.edges, _views(sight), side)) - _HIDDEN_EDGE)
        costs = _log1p_square(probes.overhang(sight) / 0.02) * (seen & sight.silhouettes.usable[:, None])
        costs += shown * (seen & ~probes.behind(self._others))
        total = costs.reshape(-1, count).sum(0) + 0.15 * strain(poses.turns, self._bones[self._bones > 0])
        if self._points.size:
            gaps = outlines.measure(self._points)[0].reshape(len(self._views), -1, count, self._points.shape[1]).min(1)
            gaps = np.minimum(np.maximum(gaps, 0), self._gaps[:, None]) * np.float32(sight.pixel / 0.03)
            total += np.einsum("vpn,v->p", _log1p_square(gaps), self._worth)
        if self._is_limb:
            every = self._all_ends.repeat(count, -1)
            every[:, :, self._segments] = ends
            total += np.square(np.maximum(overlaps(self._body, every, self._pairs)[0], 0) / 0.025).sum(0)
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
        silhouettes = self._sight.silhouettes
        gaps = self._others.measure(silhouettes.outline)[0].min(1)
        wanted = (gaps > 0.015 / self._sight.pixel) & silhouettes.normals.any(-1) & silhouettes.usable[:, None]
        counts = wanted.sum(1, keepdims=True)
        count = min(int(counts.max()), _MOST_POINTS)
        ranks = (np.arange(count) + 0.5) / max(count, 1) * counts
        chosen = np.take_along_axis(np.argsort(~wanted, axis=1, kind="stable"), ranks.astype(int), axis=1)
        worth = counts / max(count, 1) * OUTLINE_SPACING / _SPACING * (0.6 if whole_body else 0.2)
        rows = _views(self._sight)
        return silhouettes.outline[rows, chosen], np.maximum(gaps[rows, chosen], 0), worth[:, 0].astype(np.float32)


@dataclass(frozen=True, eq=False)
class Misfit:
    """How wrong one pose looks. Each figure is a share, from 0 to 1."""

    astray: Array  # (parts,) outside the silhouettes
    discoloured: Array  # (parts,) of what shows, not in its remembered colour
    unexplained: float  # of the silhouettes' outlines, far from the body
    in_view: float  # of the body, in the camera that sees most of it
    silhouetted: bool

    @classmethod
    def of(cls, fit: Fit, sight: Sight, appearance: Appearance, present: Array) -> "Misfit":
        outlines = Outlines.of(fit.body, fit.placed_single, fit.through(sight.windows))
        probes, silhouettes = _Probes.on(outlines, _SEGMENT, _ALONG), sight.silhouettes
        parts = (SEGMENT_PART[_SEGMENT, None] == np.arange(len(PARTS))) * present[_SEGMENT, None].astype(float)
        seen = lookup(sight.seen, _views(sight), probes.pixels)
        colours, precisions = appearance.around(_NEAR)
        mismatch = probes.mismatch(sight, colours.T + appearance.casts[..., None], precisions.T)

        def share(wrong: Array, counted: Array) -> Array:
            return (wrong & counted).sum(0) @ parts / (counted.sum(0) @ parts + 2)

        counted = silhouettes.normals.any(-1) & silhouettes.usable[:, None] & present.all()
        far = outlines.measure(silhouettes.outline)[0].min(1) > 0.07 / sight.pixel
        return cls(
            share(probes.overhang(sight) > 0.035, seen & silhouettes.usable[:, None]),
            share(mismatch > 0.65, seen & ~probes.behind(outlines)),
            float((far & counted).sum() / max(counted.sum(), 1)),
            float(seen[:, present[_SEGMENT]].mean(1).max()),
            bool(silhouettes.usable.any()),
        )

    @property
    def doubts(self) -> Array:
        """(parts,): above 1, the part is probably in the wrong place."""
        return np.maximum(self.astray / 0.25, self.discoloured / 0.5)

    @property
    def total(self) -> float:
        """For comparing two poses of one frame."""
        return float(self.doubts.sum()) + self.unexplained / 0.1

    def improves_on(self, other: "Misfit") -> bool:
        """A limb that looked right is not given up to explain some stray piece of silhouette."""
        return self.total < other.total and bool((self.doubts < np.maximum(other.doubts, 0.5) + 0.2).all())

    @property
    def confidence(self) -> float:
        if self.in_view < 0.25:
            return 0.0
        worst = max(float(self.doubts.max()), self.unexplained / 0.15)
        return min(1 / (1 + worst**2), self.in_view / 0.8, 1.0)
