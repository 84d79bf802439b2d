"""One camera's sightings of the actor over time, which can be read between the frames that were looked at."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .keypoints import KEYPOINTS, Person

_LONGEST_GAP = 0.21  # seconds between sightings, beyond which nothing is known


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    size: tuple[int, int]  # of the picture
    times: Array  # (n,) seconds, ascending
    pixels: Array  # (n, keypoints, 2)
    confidence: Array  # (n, keypoints)
    metres: Array  # (n, keypoints, 3), as in `Person`

    @classmethod
    def of(cls, name: str, size: tuple[int, int], people: dict[float, Person]) -> "Track":
        times, shape = sorted(people), (len(people), len(KEYPOINTS))
        pixels = np.reshape([people[time].pixels for time in times], (*shape, 2))
        confidence = np.reshape([people[time].confidence for time in times], shape)
        metres = np.array([people[time].metres for time in times]).reshape(*shape, 3)
        return cls(name, size, np.array(times), pixels, confidence, metres)

    @property
    def extent(self) -> float:
        """The actor's usual size in pixels: about their height."""
        return float(np.median(np.linalg.norm(np.ptp(self.pixels, axis=1), axis=-1)))

    def later(self, seconds: float) -> "Track":
        return replace(self, times=self.times + seconds)

    def between(self, start: float, stop: float) -> "Track":
        kept = (self.times >= start) & (self.times <= stop)
        return Track(self.name, self.size, *(a[kept] for a in (self.times, self.pixels, self.confidence, self.metres)))

    def at(self, times: Array) -> "Track":
        """Cubic between sightings. The confidence is 0 where the actor was not seen."""
        index = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        span = self.times[index + 1] - self.times[index]
        along = (times - self.times[index]) / span
        known = (np.abs(along - 0.5) < 0.501) & (span < _LONGEST_GAP)
        s, span = along.clip(0, 1)[:, None, None], span[:, None, None]
        before, after, slopes = self.pixels[index], self.pixels[index + 1], self.speeds()
        bend = (1 - s) * (span * slopes[index] - after + before) - s * (span * slopes[index + 1] - after + before)
        return replace(
            self,
            times=times,
            pixels=before + s * (after - before) + s * (1 - s) * bend,
            confidence=np.minimum(self.confidence[index], self.confidence[index + 1]) * known[:, None],
            metres=(1 - s) * self.metres[index] + s * self.metres[index + 1],
        )

    def speeds(self) -> Array:
        """(n, keypoints, 2): pixels a second."""
        return np.gradient(self.pixels, self.times, axis=0)
