"""The detector's keypoints in each set of live pictures. It works on the next set while the last is solved."""

import os
import queue
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ...model.scope import Scope
from ...model.settings import Settings
from ...model.tracks import Track
from ...solvers.automatic.sifting import believable
from ...vision.video.live_frame import Frame
from ..observe.detection import people_networks
from .following import Follower
from .sources import FrameSet, Sources

_WAIT = 1 / 30  # seconds
_LONGEST_SET = 0.036  # seconds that the looks at one set may take
_FEWEST_VIEWS = 2
_AVERAGING = 0.05  # the share of each set in the usual time of a look
_EVERY_LIMB = Scope.of(Settings())


@dataclass(frozen=True, eq=False)
class Watched:
    pictures: FrameSet
    tracks: list[Track]  # each with the actor's keypoints in the footage's pixels, or empty


class Watcher:
    """Starts at the first `next`. Always `close` it."""

    def __init__(self, sources: Sources, names: list[str], weights: Path) -> None:
        self._sources, self._names, self._sizes = sources, names, sources.sizes
        self._followers = [Follower(people_networks(weights)) for _ in names]
        self._pool = ThreadPoolExecutor(min(len(names), (os.cpu_count() or 1) + 1))
        self._done: queue.SimpleQueue[Watched | None] = queue.SimpleQueue()
        self._closing, self._thread = threading.Event(), ThreadPoolExecutor(1)
        self._running: Future[None] | None = None
        self._looked, self._look_seconds = [(0.0, 0)] * len(names), _LONGEST_SET / _FEWEST_VIEWS

    def next(self) -> Watched | None:
        """The newest set, if one is ready within a frame's time."""
        if self._running is None:
            self._running = self._thread.submit(self._run)
        if self._running.done():
            self._running.result()  # raises what stopped it
        try:
            found = self._done.get(timeout=_WAIT)
        except queue.Empty:
            return None
        while not self._done.empty():
            found = self._done.get()
        return found

    def close(self) -> None:
        self._closing.set()
        self._thread.shutdown()
        self._pool.shutdown()

    def _run(self) -> None:
        while not self._closing.is_set():
            if pictures := self._sources.next_set():
                began, frames = time.monotonic(), self._in_turn(pictures)
                self._done.put(Watched(pictures, list(self._pool.map(self._look, range(len(frames)), frames))))
                seconds = (time.monotonic() - began) / sum(frame is not None for frame in frames)
                self._look_seconds += _AVERAGING * (seconds - self._look_seconds)

    def _in_turn(self, pictures: FrameSet) -> list[Frame | None]:
        """On a machine that cannot keep up with all cameras, those that have waited longest."""
        fresh = sorted((view for view, frame in enumerate(pictures.frames) if frame), key=self._looked.__getitem__)
        chosen = fresh[: max(int(_LONGEST_SET / self._look_seconds), _FEWEST_VIEWS)]
        for place, view in enumerate(chosen):
            self._looked[view] = (pictures.time, place)
        return [frame if view in chosen else None for view, frame in enumerate(pictures.frames)]

    def _look(self, view: int, frame: Frame | None) -> Track:
        picture = frame.picture() if frame else None
        person = self._followers[view](frame.time, picture) if frame and picture is not None else None
        track = Track.of(self._names[view], self._sizes[view], {frame.time: person} if frame and person else {})
        return believable(track, _EVERY_LIMB) if person else track
