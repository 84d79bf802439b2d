"""Joining unbroken stretches of people into whole persons, and choosing the actors among those.

Two stretches are one person if they are never seen at once, and if their clothes, sizes and places fit. The best
links are made first. It serves for one picture, in pixels, and for several cameras' world, in metres.
"""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array, length
from ....model.figure import colour_difference, pixels_per_metre, usual_colours
from ....model.keypoints import NEAREST_TO_JOINTS, Person
from ....model.settings import ALL_ACTORS, MOST_ACTORS
from ....model.tracks import Tracklet

MARKED = 0.2  # of a person's extent, by which a mark may miss its keypoint
_ELSEWHERE = 0.04  # of it too
_AT_ONCE = 0.1  # seconds for which two stretches of one person may overlap
_SUDDEN = 0.25  # seconds within which somebody who vanishes and somebody who appears are two sides of a cut
_RUNNING, _SLACK = 3.0, 0.5  # metres a second, and metres
_CLOTHES = 10.0  # the difference in colour that costs 1
_GROWTH = 0.4  # the logarithm of a change in size that costs 1
_FAR, _ACROSS_A_CUT = 0.8, 0.3  # what any distance and any change in size cost, at the most
_DEAREST_LINK = 3.0
_CLEAR = 0.5  # by which a link must beat another that it rules out, not to be doubted
_FOLLOWERS = 24  # stretches after each that are tried as its next
_EXTRA, _BRIEF = 0.1, 0.5  # of the first actor's worth, and seconds, below which somebody is no actor


@dataclass(frozen=True)
class Hint:
    """Where the user has shown an actor to be."""

    actor: int
    time: float
    marks: tuple[tuple[int, float, float], ...]  # a joint's number, and its pixel

    def miss(self, person: Person) -> float:
        """In the person's extents. A mark whose keypoint was not found is measured to the nearest that was."""
        marks = np.array(self.marks)
        distances, own = length(marks[:, None, 1:] - person.pixels), NEAREST_TO_JOINTS[marks[:, 0].astype(int)]
        nearest = np.min(distances, axis=1, where=person.confidence > 0, initial=np.inf)
        misses = np.where(person.confidence[own] > 0, distances[np.arange(len(own)), own], nearest)
        if len(marks) == 1:  # a click anywhere on somebody means them, unless it is on another's very joint
            misses = np.minimum(misses, nearest + _ELSEWHERE * person.extent)
        return float(misses.mean()) / max(person.extent, 1.0)


@dataclass(frozen=True, eq=False)
class Stretch:
    times: Array  # (n,) seconds
    ends: Array  # (2, 2 or 3): where the person is at first and at last
    scales: Array  # (2,): the units of `ends` in a metre, there
    colours: Array  # (parts, 3)
    worth: float  # the share of the pictures that they fill, summed over the seconds
    actor: int | None = None

    @classmethod
    def of(cls, tracklet: Tracklet) -> "Stretch":
        track = tracklet.track
        scales = pixels_per_metre(track.pixels, track.confidence)
        ends = np.array([track.person(0).middle, track.person(-1).middle])
        shares = (scales / max(track.size) * track.confidence.mean(1)) ** 2
        worth = float(shares @ np.clip(np.diff(track.times, prepend=-np.inf), 0, _AT_ONCE))
        at_ends = np.array([np.median(scales[:5]), np.median(scales[-5:])])
        return cls(track.times, ends, at_ends, usual_colours(tracklet.colours), worth, tracklet.actor)


@dataclass(frozen=True)
class Identity:
    members: tuple[int, ...]  # the stretches, in the order of time
    worth: float
    seconds: float  # for which the person is seen
    actor: int | None
    doubts: tuple[tuple[float, float], ...]  # gaps across which this could as well have become somebody else


def identities(stretches: list[Stretch]) -> list[Identity]:
    """The worthiest first."""
    order = sorted(range(len(stretches)), key=lambda number: stretches[number].times[0])
    links = []
    for place, first in enumerate(order):
        later = [n for n in order[place + 1 :] if stretches[n].times[0] > stretches[first].times[-1] - _AT_ONCE]
        links += [(_cost(stretches[first], stretches[second]), first, second) for second in later[:_FOLLOWERS]]
    groups = {number: [number] for number in order}
    made: list[tuple[float, int, int]] = []
    doubts: dict[int, tuple[float, float]] = {}  # by the stretch that follows the gap
    # Of links that cost about the same, the one over the shorter gap is made first.
    links.sort(key=lambda link: link[0] + 0.05 * np.log1p(_gap(stretches[link[1]], stretches[link[2]])))
    for cost, first, second in links:
        if cost > _DEAREST_LINK or groups[first] is groups[second]:
            continue
        if _can_join(stretches, groups[first], groups[second]):
            joined = groups[first] + groups[second]
            groups |= dict.fromkeys(joined, joined)
            made.append((cost, first, second))
            continue
        for better, before, after in made:
            if cost < better + _CLEAR and (before == first or after == second) and stretches[after].actor is None:
                doubts[after] = float(stretches[before].times[-1]), float(stretches[after].times[0])
    found = []
    for group in {id(group): group for group in groups.values()}.values():
        members = [stretches[number] for number in group]
        found.append(
            Identity(
                tuple(sorted(group, key=order.index)),
                sum(member.worth for member in members),
                sum(float(np.ptp(member.times)) for member in members),
                next((member.actor for member in members if member.actor is not None), None),
                tuple(doubts[number] for number in group if number in doubts),
            )
        )
    return sorted(found, key=lambda identity: -identity.worth)


def cast(people: list[Identity], wanted: int) -> list[Identity]:
    """The actors in their order: picked people in their places, and the worthiest of the rest in the others."""
    picked = {person.actor: person for person in reversed(people) if person.actor is not None}
    longest = max((person.seconds for person in people), default=0.0)
    rest = [person for person in people if picked.get(person.actor or 0) is not person]
    least = _EXTRA * people[0].worth if people and wanted == ALL_ACTORS else 0.0
    rest = [p for p in rest if p is people[0] or (p.worth >= least and p.seconds >= min(_BRIEF, longest / 2))]
    chosen = [picked.get(place) or (rest.pop(0) if rest else None) for place in range(wanted or MOST_ACTORS)]
    return [person for person in chosen if person]


def _gap(first: Stretch, second: Stretch) -> float:
    return max(float(second.times[0] - first.times[-1]), 0.0)


def _cost(first: Stretch, second: Stretch) -> float:
    if first.actor is not None and first.actor == second.actor:
        return 0.0
    gap, scales = _gap(first, second), (first.scales[1], second.scales[0])
    far = float(length(second.ends[0] - first.ends[1])) / max(scales) / (_SLACK + _RUNNING * min(gap, 1.0))
    growth = abs(np.log(scales[0] / scales[1])) / _GROWTH
    clothes = colour_difference(first.colours, second.colours, unknown=np.nan) / _CLOTHES
    if np.isnan(clothes):  # imported keypoints: only the size can speak against a link
        return min(far, _FAR) + 0.9 * _DEAREST_LINK * growth
    if gap < _SUDDEN:
        return clothes + min(far, _FAR) + min(growth, _ACROSS_A_CUT)
    return 1.4 * clothes + min(far, _FAR) + min(growth, 1.0)


def _can_join(stretches: list[Stretch], first: list[int], second: list[int]) -> bool:
    if len({stretches[number].actor for number in first + second} - {None}) > 1:
        return False
    a, b = (np.array([stretches[number].times[[0, -1]] for number in group]) for group in (first, second))
    return bool((np.minimum(a[:, None, 1], b[:, 1]) - np.maximum(a[:, None, 0], b[:, 0])).max() <= _AT_ONCE)
