"""Tracklets from a detector that gives everybody in every picture, in an order that means nothing."""

from collections.abc import Iterable, Sequence

import numpy as np

from ....model.arrays import length
from ....model.figure import PART_ENDS
from ....model.keypoints import SWAPPED, Person
from ....model.tracks import Track, Tracklet
from .identities import MARKED, Hint

SAME_PERSON = 0.2  # the most that the points may usually be off, as a share of the person's extent
_LONGEST_GAP = 0.5  # seconds that someone may go unseen, and still be known by their place
_HINTED = 0.05  # seconds between a hint and a picture


def linked(
    name: str, size: tuple[int, int], pictures: Iterable[tuple[float, list[Person]]], hints: Sequence[Hint] = ()
) -> list[Tracklet]:
    """`pictures` are times in seconds, ascending, each with its people."""
    runs: list[dict[float, Person]] = []
    recent: list[int] = []
    actors: dict[int, int] = {}
    for time, found in pictures:
        recent = [run for run in recent if time - next(reversed(runs[run])) <= _LONGEST_GAP]
        people = [person for person in found if person.extent > 0]
        pairs = [
            (distance(next(reversed(runs[run].values())), person), who, run)
            for who, person in enumerate(people)
            for run in recent
        ]
        continued: dict[int, int] = {}
        for miss, who, run in sorted(pairs):
            if miss < SAME_PERSON and who not in continued and run not in continued.values():
                continued[who] = run
        for who, person in enumerate(people):
            if who not in continued:
                continued[who] = len(runs)
                recent.append(len(runs))
                runs.append({})
            runs[continued[who]][time] = person
        for hint in (hint for hint in hints if abs(hint.time - time) < _HINTED and people):
            miss, who = min((hint.miss(person), who) for who, person in enumerate(people))
            if miss < MARKED:
                actors.setdefault(continued[who], hint.actor)
    return [
        Tracklet(Track.of(name, size, run), np.full((len(run), len(PART_ENDS), 3), np.nan), actors.get(number))
        for number, run in enumerate(runs)
    ]


def distance(a: Person, b: Person) -> float:
    """The median miss of their common points over the larger extent, with left and right either way round."""
    misses = [np.inf]
    for order in (slice(None), SWAPPED):
        common = (a.confidence > 0.1) & (b.confidence[order] > 0.1)
        if common.any():
            misses.append(float(np.median(length(a.pixels - b.pixels[order])[common])))
    return min(misses) / max(a.extent, b.extent, 1.0)
