"""What several views of one person agree on, with left-right swaps repaired and stray points left out."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....model.arrays import Array, length
from ....model.keypoints import KEYPOINT_BONES, KEYPOINTS, SWAPPED, Person
from ....model.views import Views
from ...core.setup import Setup

_ARMS = np.array([name[:-2] in ("elbow", "wrist", "index", "little") for name in KEYPOINTS])
_LEGS = np.array([name[:-2] in ("knee", "ankle", "heel", "big_toe") for name in KEYPOINTS])
_SWAPPABLE = np.array([~(_ARMS | _LEGS), _ARMS, _LEGS])
_CLEARLY = 0.12
_STRAY = 0.08  # metres from the others' point at which a view's counts half
_SURE = 0.1


@dataclass(frozen=True, eq=False)
class Sighting:
    """One instant's keypoints in all views."""

    pixels: Array  # (views, keypoints, 2) ideal pixels
    weights: Array  # (views, keypoints)

    @classmethod
    def of(cls, setup: Setup, frame: int, people: dict[int, Person]) -> "Sighting":
        shape = (len(setup.take.shots), len(KEYPOINTS))
        pixels, weights = np.zeros((*shape, 2)), np.zeros(shape)
        for view, person in people.items():
            ideal = setup.take.shots[view].camera_at(frame).undistort(person.pixels)
            usable = (person.confidence > _SURE) & np.isfinite(ideal).all(-1) & ~setup.scope.absent[KEYPOINT_BONES]
            pixels[view, usable], weights[view, usable] = ideal[usable], person.confidence[usable] ** 2
        return cls(pixels, weights)

    def gaps(self, views: Views, points: Array) -> Array:
        """(views, keypoints): metres between points (keypoints, 3) and the rays."""
        return length(views.project(points) - self.pixels) / views.pixels_per_metre(np.median(points, axis=0))[:, None]

    def unswapped(self, views: Views, points: Array) -> "Sighting":
        """With each view's trunk, arms and legs the way round that is clearly nearer to the points."""
        swap = (self._swap_gains(views, points) > _CLEARLY) @ _SWAPPABLE
        pixels, weights = self.pixels[:, SWAPPED], self.weights[:, SWAPPED]
        return Sighting(np.where(swap[..., None], pixels, self.pixels), np.where(swap, weights, self.weights))

    def sides(self, views: Views, points: Array) -> Array:
        """For trunk, arms and legs: 1 if most views have left and right as the points do, -1 if two thirds do not."""
        gains, seeing = self._swap_gains(views, points), np.count_nonzero(self.weights.any(1))
        against = (gains > _CLEARLY).sum(0) >= max(2, 2 * seeing / 3)
        return ((gains < -_CLEARLY).sum(0) > seeing / 2) * 1 - against

    def _swap_gains(self, views: Views, points: Array) -> Array:
        """(views, 3): how much nearer to the points each part comes with its sides swapped, from -1 to 1."""
        other = Sighting(self.pixels[:, SWAPPED], self.weights[:, SWAPPED])
        gain: Array = _loss(self.gaps(views, points)) * self.weights - _loss(other.gaps(views, points)) * other.weights
        return gain @ _SWAPPABLE.T / (self.weights @ _SWAPPABLE.T + 1e-9)

    def agreed(self, views: Views, expected: Array | None) -> tuple["Sighting", Array]:
        """The sighting, weighted by agreement, and its points. Each is where the best pair of views puts it."""
        seeing = np.flatnonzero(self.weights.any(1))
        candidates = [] if expected is None else [expected]
        for pair in combinations(seeing, 2):
            candidates.append(
                views.triangulate(self.pixels, (self.weights + 1e-3) * np.isin(np.arange(len(views)), pair)[:, None])
            )
        stacked = np.array(candidates)
        scales = views.pixels_per_metre(np.median(stacked, axis=(0, 1)))[:, None]
        costs = (_loss(length(views.project(stacked) - self.pixels) / scales) * self.weights).sum(1)
        if expected is not None:
            costs += 0.5 * _loss(length(stacked - expected) / 3)
        points = stacked[costs.argmin(0), np.arange(len(KEYPOINTS))]
        agreement = 1 / (1 + (self.gaps(views, points) / _STRAY) ** 4)
        return Sighting(self.pixels, self.weights * agreement), points


def _loss(metres: Array) -> Array:
    return metres**2 / (metres**2 + _STRAY**2)
