"""One instant's detections as rays, and the points at which several views of a person meet."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, length
from ....model.figure import LIMB_JOINTS, SWAPPABLE, pixels_per_metre
from ....model.keypoints import SWAPPED, Person

_FARTHEST = 0.4  # metres: one keypoint counts as no further off
_STRAYS = (0.25, 0.12, 0.06)  # metres from the point at which a ray counts half, round by round
_PRIOR = 0.002  # the weight of where a point was expected, against 1 for a sure ray
_GUESS = 0.003  # the weight of a network's guess at a point that it cannot see
_CLEARLY = 0.8  # of a part's distance, that exchanging its left and right must bring it under


@dataclass(frozen=True, eq=False)
class Rays:
    """Somebody in one view."""

    person: Person
    planes: Array  # (keypoints, 2, 4): two planes, of unit normals, that meet in each ray
    weights: Array  # (keypoints,)
    matrix: Array  # (3, 4), of the camera
    colours: Array
    tracklet: int | None  # None for a second look

    @classmethod
    def of(cls, person: Person, ideal: Array, matrix: Array, colours: Array, tracklet: int | None) -> "Rays":
        usable = np.isfinite(ideal).all(-1) & (np.abs(ideal) < 1e5).all(-1)
        planes = matrix[:2] - np.where(usable[:, None], ideal, 0)[..., None] * matrix[2]
        weights = (person.confidence**2 + _GUESS * (person.metres is not None)) * usable
        return cls(person, planes / length(planes[..., :3])[..., None], weights, matrix, colours, tracklet)

    def order(self, points: Array) -> Array:
        """(keypoints,): the detection's keypoint for each point (keypoints, 3), each part the nearer way round."""
        kept = SWAPPABLE @ (_gaps(self.planes, points) * self.weights)
        swapped = SWAPPABLE @ (_gaps(self.planes[SWAPPED], points) * self.weights[SWAPPED])
        return np.where((swapped < _CLEARLY * kept) @ SWAPPABLE, SWAPPED, np.arange(len(SWAPPED)))

    def sided(self, points: Array) -> tuple[Array, Array, Array]:
        """Planes, weights, and metres to the points, in that order of the keypoints."""
        order = self.order(points)
        return self.planes[order], self.weights[order], _gaps(self.planes[order], points)

    def gap(self, points: Array) -> float:
        """Mean metres between the limbs' joints and their rays."""
        _, weights, gaps = self.sided(points)
        return float(np.average(gaps[LIMB_JOINTS], weights=weights[LIMB_JOINTS] + 1e-9))

    def size_at(self, point: Array) -> float:
        """The person's size, in adults, if they stand at a point. It is negative behind the camera."""
        depth = self.matrix[2] @ np.append(point, 1)
        focal = length(np.cross(self.matrix[0, :3], self.matrix[2, :3])) or length(self.matrix[0, :3])
        return float(pixels_per_metre(self.person.pixels, self.person.confidence) * depth / focal)


def meeting(views: list[Rays], expected: Array) -> Array:
    """The points (keypoints, 3) on which most rays agree. What the rays leave open stays as expected."""
    points = expected
    for stray in _STRAYS:
        planes, weights, gaps = map(np.array, zip(*(rays.sided(points) for rays in views), strict=True))
        points = _nearest(planes, weights / (1 + (gaps / stray) ** 2), expected, _PRIOR)
    return points


def first_meeting(first: Rays, second: Rays) -> Array:
    """As `meeting`, where nothing is expected. Points that the two do not share are put in the middle."""
    options = []
    for order in (slice(None), SWAPPED):
        planes, weights = (
            np.array([first.planes, second.planes[order]]),
            np.array([first.weights, second.weights[order]]),
        )
        points, shared = _nearest(planes, weights, np.zeros((len(SWAPPED), 3)), 1e-9), weights.min(0)
        middle = np.average(points, axis=0, weights=shared + 1e-12)
        options.append(np.where(shared[:, None] > 0, points, middle))
    return min(options, key=lambda points: first.gap(points) + second.gap(points))


def _gaps(planes: Array, points: Array) -> Array:
    return np.minimum(length((planes[..., :3] @ points[..., None])[..., 0] + planes[..., 3]), _FARTHEST)


def _nearest(planes: Array, weights: Array, expected: Array, prior: float) -> Array:
    normal = ((planes * weights[..., None, None]).swapaxes(-1, -2) @ planes).sum(0)
    return np.linalg.solve(normal[:, :3, :3] + prior * np.eye(3), prior * expected[..., None] - normal[:, :3, 3:])[
        ..., 0
    ]
