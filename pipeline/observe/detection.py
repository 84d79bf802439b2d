"""The neural detector's weights, and its looks at single frames of a take."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, lru_cache
from pathlib import Path

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.keypoints import Person
from ...model.settings import Settings
from ...model.take import Take
from ...vision.networks.body import BodyNetwork, Detection, Region
from ...vision.networks.finder import FINDER_FILE
from ...vision.networks.people import PRESENT, THOROUGH, PeopleNetworks
from ...vision.video.reader import FrameReader
from ..assets import ASSETS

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
    """A `Detector`, for single frames in any order. Any threads may use it at once."""

    def __init__(self, take: Take, weights: Path) -> None:
        self.weights, self._take = weights, take
        self._readers = [FrameReader(s.footage, cache_bytes=_CACHE_BYTES // len(take.shots)) for s in take.shots]
        self._locks = [threading.Lock() for _ in take.shots]
        self._threads = ThreadPoolExecutor(os.cpu_count())

    @cached_property
    def networks(self) -> PeopleNetworks:
        return people_networks(self.weights)

    @cached_property
    def _with_masks(self) -> BodyNetwork:
        return BodyNetwork(self.weights, masks=True)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        for reader in self._readers:
            reader.close()

    def everyone(self, frame: int, views: list[int]) -> list[list[Person]]:
        found = self._threads.map(lambda view: self.networks.search(self.picture(view, frame), THOROUGH), views)
        return [[detection.person for detection in people] for people in found]

    def near(self, frame: int, expected: dict[int, Array]) -> dict[int, Person]:
        def look(view: int) -> Detection:
            return self.networks.body(self.picture(view, frame), Region.around(expected[view]))

        found = zip(expected, self._threads.map(look, expected), strict=True)
        return {view: detection.person for view, detection in found if detection.presence > PRESENT}

    def detect(self, view: int, frame: int, region: Region) -> Detection | None:
        """The person in a region, with their silhouette. None if there is nobody."""
        found = self._with_masks(self.picture(view, frame), region)
        return found if found.presence > PRESENT else None

    def picture(self, view: int, frame: int) -> Array:
        with self._locks[view]:
            return self._readers[view].read(self._take.shots[view].footage.source_frame(frame))


@lru_cache(maxsize=1)
def people_networks(weights: Path) -> PeopleNetworks:
    """Loaded once. The finder is the one beside the body's weights, or else the bundled one."""
    beside = weights.with_name(FINDER_FILE)
    return PeopleNetworks(weights, beside if beside.is_file() else BUNDLED_WEIGHTS.with_name(FINDER_FILE))
