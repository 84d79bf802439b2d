"""A few past sets of pictures, for a tracker that is lost if it skips more than a moment."""

import threading
from collections import deque

from .sources import FrameSet, Sources

_SPACING, _MOST = 0.08, 25  # seconds between the sets that are kept, and how many
_LONGEST_STEP = 0.2  # seconds of motion that the tracker bridges
_WAIT = 1 / 30  # seconds


class Backlog:
    """Gathers on a thread until `close`. After a slow step, as at the start, it leads back to the present."""

    def __init__(self, sources: Sources) -> None:
        self._sources, self._sets, self._changed = sources, deque[FrameSet](maxlen=_MOST), threading.Condition()
        self._closing, self._given = threading.Event(), 0.0
        self._thread = threading.Thread(target=self._gather, daemon=True)
        self._thread.start()

    def next_set(self, bridged: bool) -> FrameSet | None:
        """The newest or, if `bridged`, the newest that is not too far from the last."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._sets, _WAIT):
                return None
            found = self._sets.popleft()
            while self._sets and not (bridged and self._sets[0].time > self._given + _LONGEST_STEP):
                found = self._sets.popleft()
        self._given = found.time
        return found

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _gather(self) -> None:
        while not self._closing.is_set():
            if pictures := self._sources.next_set():
                with self._changed:
                    if len(self._sets) > 1 and self._sets[-1].time - self._sets[-2].time < _SPACING:
                        self._sets.pop()
                    self._sets.append(pictures)
                    self._changed.notify()
