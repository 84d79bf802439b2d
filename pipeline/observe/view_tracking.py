"""Following the actor through one camera's footage by itself, when no calibration says where to look."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...model.arrays import length
from ...model.keypoints import NEAREST_TO_JOINTS, Person
from ...model.take import Shot
from ...vision.networks.body import Detection, Region
from .detection import NeuralDetector

_SEARCHES = (2, 6)  # frames, about one a second, in which the actor is looked for at first
_FIRST_WAIT, _LONGEST_WAIT = 0.3, 2.0  # seconds between searches while the actor is lost
_COASTING = 0.2  # seconds for which somebody who is not seen is taken to move on as before
_WATCHED = 0.6  # seconds for which the place where the actor was lost is looked at in every frame
_TURNS = (0.0, 0.8, 1.6, -0.8)  # radians
_RUNNING = 2.5  # sides of a region in a second, at the most
_CALM = 0.5  # sides of a region in a second, about 1.2 m/s, that no keypoint of a calm actor exceeds
_SHRINKING = 0.65  # of a region's recent size, at the least
_SAME = 0.1  # sides of a region between two sightings of one person

Search = Callable[[int], list[Detection]]  # everybody in a frame, the most prominent first


def follow_alone(
    detector: NeuralDetector,
    view: int,
    shot: Shot,
    frames: Sequence[int],
    rate: float,
    tick: Callable[[], None],
    skipping: bool = False,
    search: Search | None = None,
) -> dict[int, Person]:
    """The actor in those of the ascending `frames` in which they are found: the marked person, or the most prominent.

    `tick` is called for each frame. Views may be followed at the same time, on threads other than the spotter's.
    With `skipping`, every other frame is left out while the actor is upright and moves slowly.
    `search` stands in for the spotter's while an unmarked actor is first looked for.
    """
    start = _first_detection(detector, view, shot, frames, rate, search or partial(detector.search, view))
    if start is None:
        return {}
    index, first = start
    found: dict[int, Person] = {}
    for run in (frames[index:], frames[:index][::-1]):
        found |= _Pursuit(detector, view, rate, skipping).follow(run, first, tick)
    return dict(sorted(found.items()))


def look_at(detector: NeuralDetector, view: int, frame: int, region: Region, side: float) -> Detection | None:
    """Somebody in a region, who is not much smaller than one whose region has this `side`."""
    detection = detector.detect(view, frame, region)
    if detection and not detection.region.is_like(detection.better):
        detection = detector.detect(view, frame, detection.better)
    # The network may also take one limb for a whole, small person.
    if detection and detection.person.confidence.mean() > 0.25 and detection.better.side > _SHRINKING * side:
        return detection
    return None


@dataclass(frozen=True)
class _Trail:
    """Where somebody was last seen, and how their region's x, y and angle change in a frame."""

    frame: int
    place: Region
    side: float  # of their regions lately
    drift: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @classmethod
    def at(cls, frame: int, place: Region) -> "_Trail":
        return cls(frame, place, place.side)

    def expected(self, frame: int, rate: float) -> Region:
        x, y, angle = np.array(self.drift) * min(abs(frame - self.frame), _COASTING * rate)
        return Region(self.place.x + x, self.place.y + y, self.place.side, self.place.angle + angle)

    def through(self, frame: int, place: Region) -> "_Trail":
        turn = (place.angle - self.place.angle + np.pi) % (2 * np.pi) - np.pi
        moved = np.array([place.x - self.place.x, place.y - self.place.y, turn]) / max(abs(frame - self.frame), 1)
        x, y, angle = 0.5 * np.array(self.drift) + 0.4 * moved
        return _Trail(frame, place, 0.9 * self.side + 0.1 * place.side, (x, y, angle))


@dataclass(eq=False)
class _Pursuit:
    """One pass over the frames, forwards or backwards."""

    detector: NeuralDetector
    view: int
    rate: float
    skipping: bool
    bystanders: dict[int, list[Region]] = field(default_factory=dict)

    def follow(self, run: Sequence[int], first: Detection, tick: Callable[[], None]) -> dict[int, Person]:
        found: dict[int, Person] = {}
        if not run:
            return found
        trail, since, wait, due = _Trail.at(run[0], first.better), 0, _FIRST_WAIT, _FIRST_WAIT
        calm = False
        for index, frame in enumerate(run):
            tick()
            if self.skipping and 0 < index < len(run) - 1 and run[index - 1] == trail.frame and calm:
                calm = False
                continue
            gap = abs(frame - trail.frame) / self.rate
            if gap <= _WATCHED and (detection := self._next(trail, frame)):
                calm = trail.frame in found and _is_calm(found[trail.frame], detection, gap)
                found[frame], trail = detection.person, trail.through(frame, detection.better)
            elif gap >= due or index == len(run) - 1:
                wait = min(1.5 * wait, _LONGEST_WAIT)
                due = gap + wait
                if again := self._found_again(trail, run[since : index + 1][::-1]):
                    found |= {number: each.person for number, each in again.items()}
                    trail = _Trail.at(frame, again[frame].better)
            if frame in found:
                since, wait, due = index, _FIRST_WAIT, _FIRST_WAIT
        return found

    def _next(self, trail: _Trail, frame: int) -> Detection | None:
        """A body that tumbles is lost by the network unless its crop turns with it, so other angles are tried."""
        expected = trail.expected(frame, self.rate)
        seconds = abs(frame - trail.frame) / self.rate
        for turn in _TURNS if np.cos(expected.angle) < 0.8 and seconds <= _COASTING else (0.0,):
            region = replace(expected, angle=expected.angle + np.copysign(1, trail.drift[2]) * turn)
            if detection := look_at(self.detector, self.view, frame, region, trail.side / (1 + seconds)):
                return detection
        return None

    def _found_again(self, lost: _Trail, back: Sequence[int]) -> dict[int, Detection]:
        """The nearest person of about the actor's size, traced back from frame `back[0]` towards the loss.

        Somebody who can be traced back to when the actor was still seen elsewhere is a bystander.
        """
        reach = lost.place.side * (0.5 + _RUNNING * abs(back[0] - lost.frame) / self.rate)
        people = [d for d in self.detector.search(self.view, back[0]) if _apart(d.better, lost.place) < reach]
        for person in sorted(people, key=lambda d: _apart(d.better, lost.place)):
            if not 0.35 < person.better.side / lost.side < 3:
                continue
            trail, traced, other = _Trail.at(back[0], person.better), {}, False
            for frame in back:
                if other or abs(frame - trail.frame) > _COASTING * self.rate:
                    break
                if detection := self._next(trail, frame):
                    traced[frame], trail = detection, trail.through(frame, detection.better)
                    near = _SAME * detection.better.side
                    other = any(_apart(detection.better, known) < near for known in self.bystanders.get(frame, ()))
                    other |= frame == lost.frame and _apart(detection.better, lost.place) > 2 * near
            if back[0] in traced and not other:
                return traced
            for frame, detection in traced.items():
                self.bystanders.setdefault(frame, []).append(detection.better)
        return {}


def _is_calm(before: Person, now: Detection, seconds: float) -> bool:
    moved = length(now.person.pixels - before.pixels) * np.minimum(now.person.confidence, before.confidence)
    return bool(moved.max() < _CALM * now.better.side * seconds and np.cos(now.better.angle) > 0.8)


def _apart(first: Region, second: Region) -> float:
    return float(np.hypot(first.x - second.x, first.y - second.y))


def _first_detection(
    detector: NeuralDetector, view: int, shot: Shot, frames: Sequence[int], rate: float, search: Search
) -> tuple[int, Detection] | None:
    marked = np.flatnonzero(np.isfinite(shot.marks).any((1, 2)))
    if len(marked) and (people := detector.search(view, int(marked[0]))):
        marks = shot.marks[marked[0]]
        nearest = min(people, key=lambda d: float(np.nanmean(length(d.person.pixels[NEAREST_TO_JOINTS] - marks))))
        return int(np.abs(np.array(frames) - marked[0]).argmin()), nearest
    count = int(np.clip((frames[-1] - frames[0]) / rate + 1, *_SEARCHES))
    spread = np.unique(((np.arange(count) + 0.5) * len(frames) / count).astype(int))
    for index in sorted(spread.tolist(), key=lambda index: abs(index - 0.45 * len(frames))):
        if people := search(frames[index]):
            return index, people[0]
    return None
