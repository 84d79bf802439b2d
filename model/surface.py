"""Points on the body's surface, and the segments' outlines in the image."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array, apply, transposed, unit
from .body import SEGMENT_BONE, Body
from .human import LIMBS
from .pose import Placed
from .views import NEAREST, Views

SEGMENTS = np.arange(len(SEGMENT_BONE))
# The parts that are searched for one at a time, and each segment's part.
PARTS = ("trunk", *LIMBS)
SEGMENT_PART = sum((k * np.isin(SEGMENT_BONE, bones) for k, bones in enumerate(LIMBS.values(), 1)), 0 * SEGMENTS)


@dataclass(frozen=True, eq=False)
class Skin:
    """Points that stay on the surface whatever the body's size: centre(along) + radii(along) * direction."""

    segments: Array  # (n,)
    along: Array  # (n,), from 0 to 1
    directions: Array  # (n, 3): on the unit sphere, in the bone's frame
    _last: list[Any] = field(default_factory=list, init=False)  # the body that `at_rest` last had, and its answer

    @classmethod
    def facing(cls, body: Body, placed: Placed, segments: Array, along: Array, normals: Array) -> "Skin":
        """The points at which the surface faces the world directions `normals`."""
        local = apply(transposed(placed.frames[SEGMENT_BONE[segments]]), normals)
        return cls(segments, along, unit(local * between_ends(body.radii, segments, along)))

    @cached_property
    def bones(self) -> Array:
        return SEGMENT_BONE[self.segments]

    def __getitem__(self, index: Array) -> "Skin":
        return Skin(self.segments[index], self.along[index], self.directions[index])

    def at_rest(self, body: Body) -> Array:
        """(n, 3): from each point's bone's head."""
        last = self._last[:]  # a copy, since another thread may have another body
        if last[:1] != [body]:
            both = between_ends(np.concatenate([body.centres, body.radii], axis=-1), self.segments, self.along)
            self._last[:] = last = [body, both[:, :3] + both[:, 3:] * self.directions]
        return last[1]

    def normals(self, body: Body) -> Array:
        """(n, 3), in each point's bone's frame."""
        return unit(self.directions / between_ends(body.radii, self.segments, self.along))


def between_ends(values: Array, segments: Array, along: Array) -> Array:
    """Values (segments, 2, k) at the segments' ends, interpolated to (n, k)."""
    return values[:, 0].take(segments, 0) + along[:, None] * (values[:, 1] - values[:, 0]).take(segments, 0)


def end_centres(body: Body, placed: Placed, segments: Array = SEGMENTS) -> Array:
    """(..., segments, 2, 3) in the world."""
    bones, centres = SEGMENT_BONE[segments], body.centres[segments].astype(placed.heads.dtype)
    return placed.heads[..., bones, None, :] + centres @ transposed(placed.frames[..., bones, :, :])


def inner_points(body: Body, placed: Placed) -> Array:
    """(n, 3): the joints and the segments' middles, which tell the footage where to look for the actor."""
    return np.concatenate([placed.heads, end_centres(body, placed).mean(1)])


@dataclass(frozen=True, eq=False)
class Outlines:
    """Segments as each view sees them: tapered bars with elliptical caps. Arrays start (views, segments).

    In memory the segments come last, since numpy is slow along an axis of two or three.
    """

    start: Array  # (2,) pixels
    direction: Array  # (2,) unit, towards the other end
    span: Array  # pixels between the ends
    widths: Array  # (2 ends,) half widths, pixels
    caps: Array  # half width over the cap's length
    depths: Array  # (2 ends,) metres
    thickness: Array  # half the extent towards the camera, metres

    @classmethod
    def of(cls, body: Body, placed: Placed, views: Views, segments: Array = SEGMENTS) -> "Outlines":
        frames = placed.frames[SEGMENT_BONE[segments]].transpose(1, 2, 0)
        return cls.between(end_centres(body, placed, segments).T, frames, body.radii[segments].T, views)

    @classmethod
    def between(cls, ends: Array, frames: Array, radii: Array, views: Views) -> "Outlines":
        """Of any n segments, with ends (3, 2, n), bones' frames (3, 3, n) and radii (3, 2, n)."""
        matrices, count, flat = views.matrices.astype(ends.dtype), len(views), ends.reshape(3, -1)
        rows = matrices[..., :3].reshape(-1, 3)
        scaled = (rows @ flat).reshape(count, 3, 2, -1) + matrices[..., 3, None, None]
        nearness = 1 / np.maximum(scaled[:, 2:], NEAREST)
        pixels = scaled[:, :2] * nearness
        start = pixels[:, :, 0]
        reach = pixels[:, :, 1] - start + ends.dtype.type(1e-4)
        span = np.sqrt(reach[:, 0] ** 2 + reach[:, 1] ** 2)
        direction = reach / span[:, None]
        # How many pixels right and down, and then across and along the bar, a metre on each of the bone's axes covers.
        turned = (rows @ frames.reshape(3, -1)).reshape(count, 3, 3, -1)
        right, down = ((turned[:, k] - start[:, k, None] * turned[:, 2]) * nearness[:, :, 0] for k in range(2))
        x, y = direction[:, :1], direction[:, 1:]
        ray = right[:, (1, 2, 0)] * down[:, (2, 0, 1)] - right[:, (2, 0, 1)] * down[:, (1, 2, 0)]
        squares = np.square([x * down - y * right, x * right + y * down, ray])
        squares[2] /= squares[2].sum(1, keepdims=True) + ends.dtype.type(1e-20)
        extents = np.sqrt(np.einsum("qvkn,ken->qven", squares, np.square(radii, dtype=ends.dtype, order="C")))
        across, along, deep = extents[:, :, 0] + extents[:, :, 1]
        depths = views.depths(flat.T).reshape(count, 2, -1)
        start, direction, widths, depths = map(transposed, (start, direction, extents[0], depths))
        return cls(start, direction, span, widths, across / along, depths, deep / 2)

    @cached_property
    def across(self) -> Array:
        return transposed(np.stack([-self.direction[..., 1], self.direction[..., 0]], axis=1))

    def measure(self, pixels: Array) -> tuple[Array, Array]:
        """For pixels (views, n, 2): how far outside each segment, and where along it: (views, segments, n) singles."""
        columns = np.ones((len(pixels), 3, pixels.shape[1]), np.float32)
        columns[:, :2] = transposed(pixels)
        lines, stretch, width, taper = self._gauges
        position, sideways = lines @ columns
        along = position.clip(0, 1)
        position -= along
        position *= stretch
        position *= position
        sideways *= sideways
        position += sideways
        outside = np.sqrt(position, out=position)
        outside -= width
        outside -= np.multiply(along, taper, out=sideways)
        return outside, along

    def hides(self, outside: Array, along: Array, depths: Array, fringe: float = 0.0) -> Array:
        """(views, n): whether a segment covers a measured pixel, or comes within `fringe`, nearer than its depth."""
        near, count = np.flatnonzero(outside < fringe), outside.shape[-1]
        segment = near // count  # numbered through all views
        pixel = near - (segment - segment // outside.shape[1]) * count
        share = along.take(near)
        width, depth = (_at(ends, segment, share) for ends in (self.widths, self.depths))
        rim = np.minimum(1 + outside.take(near) / width, 1)
        depth -= self.thickness.take(segment) * np.sqrt(np.abs(1 - rim * rim))
        hidden = np.zeros(depths.shape, bool)
        hidden.put(pixel[depth < depths.take(pixel)], True)
        return hidden

    def front(self, outside: Array, along: Array) -> Array:
        """The depth of each segment's near surface at measured pixels; infinite where it does not cover them."""
        width = self.widths[..., :1] + along * (self.widths[..., 1:] - self.widths[..., :1])
        inside = np.maximum(-outside / width, 0)
        depth = self.depths[..., :1] + along * (self.depths[..., 1:] - self.depths[..., :1])
        return np.where(outside < 0, depth - self.thickness[..., None] * np.sqrt(np.abs(inside * (2 - inside))), np.inf)

    @cached_property
    def _gauges(self) -> tuple[Array, ...]:
        """Each segment's two lines (2, views, segments, 3), on which a pixel is measured, and what scales them."""
        lines = np.empty((2, len(self.span), 3, self.span.shape[1]), np.float32)
        lines[0, :, :2], lines[1, :, :2] = transposed(self.direction) / self.span[:, None], transposed(self.across)
        lines[:, :, 2] = -lines[:, :, 0] * self.start[..., 0] - lines[:, :, 1] * self.start[..., 1]
        sizes = self.span * self.caps, self.widths[..., 0], self.widths[..., 1] - self.widths[..., 0]
        return transposed(lines), *np.array(sizes, np.float32)[..., None]


def _at(ends: Array, segments: Array, along: Array) -> Array:
    """Values (views, segments, 2) interpolated on segments that are numbered through all views."""
    return ends[..., 0].take(segments) + along * (ends[..., 1] - ends[..., 0]).take(segments)
