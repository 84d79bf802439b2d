"""One person's keypoints in one camera over time, which can be read between the frames that were looked at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .keypoints import KEYPOINTS, SWAPPED, Person

_LONGEST_GAP = 0.21  # seconds between detections, beyond which nothing is known


class Flip(NamedTuple):
    """What puts a view's keypoints right."""

    mirrored: bool = False  # the picture is flipped from left to right
    upside_down: bool = False  # it is turned by half a circle
    swapped: bool = False  # only the names of left and right are exchanged

    @property
    def signs(self) -> Array:
        return np.array([-1 if self.mirrored != self.upside_down else 1, -1 if self.upside_down else 1, 1])

    def pixels(self, pixels: Array, size: tuple[int, int]) -> Array:
        return np.where(self.signs[:2] < 0, np.subtract(size, 1) - pixels, pixels)


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    size: tuple[int, int]  # of the picture
    times: Array  # (n,) seconds, ascending
    pixels: Array  # (n, keypoints, 2)
    confidence: Array  # (n, keypoints)
    metres: Array  # (n, keypoints, 3), as in `Person`; NaN from a detector that gives none

    @classmethod
    def of(cls, name: str, size: tuple[int, int], people: dict[float, Person]) -> "Track":
        times, shape = sorted(people), (len(people), len(KEYPOINTS))
        pixels = np.reshape([people[time].pixels for time in times], (*shape, 2))
        confidence = np.reshape([people[time].confidence for time in times], shape)
        metres = np.full((*shape, 3), np.nan)
        for row, time in zip(metres, times, strict=True):
            if people[time].metres is not None:
                row[:] = people[time].metres
        return cls(name, size, np.array(times, float), pixels, confidence, metres)

    @classmethod
    def joined(cls, name: str, size: tuple[int, int], parts: Sequence["Track"]) -> "Track":
        """Where several have the same instant, the first counts."""
        parts = [*parts, cls.of(name, size, {})]
        times, first = np.unique(np.concatenate([part.times for part in parts]).round(9), return_index=True)
        columns = zip(*((part.pixels, part.confidence, part.metres) for part in parts), strict=True)
        return cls(name, size, times, *(np.concatenate(column)[first] for column in columns))

    def __getitem__(self, kept: Array | slice) -> "Track":
        return Track(self.name, self.size, *(a[kept] for a in (self.times, self.pixels, self.confidence, self.metres)))

    def person(self, index: int) -> Person:
        metres = self.metres[index]
        return Person(self.pixels[index], self.confidence[index], metres if np.isfinite(metres).all() else None)

    @property
    def extent(self) -> float:
        """The actor's usual size in pixels: about their height."""
        return float(np.median(np.linalg.norm(np.ptp(self.pixels, axis=1), axis=-1)))

    def later(self, seconds: float) -> "Track":
        return replace(self, times=self.times + seconds)

    def between(self, start: float, stop: float) -> "Track":
        return self[(self.times >= start) & (self.times <= stop)]

    def flipped(self, flip: Flip) -> "Track":
        """A detector takes the mirror image of a left hand for a right one."""
        order = SWAPPED if flip.mirrored != flip.swapped else slice(None)
        pixels, metres = flip.pixels(self.pixels[:, order], self.size), self.metres[:, order] * flip.signs
        return replace(self, pixels=pixels, confidence=self.confidence[:, order], metres=metres)

    def at(self, times: Array, reach: float = 0.0) -> "Track":
        """Cubic between detections. The confidence is 0 where the actor was not seen.

        Beside a gap and at the ends, the nearest detection holds for `reach` seconds.
        """
        if len(self.times) < 2:
            held = self[np.zeros(len(times), int)]
            near = np.abs(times - held.times) <= reach + 1e-6
            return replace(held, times=times, confidence=held.confidence * near[:, None])
        index = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        span = self.times[index + 1] - self.times[index]
        along = (times - self.times[index]) / span
        known = (np.abs(along - 0.5) < 0.501) & (span < _LONGEST_GAP)
        nearest = index + (along > 0.5)
        near = np.abs(times - self.times[nearest]) <= reach + 1e-6
        s, span = np.where(known, along.clip(0, 1), along > 0.5)[:, None, None], span[:, None, None]
        before, after, slopes = self.pixels[index], self.pixels[index + 1], self.speeds()
        bend = (1 - s) * (span * slopes[index] - after + before) - s * (span * slopes[index + 1] - after + before)
        both = np.minimum(self.confidence[index], self.confidence[index + 1])
        return replace(
            self,
            times=times,
            pixels=before + s * (after - before) + s * (1 - s) * bend,
            confidence=np.where(known[:, None], both, self.confidence[nearest] * near[:, None]),
            metres=(1 - s) * self.metres[index] + s * self.metres[index + 1],
        )

    def speeds(self) -> Array:
        """(n, keypoints, 2): pixels a second."""
        return np.gradient(self.pixels, self.times, axis=0)


@dataclass(frozen=True, eq=False)
class Tracklet:
    """Somebody who was followed through one view without a break. Who they are is not yet known."""

    track: Track
    colours: Array  # (n, parts, 3), as `appearance` has them; NaN where unknown
    actor: int | None = None  # if the user has picked or marked them
