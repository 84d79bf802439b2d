"""Following the actor through one camera's footage by itself, when no calibration says where to look."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model.arrays import length
from ..model.keypoints import NEAREST_TO_JOINTS, Person
from ..model.take import Shot
from ..vision.detector import Detection, Region
from .spotting import NeuralSpotter

_SEARCHES = 6  # frames, spread over the take, in which the actor is looked for at first
_SEARCH_EVERY = 0.5  # seconds, while the actor is lost; it doubles each time


def follow_alone(
    spotter: NeuralSpotter, view: int, shot: Shot, frames: Sequence[int], rate: float, tick: Callable[[], None]
) -> dict[int, Person]:
    """The actor in those of the ascending `frames` in which they are found: the marked person, or the most prominent.

    `tick` is called for each frame. Views may be followed at the same time, on threads other than the spotter's.
    """
    start = _first_sighting(spotter, view, shot, frames)
    if start is None:
        return {}
    index, first = start
    found: dict[int, Person] = {}
    for run in (frames[index:], frames[:index][::-1]):
        last, seen_at, drift = first, frames[index], np.zeros(2)
        wait = _SEARCH_EVERY * rate
        for frame in run:
            tick()
            place, gap = last.better, abs(frame - seen_at)
            shift = drift * min(gap, 0.15 * rate)
            detection = spotter.detect(
                view, frame, Region(place.x + shift[0], place.y + shift[1], place.side, place.angle)
            )
            if detection is None and gap >= wait:
                wait, detection = 2 * wait, _likest(spotter.search(view, frame), place)
            if detection and not detection.region.is_like(detection.better):
                detection = spotter.detect(view, frame, detection.better)
            if detection and detection.person.confidence.mean() > 0.25:
                moved = np.array([detection.better.x - place.x, detection.better.y - place.y])
                drift = 0.5 * drift + 0.4 * moved / max(gap, 1)
                found[frame], last, seen_at, wait = detection.person, detection, frame, _SEARCH_EVERY * rate
    return dict(sorted(found.items()))


def _first_sighting(
    spotter: NeuralSpotter, view: int, shot: Shot, frames: Sequence[int]
) -> tuple[int, Detection] | None:
    marked = np.flatnonzero(np.isfinite(shot.marks).any((1, 2)))
    if len(marked) and (people := spotter.search(view, int(marked[0]))):
        marks = shot.marks[marked[0]]
        nearest = min(people, key=lambda d: float(np.nanmean(length(d.person.pixels[NEAREST_TO_JOINTS] - marks))))
        return int(np.abs(np.array(frames) - marked[0]).argmin()), nearest
    spread = np.unique(np.linspace(0, len(frames) - 1, _SEARCHES).astype(int))
    for index in sorted(spread.tolist(), key=lambda index: abs(index - 0.45 * len(frames))):
        if people := spotter.search(view, frames[index]):
            return index, people[0]
    return None


def _likest(people: list[Detection], place: Region) -> Detection | None:
    """Someone of about the lost actor's size, and the nearest such."""
    alike = [detection for detection in people if 0.6 < detection.better.side / place.side < 1.7]
    return min(alike, key=lambda d: np.hypot(d.better.x - place.x, d.better.y - place.y), default=None)
