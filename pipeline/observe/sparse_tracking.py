"""The actor of a one-camera take, with as few runs of the detector as the motion allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from ...model.arrays import Array, length
from ...model.human import JOINTS
from ...model.keypoints import KEYPOINTS, Detector, Person
from ...model.settings import Progress
from ...model.take import Shot, Take
from ...solvers.core.setup import Setup
from ...vision.networks.body import Detection, Region
from ...vision.networks.people import find_people
from ...vision.video.reader import FrameReader
from ..capture.single_camera import frames_to_detect
from .detection import NeuralDetector
from .false_detections import CERTAIN, false_frames, is_false_detection
from .initialisation import follow_view, nobody
from .view_tracking import follow_alone, look_at

_LONGEST_STEP = 0.085  # seconds between two looks, at the most
_BEND = 0.003  # sides of a region, about 7 mm, by which a joint may be off the straight line between two looks
_FIRST_PASS = 0.7  # of the progress bar
_THOROUGH = 3  # searches that try every size of crop
_TRIAL = 8  # frames
_LARGE = 0.5  # of the picture's shorter side: the smallest crop of the later ones
_OVERSIZE, _SURE = 2.1, 0.9  # a crop's side for a shot from the waist up, in heights of the picture; its presence
_THUMBNAIL, _CHANGE, _CHANGED = (128, 128), 16, 8  # its pixels; grey levels; and how many must differ by as much
_MAIN = np.isin(KEYPOINTS, JOINTS)


def follow_actor(setup: Setup, detector: Detector, progress: Progress) -> dict[int, Person]:
    if isinstance(detector, NeuralDetector):
        return follow_sparingly(setup.take, detector, progress)
    return follow_view(setup, detector, 0, progress)


def follow_sparingly(take: Take, detector: NeuralDetector, progress: Progress) -> dict[int, Person]:
    """Looks at every other frame, and then at those between in which a joint does not move steadily."""
    frames, shot, done = frames_to_detect(take), take.shots[0], 0

    def tick() -> None:
        nonlocal done
        done += 1
        progress("Finding the joints", _FIRST_PASS * done / len(frames))

    progress("Finding the actor", 0.0)
    skipping = len(frames) > 1 and 2 * (frames[1] - frames[0]) / take.rate < _LONGEST_STEP
    people = follow_alone(detector, 0, shot, frames, take.rate, tick, skipping, _Scout(detector, shot))
    if skipping:
        people |= _skipped(detector, frames, people, progress)
    false = false_frames({frame: found for frame in people if (found := detector.found(0, frame))}, take.rate)
    if people.keys() <= false:
        raise nobody(take)
    return {frame: people[frame] for frame in sorted(people.keys() - false)}


@dataclass(eq=False)
class _Scout:
    """Searches that fail are the dearest, so a picture is searched only if it is new, and the later ones coarsely."""

    detector: NeuralDetector
    shot: Shot
    empty: list[Array] = field(default_factory=list)  # thumbnails

    def __call__(self, frame: int) -> list[Detection]:
        if self.empty:
            thumbnail = self._thumbnail(frame)
            if any((cv2.absdiff(thumbnail, other).max(-1) > _CHANGE).sum() < _CHANGED for other in self.empty):
                return []

        def look(regions: Iterable[Region]) -> list[Detection]:
            large = (region for region in regions if region.side > _LARGE * min(self.shot.size))
            return [found for region in large if (found := self.detector.detect(0, frame, region))]

        people = self.detector.search(0, frame) if len(self.empty) < _THOROUGH else find_people(look, self.shot.size)
        people = [each for each in people if self._is_real(frame, each)] or self._waist_up(frame)
        if not people:
            self.empty.append(thumbnail if self.empty else self._thumbnail(frame))
        return people

    def _is_real(self, frame: int, found: Detection) -> bool:
        """A small or unsure sighting must hold for a few frames, lest a lamp be followed through the whole shot."""
        if is_false_detection(found):
            return False
        later, doubts = range(frame + 1, min(frame + 1 + _TRIAL, len(self.shot.marks))), 0
        doubtful = found.presence < CERTAIN or found.better.side < _LARGE * min(self.shot.size)
        for other in later if doubtful else ():
            again = look_at(self.detector, 0, other, found.better, found.better.side)
            doubts += again is None or is_false_detection(again)
            found = again or found
        return 3 * doubts <= len(later)

    def _waist_up(self, frame: int) -> list[Detection]:
        """Somebody too large for the picture, whose hips are near its lower edge."""
        width, height = self.shot.size
        side = _OVERSIZE * height
        for x in np.linspace(0, width, 2 * round(2 * width / side) + 3)[1::2].tolist():
            found = look_at(self.detector, 0, frame, Region(x, 0.85 * height, side), side / 2)
            if found and found.presence > _SURE and self._is_real(frame, found):
                return [found]
        return []

    def _thumbnail(self, frame: int) -> Array:
        with FrameReader(self.shot.footage.paths, cache_bytes=0) as reader:
            picture = reader.read(self.shot.footage.source_frame(frame))
        return cv2.resize(picture, _THUMBNAIL, interpolation=cv2.INTER_AREA)


def _skipped(
    detector: NeuralDetector, frames: Sequence[int], people: dict[int, Person], progress: Progress
) -> dict[int, Person]:
    found, step = {}, frames[1] - frames[0]
    for index, frame in enumerate(frames):
        beside = [other for other in (frame - step, frame + step) if other in people]
        if frame in people or not beside:
            continue
        progress("Finding the joints", _FIRST_PASS + (1 - _FIRST_PASS) * index / len(frames))
        regions = [each.better for other in beside if (each := detector.found(0, other))]
        if not regions:
            continue
        region = replace(regions[0], x=(regions[0].x + regions[-1].x) / 2, y=(regions[0].y + regions[-1].y) / 2)
        if len(beside) == 2 and _bend(people, frame, step) < _BEND * region.side:
            found[frame] = _between(people[beside[0]], people[beside[1]])
        elif detection := look_at(detector, 0, frame, region, region.side):
            found[frame] = detection.person
    return found


def _bend(people: dict[int, Person], frame: int, step: int) -> float:
    """Pixels by which the least steady joint is likely to be off the middle of its places before and after a frame."""
    before, after = people[frame - step], people[frame + step]
    speed, changes = (after.pixels - before.pixels) / 2, []
    for side, near in ((-1, before), (1, after)):
        away = next((count for count in (3, 2) if frame + side * count * step in people), None)
        if away:
            outer = side * (people[frame + side * away * step].pixels - near.pixels) / (away - 1)
            changes.append(length(outer - speed) / (away + 1))
    if not changes:
        return np.inf
    return float((np.max(changes, axis=0) * np.minimum(before.confidence, after.confidence))[_MAIN].max())


def _between(before: Person, after: Person) -> Person:
    metres: Array | None = None if before.metres is None or after.metres is None else (before.metres + after.metres) / 2
    return Person((before.pixels + after.pixels) / 2, np.minimum(before.confidence, after.confidence), metres)
