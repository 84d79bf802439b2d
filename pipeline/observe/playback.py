"""One view's pictures in order: the next are decoded, and the last is watched, while one is looked at."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from ...model.arrays import Array
from ...model.keypoints import KEYPOINTS, Person
from ...model.take import Shot
from ...model.tracks import Track, Tracklet
from ...vision.video.reader import FrameReader
from .trail import Row, awaited, points_of

_AHEAD = 3  # pictures


class Playback:
    """Of some source frames. `watch` is given one of those, its picture, and its people. Always `close` it."""

    def __init__(self, shot: Shot, frames: list[int], watch: Callable[[int, Array, list[Person]], None] | None) -> None:
        self._shot, self._frames, self._watch = shot, frames, watch
        self._reader, self._thread = FrameReader(shot.footage, cache_bytes=0), ThreadPoolExecutor(1)
        self._watching: list[Future[None]] = []
        self._shown: list[tuple[int, Row]] = []

    def pictures(self, tick: Callable[[float], None]) -> Iterator[Array]:
        """`tick` is given the share of them that is done."""
        ahead = [self._thread.submit(self._reader.read, frame) for frame in self._frames[:_AHEAD]]
        for index in range(len(self._frames)):
            tick(index / len(self._frames))
            if index + _AHEAD < len(self._frames):
                ahead.append(self._thread.submit(self._reader.read, self._frames[index + _AHEAD]))
            yield ahead.pop(0).result()
        for job in self._watching:
            job.result()

    def show(self, index: int, picture: Array, rows: Sequence[Row]) -> None:
        self._shown += [(index, row) for row in rows]

        def watched() -> None:
            found = [points_of(row).astype(float) for row in map(awaited, rows) if row is not None]
            self._hand_over(index, picture, [Person(each[:, :2], each[:, 2], each[:, 3:]) for each in found])

        self._queue(watched)

    def shown(self) -> Tracklet:
        """All that `show` was given, for `show_again`, with the pictures' places for times."""
        found = [(index, row) for index, pending in self._shown if (row := awaited(pending)) is not None]
        points = np.reshape([points_of(row) for _, row in found], (-1, len(KEYPOINTS), 6))
        places = np.array([index for index, _ in found], float)
        track = Track(self._shot.name, self._shot.size, places, points[..., :2], points[..., 2], points[..., 3:])
        return Tracklet(track, np.zeros(0))

    def show_again(self, shown: Tracklet, tick: Callable[[float], None]) -> None:
        """What an earlier run showed, so that the cache changes no result."""
        for index, picture in enumerate(self.pictures(tick) if self._watch else ()):
            rows = range(*np.searchsorted(shown.track.times, (index, index + 1)))
            self._queue(partial(self._hand_over, index, picture, [shown.track.person(row) for row in rows]))

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._reader.close()

    def _hand_over(self, index: int, picture: Array, people: list[Person]) -> None:
        if self._watch:
            self._watch(self._frames[index], picture, people)

    def _queue(self, job: Callable[[], None]) -> None:
        if self._watch:
            self._watching.append(self._thread.submit(job))
        if len(self._watching) > _AHEAD:
            self._watching.pop(0).result()
