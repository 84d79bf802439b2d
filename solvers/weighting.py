"""How badly many poses of one part fit the images: Davison's weighting function, and more, as float32 arrays."""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Array, length
from ..model.body import SEGMENT_BONE, Body
from ..model.observations import OUTLINE_SPACING, Sight, lookup
from ..model.pose import Pose, place
from ..model.surface import PARTS, SEGMENT_PART, SEGMENTS, Outlines
from .appearance import Appearance
from .fit import Fit
from .sampling import strain
from .terms.contacts import overlaps, pairs_with

_SPACING = 0.09  # metres between stations
_MOST_POINTS = 40  # of each view's unexplained outline
_HIDDEN = 0.3  # what a hidden station pays for its colour: more than a match and less than a mismatch


def _stations() -> tuple[Array, Array]:
    spans = length(np.diff(Body.standard().centres, axis=1)[:, 0])
    counts = np.maximum(np.round(spans / _SPACING), 1).astype(int)
    return np.repeat(SEGMENTS, counts), np.concatenate([(np.arange(n, dtype="f4") + 0.5) / n for n in counts])


_SEGMENT, _ALONG = _stations()


@dataclass(frozen=True, eq=False)
class _Probes:
    """Stations along the segments' axes, as the views see them: arrays start (..., views, stations)."""

    pixels: Array
    widths: Array
    across: Array
    depths: Array  # of the near surface

    @classmethod
    def on(cls, outlines: Outlines, segments: Array, along: Array) -> "_Probes":
        def between(ends: Array) -> Array:
            return ends[..., segments, 0] * (1 - along) + ends[..., segments, 1] * along

        forward = outlines.direction[..., segments, :] * (outlines.span[..., segments] * along)[..., None]
        depths = between(outlines.depths) - outlines.thickness[..., segments]
        pixels = outlines.start[..., segments, :] + forward
        return cls(pixels, between(outlines.widths), outlines.across[..., segments, :], depths)

    def behind(self, others: Outlines) -> Array:
        """Whether one pose's segments hide each station."""
        count = self.pixels.shape[-3]
        pixels = np.moveaxis(self.pixels, -3, 0)
        front = others.front(*others.measure(pixels.reshape(count, -1, 2))).min(1).reshape(pixels.shape[:-1])
        return np.moveaxis(front, 0, -2) < self.depths - 0.04

    def overhang(self, sight: Sight) -> Array:
        """Metres by which the segment sticks out of the silhouette."""
        distance = lookup(sight.silhouettes.distance, _views(sight), self.pixels)
        return np.maximum(distance + 0.7 * self.widths, 0) * np.float32(sight.pixel)

    def mismatch(self, sight: Sight, colours: Array, precisions: Array) -> Array:
        """From 0 for the remembered colours (views, stations, 3) to 1 for quite others."""
        errors = (lookup(sight.colours(1), _views(sight), self.pixels / 2) - colours) * precisions
        squares = np.einsum("...i,...i->...", errors, errors)
        return squares / (squares + 9)


def _views(sight: Sight) -> Array:
    return np.arange(len(sight.windows), dtype=np.int32)[:, None]


class Weighting:
    """The cost of one part's poses, while the other parts stay as they are in `fit`. A weight is exp(-cost)."""

    def __init__(self, fit: Fit, part: str, sight: Sight, appearance: Appearance, present: Array, edges: bool) -> None:
        moving = np.equal(SEGMENT_PART, PARTS.index(part))
        self._body, self._sight, self._views = fit.body, sight, fit.through(sight.windows)
        self._edges, self._is_limb = edges, part != "trunk"
        self._segments, self._pairs = np.flatnonzero(moving), pairs_with(moving)
        self._bones = np.setdiff1d(SEGMENT_BONE[moving], [0])
        stations = moving[_SEGMENT]
        self._stations = np.searchsorted(self._segments, _SEGMENT[stations]), _ALONG[stations]
        colours, self._precisions = appearance.around(_SEGMENT[stations], _ALONG[stations])
        self._colours = colours + appearance.casts[:, None]
        self._others = Outlines.of(fit.body, fit.placed_single, self._views, np.flatnonzero(~moving))
        self._points, self._gaps, self._worth = self._unexplained(bool(present.all()))

    def __call__(self, poses: Pose) -> Array:
        sight, placed = self._sight, place(self._body, poses)
        outlines = Outlines.of(self._body, placed, self._views, self._segments)
        probes = _Probes.on(outlines, *self._stations)
        seen = lookup(sight.seen, _views(sight), probes.pixels)
        shown = seen & ~probes.behind(self._others)
        costs = np.log1p(np.square(probes.overhang(sight) / 0.02)) * (seen & sight.silhouettes.usable[:, None])
        costs += 2 * np.where(shown, probes.mismatch(sight, self._colours, self._precisions), np.float32(_HIDDEN))
        if self._edges:
            reach = probes.across * probes.widths[..., None]
            for side in (probes.pixels + reach, probes.pixels - reach):
                costs += 0.4 * np.where(shown, np.square(1 - lookup(sight.edges, _views(sight), side)), np.float32(0.4))
        total = costs.sum((-1, -2)) + 0.15 * strain(poses.turns, self._bones)
        if self._points.size:
            gaps = np.clip(outlines.measure(self._points)[0].min(-2), 0, self._gaps) * np.float32(sight.pixel)
            total += (np.log1p(np.square(gaps / 0.03)) * self._worth).sum((-1, -2))
        if self._is_limb:
            total += np.square(np.maximum(overlaps(self._body, placed, self._pairs)[0], 0) / 0.025).sum(-1)
        return total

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
        return silhouettes.outline[rows, chosen], np.maximum(gaps[rows, chosen], 0), worth.astype(np.float32)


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
        colours, precisions = appearance.around(_SEGMENT, _ALONG)
        mismatch = probes.mismatch(sight, colours + appearance.casts[:, None], precisions)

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
