"""Following the prominent people through one camera's footage by itself, in one pass.

Each look depends on the one before, and is at every other picture while the people are calm.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array
from ...model.figure import colour_difference
from ...solvers.automatic.association.identities import MARKED, Hint
from ...vision.appearance import colours_of
from ...vision.networks.body import Detection
from ...vision.networks.people import GLANCE, SCAN, THOROUGH, PeopleNetworks, apart, prominence
from .extra_looks import ExtraLooks
from .trail import COASTING, Row, Trail, crowd_among, limbs_apart

_GLANCE_EVERY = 1.0  # seconds between searches for newcomers
_FIRST_WAIT, _LONGEST_WAIT = 0.1, 1.0  # seconds between searches while somebody is missing
_THOROUGH_EVERY = 3.0  # seconds
_WATCHED, _WATCHED_IN_CROWD = 0.3, 1.5  # seconds for which the place where somebody was lost is looked at
_RIVAL = 0.7  # of the least actor's prominence, from which somebody else is followed too
_SPARE = 3  # people who may be followed beyond those wanted
_ONE_PERSON = 0.03  # sides of a region, about 7 cm, between the joints of two detections of one person
_CHANGE, _CHANGED = 16, 8  # grey levels, and how many of a thumbnail's pixels differ by as much in a new picture


@dataclass(frozen=True)
class Plan:
    wanted: int  # people
    fast: float  # sides of a region in a second at which a joint has every picture looked at
    phase: int = 0  # which pictures are the ones between; cameras that differ in it cover each other's gaps
    hints: tuple[Hint, ...] = ()
    twice: bool = False  # look again, the other way round, at a hard pose
    everyone: bool = False  # follow people however small they are


@dataclass(eq=False)
class ViewTracker:
    networks: PeopleNetworks
    plan: Plan
    times: Sequence[float]  # of the pictures, in seconds
    earlier: Callable[[int], Array]  # reads a picture again, by its place in `times`
    pool: Executor
    _active: list[Trail] = field(default_factory=list)
    _ended: list[Trail] = field(default_factory=list)
    _searched: float = -np.inf
    _searched_thoroughly: float = -np.inf
    _wait: float = _FIRST_WAIT
    _empty: Array | None = None  # the thumbnail of the last picture in which a search found nobody at all

    def __post_init__(self) -> None:
        self._extra = ExtraLooks(self.networks, self.pool, self.plan.fast, self.plan.twice)

    def follow(self, pictures: Iterable[Array], show: Callable[[int, Array, list[Row]], None]) -> list[Trail]:
        """`show` is given each picture in turn, with its place in `times` and the people known in it by then."""
        hints: dict[int, list[Hint]] = {}
        for hint in self.plan.hints:
            hints.setdefault(int(np.abs(np.subtract(self.times, hint.time)).argmin()), []).append(hint)
        skipped = None
        for index, picture in enumerate(pictures):
            time, between = self.times[index], (index + self.plan.phase) % 2 and 0 < index < len(self.times) - 1
            if between and index not in hints and all(trail.calm for trail in self._active):
                skipped = time, picture
                continue
            seen = len(self._seen_at(self.times[max(index - 1 - bool(skipped), 0)]))
            self._advance(time, picture, skipped)
            if skipped:
                show(index - 1, skipped[1], self._rows_at(skipped[0]))
            skipped = None
            self._search(index, picture, just_lost=len(self._seen_at(time)) < seen)
            for hint in hints.get(index, ()):
                self._heed(hint, index, picture)
            show(index, picture, self._rows_at(time))
        return self._ended + self._active

    def _rows_at(self, time: float) -> list[Row]:
        return [trail.rows[time] for trail in self._active if time in trail.rows]

    def _seen_at(self, time: float) -> list[Trail]:
        return [trail for trail in self._active if trail.time == time]

    def _advance(self, time: float, picture: Array, skipped: tuple[float, Array] | None) -> None:
        present = [trail for trail in self._active if trail.crowded or time - trail.time < COASTING]
        crowds = {trail: trail.crowd(time, present) for trail in self._active}
        found = {}
        for trail, crowd in crowds.items():
            detection = trail.look(self.networks, time, picture, crowd)
            # After a sudden move, the picture between shows the way.
            retry = not detection and skipped and not crowd and time - trail.time < COASTING
            if retry and skipped and (halfway := trail.look(self.networks, *skipped, None)):
                trail.add(*skipped, halfway)
                detection = trail.look(self.networks, time, picture, None)
            if detection:
                found[trail] = detection
        for trail, detection in _one_each(found, picture).items():
            if skipped and trail.time < skipped[0]:
                self._extra.between(trail, *skipped, time, detection, crowds[trail])
            trail.add(time, picture, detection)
            trail.crowded = crowds[trail] is not None
            self._extra.again(trail, picture, crowds[trail])
        for trail in crowds:
            if time - trail.time > (_WATCHED_IN_CROWD if trail.crowded else _WATCHED):
                self._end(trail)

    def _end(self, trail: Trail) -> None:
        self._active.remove(trail)
        self._ended.append(trail)

    def _search(self, index: int, picture: Array, just_lost: bool) -> None:
        time, seen = self.times[index], self._seen_at(self.times[index])
        missing, last = len(seen) < self.plan.wanted, index == len(self.times) - 1
        if just_lost or not missing:
            self._wait = _FIRST_WAIT
        due = time - self._searched >= (self._wait if missing else _GLANCE_EVERY) or (missing and (just_lost or last))
        if not self.networks.can_glance:
            due = missing and (last or time - self._searched >= (_THOROUGH_EVERY if seen else _FIRST_WAIT + self._wait))
        thumbnail = picture[:: 1 + len(picture) // 96, :: 1 + len(picture) // 96, 1].astype(np.int16)
        unchanged = not seen and self._empty is not None and (abs(thumbnail - self._empty) > _CHANGE).sum() < _CHANGED
        if not due or unchanged:
            return
        effort = SCAN if missing or self.plan.everyone else GLANCE
        if not self._active and time - self._searched_thoroughly >= _THOROUGH_EVERY:
            effort, self._searched_thoroughly = THOROUGH, time
        self._searched, self._wait = time, min(2 * self._wait, _LONGEST_WAIT)
        known = [trail.last.better for trail in seen]
        for found in self.networks.search(picture, effort, known, 0.8 * self._least_prominence(time)):
            if prominence(found) >= self._least_prominence(time):
                self._begin(index, picture, found)
        self._empty = thumbnail if effort == THOROUGH and not self._active else None

    def _least_prominence(self, time: float) -> float:
        ranked = sorted((trail.prominence for trail in self._seen_at(time)), reverse=True)
        if len(ranked) >= self.plan.wanted + _SPARE:
            return np.inf
        return 0.0 if self.plan.everyone or len(ranked) < self.plan.wanted else _RIVAL * ranked[self.plan.wanted - 1]

    def _heed(self, hint: Hint, index: int, picture: Array) -> None:
        """The person whom the user means is followed, whatever their size."""
        seen = self._seen_at(self.times[index])
        trail = min(seen, key=lambda trail: hint.miss(trail.last.person), default=None)
        if trail is None or hint.miss(trail.last.person) > MARKED:
            known = [trail.last.better for trail in seen]
            people = self.networks.search(picture, SCAN, known)
            if all(hint.miss(found.person) > MARKED for found in people):
                people = self.networks.search(picture, THOROUGH, known + [found.better for found in people])
            found = min(people, key=lambda found: hint.miss(found.person), default=None)
            trail = self._begin(index, picture, found) if found and hint.miss(found.person) < MARKED else None
        if trail and trail.actor is None:
            trail.actor = hint.actor

    def _begin(self, index: int, picture: Array, found: Detection) -> Trail | None:
        """Somebody new is also traced back, to where they came into view or were lost."""
        time = self.times[index]
        if any(np.median(limbs_apart(found, other.last)) < 2 * _ONE_PERSON for other in self._seen_at(time)):
            return None
        lost = [trail for trail in self._active if trail.time < time]
        for other in lost:
            if not other.crowded or apart(other.region_at(time), found.better) < 0.25 * other.side:
                self._end(other)
        trail = Trail.start(time, picture, found)
        trail.rows |= self._traced_back(index, Trail.start(time, picture, found)).rows
        self._active.append(trail)
        return trail

    def _traced_back(self, index: int, trail: Trail) -> Trail:
        """Until they are not seen, or a known trail has them."""
        others = self._ended[-2 * _SPARE :] + self._active
        for place in range(index - 1, -1, -1):
            then = self.times[place]
            if trail.time - then > COASTING:
                break
            if trail.calm and trail.time == self.times[place + 1] and place % 2 and place < index - 1:
                continue
            figures = [figure for other in others if (figure := other.figure_near(then)) is not None]
            if any(trail.is_on(then, figure) for figure in figures):
                break
            picture = self.earlier(place)
            if found := trail.look(self.networks, then, picture, crowd_among(trail.pixels_at(then), figures)):
                trail.add(then, picture, found)
        return trail


def _one_each(found: dict[Trail, Detection], picture: Array) -> dict[Trail, Detection]:
    """Where two trails have run onto one person, that is the one whose clothes and place fit better."""

    def misfit(trail: Trail) -> float:
        colours = colour_difference(trail.colours, colours_of(picture, found[trail].person))
        return colours / 10 + float(np.median(limbs_apart(trail.last, found[trail]))) / _ONE_PERSON

    kept: dict[Trail, Detection] = {}
    for trail in sorted(found, key=misfit) if len(found) > 1 else found:
        if all(np.median(limbs_apart(found[trail], other)) > _ONE_PERSON for other in kept.values()):
            kept[trail] = found[trail]
    return kept
