"""Finding and following people in a picture, with a network that only knows how to look at one."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model.arrays import Array, length
from ...model.figure import SWAPPABLE, pixels_per_metre
from ...model.keypoints import SWAPPED, Person
from .body import BodyNetwork, Crowd, Detection, Region
from .false_detections import CERTAIN, is_false_detection
from .finder import PersonFinder
from .runtime import UnsupportedNetworkError

PRESENT = 0.5
# How hard to search: the whole picture once; its square halves too; or every way that there is.
GLANCE, SCAN, THOROUGH = range(3)
_LIKELY, _SURE = 0.5, 0.8  # the finder's score
_PLAINLY_PRESENT = 0.9
_SEEN = 0.25  # the mean confidence of the keypoints of somebody who is in the picture
_SAME = 0.1  # sides of a region between two detections of one person
_CROSSED = 0.6  # of the distance between two looks at a part, that exchanging its sides must bring it under
_DIFFERING = 0.1  # metres between two looks at a point, at which it counts half
_SMALL_WINDOW = 0.55  # of the picture's shorter side
_CROP_SIDES = (1.15, 0.7, 0.42)  # of the picture's height, or of 1.3 widths if that is less
_WAIST_UP = 2.1  # the crop's side for somebody whose hips are at the picture's lower edge, in its heights
_MOST_HITS = 4  # of the crops of one size, that are followed up


class PeopleNetworks:
    """For any threads at once. Without the finder's weights or LiteRT, every search tries crops all over."""

    def __init__(self, body: Path, finder: Path, masks: bool = False) -> None:
        self.body, self._finder = BodyNetwork(body, masks), None
        if finder.is_file():
            with suppress(UnsupportedNetworkError):
                self._finder = PersonFinder(finder)

    @property
    def can_glance(self) -> bool:
        """Whether a search is cheap."""
        return self._finder is not None

    def look(
        self, picture: Array, region: Region, mirrored: bool = False, crowd: Crowd | None = None
    ) -> Detection | None:
        """Whoever is in a region, looked at again if it fitted them badly."""
        found = self.body(picture, region, mirrored, crowd)
        if found.presence > PRESENT and not region.is_like(found.fitted):
            found = self.body(picture, found.fitted, mirrored, crowd)
        return found if found.presence > PRESENT and found.person.confidence.mean() > _SEEN else None

    def second_opinion(self, picture: Array, first: Detection, mirrored: bool, crowd: Crowd | None) -> Detection:
        """The mean of a detection and another in the crop that it asks for. Where the two differ, it is less sure."""
        second, one = self.body(picture, first.fitted, mirrored, crowd), first.person
        if second.presence < PRESENT or one.metres is None or second.person.metres is None:
            return first
        two, scale = second.person, pixels_per_metre(one.pixels)
        kept, crossed = (SWAPPABLE @ length(one.pixels - pixels) for pixels in (two.pixels, two.pixels[SWAPPED]))
        swap = (crossed < _CROSSED * kept) @ SWAPPABLE
        order = np.where(swap, SWAPPED, np.arange(len(SWAPPED)))
        apart = length(one.pixels - two.pixels[order]) / scale
        confidence = np.sqrt(one.confidence * two.confidence[order]) / np.hypot(1, apart / _DIFFERING)
        # A look that has the sides the other way round has their depths so too.
        metres = np.where(swap[:, None], one.metres, (one.metres + second.person.metres) / 2)
        return replace(first, person=Person((one.pixels + two.pixels[order]) / 2, confidence, metres))

    def search(
        self, picture: Array, effort: int, known: Sequence[Region] = (), smallest: float = 0.0
    ) -> list[Detection]:
        """Everybody who is not `known`, the most prominent first. Crops with a side under `smallest` are not tried."""
        size = picture.shape[1], picture.shape[0]
        found: list[Detection] = []
        for windows in _windows(size, effort) if self._finder else ():
            hits = [hit for window in windows for hit in self._finder(picture, window)] if self._finder else []
            tried = list(known)
            for region, score in sorted(hits, key=lambda hit: -hit[1]):
                if region.side > smallest and (score > _LIKELY or effort == THOROUGH) and _is_new(region, tried):
                    tried.append(region)
                    found += self._confirmed(picture, region, score, [*known, *(each.better for each in found)])
            if found:
                break
        if not found and (effort == THOROUGH or not self._finder):
            found = self._by_crops(picture, size, known)
        return sorted(found, key=lambda detection: -prominence(detection))

    def _confirmed(self, picture: Array, region: Region, score: float, known: Sequence[Region]) -> list[Detection]:
        first = self.body(picture, region)
        if first.presence < PRESENT or not _is_new(first.better, known):
            return []
        found = self.look(picture, first.fitted)
        if not found or found.presence < (_PLAINLY_PRESENT if score > _LIKELY else CERTAIN):
            return []
        real = found.region.is_like(found.fitted) and (score > _SURE or not is_false_detection(found))
        return [found] if real and _is_new(found.better, known) else []

    def _by_crops(self, picture: Array, size: tuple[int, int], known: Sequence[Region]) -> list[Detection]:
        """Smaller crops are tried only until somebody is found who does not fill the next size."""
        found: list[Detection] = []

        def follow_up(regions: Iterable[Region]) -> None:
            hits = sorted((self.body(picture, region) for region in regions), key=lambda hit: -hit.presence)
            tried = [*known, *(each.better for each in found)]
            most = len(tried) + _MOST_HITS
            for hit in hits:
                if hit.presence > 0.15 and len(tried) < most and _is_new(hit.better, tried):
                    tried.append(hit.better)
                    found.extend(self._confirmed(picture, hit.better, _SURE, [*known, *(f.better for f in found)]))

        for share in _CROP_SIDES:
            side = share * min(size[1], 1.3 * size[0])
            if any(detection.better.side > 1.25 * side for detection in found):
                break
            xs, ys = _centres(size[0], 0.2 * side, 0.36 * side), _centres(size[1], 0.42 * side, 0.4 * side)
            follow_up(Region(x, y, side) for x in xs for y in ys)
        if not found:
            side = _WAIST_UP * size[1]
            follow_up(Region(x, 0.85 * size[1], side) for x in _centres(size[0], 0.2 * side, 0.25 * side))
        return found


def prominence(detection: Detection) -> float:
    return detection.better.side * float(detection.person.confidence.mean())


def apart(first: Region, second: Region) -> float:
    return float(np.hypot(first.x - second.x, first.y - second.y))


def _is_new(region: Region, known: Sequence[Region]) -> bool:
    return all(apart(region, other) > _SAME * other.side for other in known)


def _windows(size: tuple[int, int], effort: int) -> list[list[Region]]:
    """Rounds of windows for the finder, of which each is tried only if those before show nobody."""
    whole = Region(size[0] / 2, size[1] / 2, max(size))

    def tiles(side: float) -> list[Region]:
        xs, ys = (np.linspace(side / 2, extent - side / 2, int(np.ceil(1.3 * extent / side - 0.35))) for extent in size)
        return [Region(x, y, side) for x in xs for y in ys if side < 0.9 * whole.side]

    if effort == GLANCE:
        return [[whole]]
    turned = [Region(whole.x, whole.y, whole.side, quarters * np.pi / 2) for quarters in (1, 2, 3)]
    rounds = [[whole, *tiles(min(size))], tiles(_SMALL_WINDOW * min(size)), turned]
    return rounds if effort == THOROUGH else rounds[:1]


def _centres(extent: int, margin: float, step: float) -> list[float]:
    count = round((extent - 2 * margin) / step) + 1
    return np.linspace(margin, extent - margin, count).tolist() if count > 1 else [extent / 2]
