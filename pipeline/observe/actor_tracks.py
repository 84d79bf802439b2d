"""The actor's keypoints in every camera by itself, for syncing and calibrating."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...model.keypoints import NEAREST_TO_JOINTS, Person
from ...model.settings import Progress
from ...model.take import Media, Take, no_marks
from ...model.tracks import Track
from ...vision.video.index import index_video
from ...vision.video.media_files import is_image
from ...vision.video.reader import probe
from .detection import NeuralDetector
from .view_tracking import follow_alone

_RATE = 15  # pictures a second in each view, the same as a capture asks for them, so that it finds them cached
_SUDDEN_GROWTH = 1.4  # from one sighting to the next: that is another person


def clip_frames(media: Media) -> range:
    """The take's frames in which the clip runs, even those before and after the take. Strips round the same way."""
    first = round(-media.first / media.step)
    return range(first, first + int(np.ceil((probe(media.paths).frame_count - 0.5) / media.step)))


class ActorTracks:
    """Looks at some of the given frames of each view. Always `close` it."""

    def __init__(self, take: Take, weights: Path, frames: list[list[int]], progress: Progress) -> None:
        stride = max(round(take.rate / _RATE), 1)
        self._take, self._progress = take, progress
        self._frames = [[frame for frame in own if frame % stride == 0] for own in frames]
        self._detector, self._stopped = NeuralDetector(take, weights), threading.Event()
        self._done, self._counting = 0, threading.Lock()
        self._people: list[dict[int, Person]] = []

    def follow(self) -> list[Track]:
        with ThreadPoolExecutor(2) as threads:
            try:
                self._people = list(threads.map(self._follow_actor, range(len(self._frames))))
            finally:
                self._stopped.set()  # on Ctrl-C, the other views must not run to their ends
        self._stopped.clear()
        return [self._track(view, people) for view, people in enumerate(self._people)]

    def someone_else(self, view: int) -> Track | None:
        """The most prominent person in a view who is not the one that was followed."""
        followed = self._people[view]
        for frame in list(followed)[len(followed) // 6 :: max(2 * len(followed) // 3, 1)]:
            for person in self._detector.everyone(frame, [view])[0]:
                if np.linalg.norm(person.middle - followed[frame].middle) > 0.2 * person.extent:
                    return self._track(view, self._follow_from(view, frame, person))
        return None

    def close(self) -> None:
        self._detector.close()

    def _follow_actor(self, view: int) -> dict[int, Person]:
        shot = self._take.shots[view]
        if not self._frames[view]:
            return {}
        people = follow_alone(self._detector, view, shot, self._frames[view], self._take.rate, self._tick)
        # A search can land on a bystander, from whom the detector slides onto the actor as they pass in front.
        growth = [
            (max(people[a].extent, people[b].extent) / max(min(people[a].extent, people[b].extent), 1), a, b)
            for a, b in pairwise(people)
            if b - a < 0.2 * self._take.rate
        ]
        if growth and max(growth)[0] > _SUDDEN_GROWTH and not np.isfinite(shot.marks).any():
            largest = max(people, key=lambda frame: people[frame].extent * people[frame].confidence.mean())
            return self._follow_from(view, largest, people[largest]) or people
        return people

    def _follow_from(self, view: int, frame: int, person: Person) -> dict[int, Person]:
        marks = no_marks(max(frame, 0) + 1)
        marks[-1] = person.pixels[NEAREST_TO_JOINTS]
        shot = replace(self._take.shots[view], marks=marks)
        return follow_alone(self._detector, view, shot, self._frames[view], self._take.rate, self._tick)

    def _tick(self) -> None:
        if self._stopped.is_set():
            raise KeyboardInterrupt
        with self._counting:
            self._done += 1
            self._progress("Finding the actor in each camera", min(self._done / sum(map(len, self._frames)), 1))

    def _track(self, view: int, people: dict[int, Person]) -> Track:
        """Timed by the pictures themselves, which are earlier than was asked where a frame is dropped."""
        shot = self._take.shots[view]
        media = shot.footage
        sources = np.array([media.source_frame(frame) for frame in people], int)
        if not is_image(media.paths[0]):
            held = index_video(media.paths[0]).frames
            sources = held[np.maximum(np.searchsorted(held, sources, side="right") - 1, 0)]
        times = (sources - media.first) / media.step / self._take.rate
        return Track.of(shot.name, shot.size, dict(zip(times.tolist(), people.values(), strict=True)))
