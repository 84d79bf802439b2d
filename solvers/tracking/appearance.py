"""The colours of the actor's skin and clothes: as each view last saw them, and as remembered over the take."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ...model.arrays import Array, apply, length, transposed, unit
from ...model.body import SEGMENT_BONE, Body
from ...model.observations import Crops, interpolate, lookup
from ...model.surface import SEGMENTS, Outlines, Skin
from ...model.views import rays
from ..core.fit import Fit
from . import tuning
from .stations import IS_HAND, StationColours

_LEVELS = 3


@cache
def all_texels() -> Skin:
    body, rows = Body.standard(), []
    for segment in SEGMENTS:
        axis = np.diff(body.centres[segment], axis=0)[0]
        forward, radius = unit(axis), float(body.radii[segment].mean())
        first = unit(np.cross(forward, np.eye(3)[np.argmin(np.abs(forward))]))
        second = np.cross(forward, first)
        rings, arcs = (
            max(1, round(float(length(axis)) / tuning.TEXEL_SPACING)),
            max(1, round(radius * np.pi / 2 / tuning.TEXEL_SPACING)),
        )
        places = [((k + 0.5) / rings, 0.0) for k in range(rings)]
        places += [(end, (2 * end - 1) * (k + 0.5) / arcs * np.pi / 2) for end in (0, 1) for k in range(arcs)]
        for ring, (along, tilt) in enumerate(places):
            count = max(
                3, round(2 * np.pi * radius * np.cos(tilt) / tuning.TEXEL_SPACING * (1.5 if radius < 0.05 else 1))
            )
            for angle in (np.arange(count) + ring / 2) * 2 * np.pi / count:
                outward = np.cos(tilt) * (np.cos(angle) * first + np.sin(angle) * second) + np.sin(tilt) * forward
                rows.append((segment, along, *outward))
    table = np.array(rows)
    texels = Skin(table[:, 0].astype(int), table[:, 1], table[:, 2:])
    return texels[~_buried(texels, body)]


def _buried(texels: Skin, body: Body) -> Array:
    """Texels that lie deep inside a neighbouring segment when the body is at rest."""
    points = body.rest_heads[texels.bones] + texels.at_rest(body)
    along = np.linspace(0, 1, 5)[:, None, None]
    centres = body.rest_heads[SEGMENT_BONE] + body.centres[:, 0] * (1 - along) + body.centres[:, 1] * along
    radii = body.radii[:, 0] * (1 - along) + body.radii[:, 1] * along
    return length((points[:, None, None] - centres) / radii).min((1, 2)) < 0.8


@lru_cache(maxsize=2)
def _normals(body: Body) -> Array:
    return all_texels().normals(body).T.astype(np.float32, order="C")


@dataclass(frozen=True, eq=False)
class Visible:
    """Where every texel falls in every crop: arrays start (views, texels)."""

    pixels: Array
    facing: Array  # the cosine between the normal and the way to the camera; 0 if hidden or outside the picture
    inset: Array  # pixels inside the outline of the texel's own segment

    @classmethod
    def of(cls, fit: Fit, crops: Crops, present: Array) -> "Visible":
        views, placed = fit.through(crops.windows), fit.placed_single
        points = placed.carry(all_texels().bones, all_texels().at_rest(fit.body).astype(np.float32))
        pixels = views.project(points)
        towards = -apply(transposed(placed.frames), rays(views.linearise(placed.heads)[1]))  # in each bone's frame
        facing = np.einsum("vkn,kn->vn", transposed(towards).take(all_texels().bones, -1), _normals(fit.body))
        outlines, rows = Outlines.of(fit.body, placed, views), np.arange(len(views))[:, None]
        # Only texels that face a view are measured in it.
        front_count = max(int((facing > tuning.FACING).sum(1).max()), 1)
        fronts = np.argsort(facing <= tuning.FACING, axis=1, kind="stable")[:, :front_count]
        outside, along = outlines.measure(pixels[rows, fronts])
        own, inset = (rows, all_texels().segments[fronts], np.arange(front_count)), np.zeros_like(facing)
        inset[rows, fronts] = -outside[own]
        outside[own] = np.inf
        # Depth order. A nearer segment hides a little more than it covers, since its colour bleeds.
        depths = views.depths(points)[rows, fronts] - tuning.TEXEL_DEPTH
        facing[rows, fronts] *= ~outlines.hides(outside, along, depths, tuning.FRINGE)
        shown = (
            (facing > tuning.FACING)
            & present[all_texels().segments]
            & lookup(crops.seen, np.arange(len(views))[:, None], pixels)
        )
        return cls(pixels, facing * shown, inset)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The texels that one frame showed: arrays start (n,)."""

    crops: Crops
    views: Array
    texels: Array
    pixels: Array
    colours: list[Array]  # (n, 3) at each level of the pyramid
    support: Array  # the chance that the pixel shows the texel, and not the background

    @classmethod
    def of(cls, crops: Crops, visible: Visible) -> "Snapshot":
        views, texels = np.nonzero(visible.facing)
        pixels = visible.pixels[views, texels]
        colours = [interpolate(crops.colours(level), views, pixels / 2**level)[0] for level in range(_LEVELS)]
        # A texel on its segment's outline may well be background; three pixels inside, it is surely not.
        support = np.clip(0.35 + visible.inset[views, texels] / 5, 0.2, 0.95)
        inside = np.clip(0.3 - lookup(crops.silhouettes.distance, views, pixels) / 3, 0, 1)
        return cls(
            crops, views, texels, pixels, colours, support * np.where(crops.silhouettes.usable[views], inside, 1)
        )


class Appearance:
    """A running mean and variance for each texel, shared by all views once each view's colour cast is taken off."""

    def __init__(self, view_count: int) -> None:
        count = len(all_texels().segments)
        self.mean, self._variance = np.zeros((2, count, 3), np.float32)
        self.samples = np.zeros(count, np.float32)
        self.casts = np.zeros((view_count, 3), np.float32)
        self.stations = StationColours()

    @property
    def deviation(self) -> Array:
        return np.sqrt(self._variance + tuning.SHADING**2)

    def learn(self, snapshot: Snapshot, trust: Array) -> None:
        """Add one frame, each texel as far as its segment's place is trusted (segments,)."""
        weights = (np.maximum(snapshot.support - 0.55, 0) * 2.5 * trust[all_texels().segments[snapshot.texels]]).astype(
            "f4"
        )
        # A hand is smaller than its error, and would learn the colour of whatever is behind it.
        hands = np.flatnonzero(IS_HAND[all_texels().segments[snapshot.texels]])
        weights[hands] *= ~self.stations.unlike_hands(snapshot.colours[0][hands] - self.casts[snapshot.views[hands]])
        for view in range(len(self.casts)):
            chosen = (snapshot.views == view) & (weights > 0)
            texels, weight, seen = snapshot.texels[chosen], weights[chosen], snapshot.colours[0][chosen]
            known = self.samples[texels] > tuning.TEXEL_KNOWN
            if view and known.sum() > tuning.CAST_TEXELS:
                cast = np.median(seen[known] - self.mean[texels[known]], axis=0)
                self.casts[view] += (cast - self.casts[view]) * (tuning.CAST_RATE if self.casts[view].any() else 1)
            change = seen - self.casts[view] - self.mean[texels]
            # A colour that contradicts a settled memory is more likely a slip than news.
            surprise = np.square(change / self.deviation[texels]).sum(-1) * np.minimum(self.samples[texels] / 3, 1)
            weight = weight / (1 + surprise / 6)
            self.samples[texels] = np.minimum(self.samples[texels] + weight, tuning.TEXEL_MEMORY)
            share = (weight / self.samples[texels])[:, None]
            self.mean[texels] += share * change
            self._variance[texels] = (1 - share) * (self._variance[texels] + share * change**2)
