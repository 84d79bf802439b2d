"""The detector's keypoints in each set of live pictures. It works on the next set while the last is solved."""

import os
import queue
import threading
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
                tracks = self._pool.map(self._look, range(len(self._names)), pictures.frames)
                self._done.put(Watched(pictures, list(tracks)))

    def _look(self, view: int, frame: Frame | None) -> Track:
        picture = frame.picture() if frame else None
        person = self._followers[view](frame.time, picture) if frame and picture is not None else None
        track = Track.of(self._names[view], self._sizes[view], {frame.time: person} if frame and person else {})
        return believable(track, _EVERY_LIMB) if person else track
