"""Finding everybody in a picture with a network that only knows how to look at one person."""

from collections.abc import Callable, Iterable

import numpy as np

from .body import Detection, Region

PRESENT = 0.5
_SIDES = (1.15, 0.7, 0.42)  # of the picture's height, or of 1.3 widths if that is less
_MOST = 4  # hits that are followed up

Look = Callable[[Iterable[Region]], list[Detection]]


def find_people(look: Look, size: tuple[int, int]) -> list[Detection]:
    """The largest first. Smaller crops are tried only until somebody is found who does not fill the next size."""
    found: list[Detection] = []
    for share in _SIDES:
        side = share * min(size[1], 1.3 * size[0])
        if any(detection.region.side > 1.25 * side for detection in found):
            break
        xs, ys = _centres(size[0], 0.2 * side, 0.36 * side), _centres(size[1], 0.42 * side, 0.4 * side)
        hits = look(Region(x, y, side) for x in xs for y in ys)
        hits = distinct([hit for hit in hits if hit.presence > 0.15], found)[:_MOST]
        for _ in range(2):
            hits = distinct([hit for hit in look(hit.better for hit in hits) if hit.presence > PRESENT], found)
        found += [hit for hit in hits if hit.presence > 0.9 and hit.region.is_like(hit.better)]
    return sorted(found, key=lambda detection: -detection.better.side * float(detection.person.confidence.mean()))


def _centres(extent: int, margin: float, step: float) -> list[float]:
    count = round((extent - 2 * margin) / step) + 1
    return np.linspace(margin, extent - margin, count).tolist() if count > 1 else [extent / 2]


def distinct(detections: list[Detection], known: list[Detection]) -> list[Detection]:
    """The surest detection of each person who is not yet known."""
    kept: list[Detection] = []
    for detection in sorted(detections, key=lambda detection: -detection.presence):
        here = detection.better
        if all(np.hypot(here.x - o.better.x, here.y - o.better.y) > 0.1 * o.better.side for o in kept + known):
            kept.append(detection)
    return kept
