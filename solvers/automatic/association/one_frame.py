"""Choosing the actor among the people in a frame: the same person in every view."""

from itertools import combinations, product

import numpy as np

from ....model.arrays import Array, length
from ....model.keypoints import NEAREST_TO_JOINTS, SWAPPED, Detector, Person
from ....model.views import Views
from ...core.setup import Setup
from .triangulation import Sighting

_MOST_VIEWS = 4  # in which somebody was found, before the search stops
_MOST_PEOPLE = 5
_SAME = 0.14  # metres between two views of one person's keypoints, at the median
_MARKED = 0.35  # metres between a click and the nearest keypoint of the person meant
_EXTENT = (0.6, 3.2)  # metres across a person


def find_actor(setup: Setup, detector: Detector, frame: int, near: Array | None = None) -> dict[int, Person]:
    """The actor in each view that shows them; nothing unless two views agree.

    That is the marked person, else the one nearest to a point, else the one who fills most of the pictures.
    """
    count, views = len(setup.take.shots), Views(setup.lenses(frame))
    order = np.argsort(~np.isfinite(setup.clicks[frame]).any((1, 2)), kind="stable").tolist()
    people: dict[int, list[Person]] = {}
    for view in order:
        if found := detector.everyone(frame, [view])[0]:
            people[view] = found[:_MOST_PEOPLE]
        if len(people) == _MOST_VIEWS:
            break
    best: tuple[float, dict[int, Person]] = (-np.inf, {})
    for first, second in combinations(people, 2):
        for one, other in product(people[first], people[second]):
            for partner in (other, _swapped(other)):
                sighting = Sighting.of(setup, frame, {first: one, second: partner})
                both = (sighting.weights > 0.1).sum(0) == 2
                points = views.triangulate(
                    sighting.pixels, (sighting.weights + 1e-4) * np.isin(np.arange(count), (first, second))[:, None]
                )
                if both.sum() < 6 or not _EXTENT[0] < length(np.ptp(points[both], axis=0)) < _EXTENT[1]:
                    continue
                matches = _matches(setup, frame, views, people, points, both)
                if len(matches) >= 2:
                    worth = _worth(setup, frame, matches, points[both], near)
                    best = max(best, (worth, {view: match[0] for view, match in matches.items()}), key=lambda b: b[0])
    return best[1]


def as_marks(setup: Setup, people: dict[int, Person]) -> Array:
    """(views, joints, 2): the limbs' joints that were found surely, in the footage's pixels."""
    marks = np.full((len(setup.take.shots), len(NEAREST_TO_JOINTS), 2), np.nan)
    for view, person in people.items():
        marks[view] = person.joints()
    return marks


def _swapped(person: Person) -> Person:
    return Person(person.pixels[SWAPPED], person.confidence[SWAPPED])


def _matches(
    setup: Setup, frame: int, views: Views, people: dict[int, list[Person]], points: Array, known: Array
) -> dict[int, tuple[Person, float]]:
    """In each view, the person at the points, the right way round, and how far off they are."""
    matches = {}
    for view, found in people.items():
        options = [option for person in found for option in (person, _swapped(person))]
        gaps = []
        for option in options:
            sighting = Sighting.of(setup, frame, {view: option})
            gap = sighting.gaps(views, np.where(known[:, None], points, points[known].mean(0)))[view]
            gaps.append(np.percentile(gap[known], 60))
        if min(gaps) < _SAME:
            # A view that reads the person the other way round counts for less, which settles left and right.
            matches[view] = options[int(np.argmin(gaps))], float(min(gaps) + 0.04 * (np.argmin(gaps) % 2))
    return matches


def _worth(
    setup: Setup, frame: int, matches: dict[int, tuple[Person, float]], points: Array, near: Array | None
) -> float:
    worth = sum(
        person.extent / max(setup.take.shots[view].size) * (1 - 3 * gap) for view, (person, gap) in matches.items()
    )
    marks, views = setup.clicks[frame], Views(setup.lenses(frame))
    if np.isfinite(marks).any():
        gaps = length(views.project(points)[:, None] - marks[:, :, None]).min(-1)
        worth -= 20 * max(np.nanmedian(gaps / views.pixels_per_metre(points.mean(0))[:, None]) - _MARKED / 2, 0)
    elif near is not None:
        worth -= 0.3 * float(length(points.mean(0) - near))
    return float(worth)
