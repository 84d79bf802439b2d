"""Runs the neural detector on a take's footage, on both cores, and remembers what it found."""

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.keypoints import Person
from ...model.settings import Settings
from ...model.take import Take
from ...vision.networks.body import BodyNetwork, Detection, Region
from ...vision.networks.people import PRESENT, find_people
from ...vision.video.reader import FrameReader
from ..assets import ASSETS
from .detection_cache import DetectionCache

BUNDLED_WEIGHTS = ASSETS / "detector" / "pose_landmark_full.tflite"
NO_WEIGHTS = (
    "This copy of Kinetrace has no weights for its pose detector. Choose pose_landmark_full.tflite from mediapipe "
    "0.10.14 in the add-on's preferences or with --model, or mark the joints of one frame."
)
_CACHE_BYTES = 256 << 20


def weights_for(settings: Settings) -> Path | None:
    """The detector's weights, or None if it is switched off or there are none."""
    if not settings.detector:
        return None
    if settings.model and not Path(settings.model).is_file():
        raise KinetraceError(f"{settings.model}: there is no such file. Choose the detector's .tflite model.")
    return Path(settings.model) if settings.model else BUNDLED_WEIGHTS if BUNDLED_WEIGHTS.is_file() else None


class NeuralDetector:
    """A `Spotter`. Any threads may use it at once; they take turns at each view's footage and cache."""

    costly = True

    def __init__(self, take: Take, weights: Path) -> None:
        self._take, self._weights, self._local = take, weights, threading.local()
        self._readers = [FrameReader(s.footage.paths, cache_bytes=_CACHE_BYTES // len(take.shots)) for s in take.shots]
        self._caches = [DetectionCache(shot.footage.paths, weights) for shot in take.shots]
        self._locks = [threading.Lock() for _ in take.shots]
        self._accepted: dict[tuple[int, int], Detection] = {}
        self.threads = ThreadPoolExecutor(min(4, os.cpu_count() or 1))

    def close(self) -> None:
        self.threads.shutdown(cancel_futures=True)
        self.rest()

    def rest(self) -> None:
        """Save the detections and let go of the footage, which a later request opens again."""
        for reader, cache in zip(self._readers, self._caches, strict=True):
            reader.close()
            cache.save()

    def everyone(self, frame: int, views: list[int]) -> list[list[Person]]:
        return [[detection.person for detection in self.search(view, frame)] for view in views]

    def near(self, frame: int, expected: dict[int, Array]) -> dict[int, Person]:
        found = self.threads.map(lambda view: self.detect(view, frame, Region.around(expected[view])), expected)
        return {view: detection.person for view, detection in zip(expected, found, strict=True) if detection}

    def search(self, view: int, frame: int) -> list[Detection]:
        """Everybody in one picture, the most prominent first. It uses `threads`, so do not call it from them."""
        picture = self._picture(view, frame)

        def look(regions: Iterable[Region]) -> list[Detection]:
            return list(self.threads.map(lambda region: self._network()(picture, region), regions))

        return find_people(look, self._take.shots[view].size)

    def detect(self, view: int, frame: int, region: Region) -> Detection | None:
        """The person in a region, from the cache if they were seen about there before. None if there is nobody."""
        source = self._take.shots[view].footage.source_frame(frame)
        found = self._caches[view].get(source)
        if found is None or not (region.is_like(found.region) or region.is_like(found.better)):
            found = self._network()(self._picture(view, frame), region)
            with self._locks[view]:
                self._caches[view].put(source, found)
        if found.presence < PRESENT:
            self._accepted.pop((view, frame), None)
            return None
        self._accepted[view, frame] = found
        return found

    def found(self, view: int, frame: int) -> Detection | None:
        """What `detect` last gave for a picture."""
        return self._accepted.get((view, frame))

    def _picture(self, view: int, frame: int) -> Array:
        with self._locks[view]:
            return self._readers[view].read(self._take.shots[view].footage.source_frame(frame))

    def _network(self) -> BodyNetwork:
        if not hasattr(self._local, "detector"):
            self._local.detector = BodyNetwork(self._weights, masks=True)
        return self._local.detector
