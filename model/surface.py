"""Points on the body's surface, and the segments' outlines in the image."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array, apply, dot, length, transposed, unit
from .body import SEGMENT_BONE, Body
from .pose import Placed
from .skeleton import LIMBS
from .views import Views, rays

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

    @property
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

    def normals(self, body: Body, placed: Placed) -> Array:
        local = unit(self.directions / between_ends(body.radii, self.segments, self.along))
        return apply(placed.frames[self.bones], local)


def between_ends(values: Array, segments: Array, along: Array) -> Array:
    """Values (segments, 2, k) at the segments' ends, interpolated to (n, k)."""
    return values[:, 0].take(segments, 0) + along[:, None] * (values[:, 1] - values[:, 0]).take(segments, 0)


def end_centres(body: Body, placed: Placed, segments: Array = SEGMENTS) -> Array:
    """(..., segments, 2, 3) in the world."""
    bones, centres = SEGMENT_BONE[segments], body.centres[segments].astype(placed.heads.dtype)
    return placed.heads[..., bones, None, :] + centres @ transposed(placed.frames[..., bones, :, :])


@dataclass(frozen=True, eq=False)
class Outlines:
    """Segments as each view sees them: tapered bars with elliptical caps. Arrays start (..., views, segments)."""

    start: Array  # (2,) pixels
    direction: Array  # (2,) unit, towards the other end
    span: Array  # pixels between the ends
    widths: Array  # (2 ends,) half widths, pixels
    caps: Array  # half width over the cap's length
    depths: Array  # (2 ends,) metres
    thickness: Array  # half the extent towards the camera, metres

    @classmethod
    def of(cls, body: Body, placed: Placed, views: Views, segments: Array = SEGMENTS) -> "Outlines":
        ends = end_centres(body, placed, segments)
        start, slopes = views.linearise(ends[..., 0, :])
        reach = views.project(ends[..., 1, :]) - start + ends.dtype.type(1e-4)
        span = length(reach)
        direction = reach / span[..., None]
        # How many pixels across and along the bar a metre along each of the bone's axes covers.
        frames = placed.frames[..., None, SEGMENT_BONE[segments], :, :]
        x, y = direction[..., :1], direction[..., 1:]
        local = np.stack([x * slopes[..., 1, :] - y * slopes[..., 0, :], x * slopes[..., 0, :] + y * slopes[..., 1, :],
                          rays(slopes)], axis=-2) @ frames  # fmt: skip
        extents = np.sqrt((local * local) @ transposed(body.radii[segments] ** 2).astype(ends.dtype))
        sums = extents[..., 0] + extents[..., 1]
        depths = np.stack([views.depths(ends[..., 0, :]), views.depths(ends[..., 1, :])], axis=-1)
        return cls(start, direction, span, extents[..., 0, :], sums[..., 0] / sums[..., 1], depths, sums[..., 2] / 2)

    @property
    def across(self) -> Array:
        return np.stack([-self.direction[..., 1], self.direction[..., 0]], axis=-1)

    def measure(self, pixels: Array) -> tuple[Array, Array]:
        """For pixels (..., views, n, 2): how far outside each segment and where along: (..., views, segments, n)."""
        columns = np.concatenate([transposed(pixels), np.ones_like(pixels[..., None, :, 0])], axis=-2)
        position = self._line(self.direction / self.span[..., None]) @ columns
        sideways = self._line(self.across) @ columns
        along = np.clip(position, 0, 1)
        position -= along
        position *= (self.span * self.caps)[..., None]
        position *= position
        sideways *= sideways
        position += sideways
        outside = np.sqrt(position, out=position)
        outside -= self.widths[..., :1]
        outside -= np.multiply(along, self.widths[..., 1:] - self.widths[..., :1], out=sideways)
        return outside, along

    def front(self, outside: Array, along: Array) -> Array:
        """The depth of each segment's near surface at measured pixels; infinite where it does not cover them."""
        width = self.widths[..., :1] + along * (self.widths[..., 1:] - self.widths[..., :1])
        inside = np.maximum(-outside / width, 0)
        depth = self.depths[..., :1] + along * (self.depths[..., 1:] - self.depths[..., :1])
        return np.where(outside < 0, depth - self.thickness[..., None] * np.sqrt(np.abs(inside * (2 - inside))), np.inf)

    def _line(self, gradient: Array) -> Array:
        return np.concatenate([gradient, -dot(gradient, self.start)[..., None]], axis=-1)
