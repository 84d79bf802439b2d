"""A live source on a thread of its own, which keeps only the newest picture, so that delay never builds up."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing

from ...model.errors import KinetraceError
from ...model.limits import MOST_IMAGE_SIDE
from .live_addresses import is_camera, is_stream, label
from .live_frame import Frame, SourceError
from .live_inputs import Frames, camera_frames, file_frames, stream_frames
from .reader import probe

STALLED = 1.0  # seconds without a picture
_RETRY_EVERY = 0.5  # seconds
_COUNTED, _FEWEST = 45, 6  # pictures over which the rate is measured


class Source:
    """Starts on creation, and notifies `arrived` of every change. Once it has given a picture, it is retried for ever.

    `size` is what a camera is asked for. A file holds its first picture until `play`.
    """

    def __init__(self, address: str, arrived: threading.Condition, size: tuple[int, int] | None = None) -> None:
        self.label, self._address, self._arrived, self._wanted = label(address), address, arrived, size
        self.is_file = not (is_camera(address) or is_stream(address))
        self.newest: Frame | None = None
        self.problem, self.ended, self.interruptions = "", False, 0
        self.sink: Callable[[Frame], None] | None = None  # is given every picture, in the source's thread
        self._times: deque[float] = deque(maxlen=_COUNTED)
        self._closing, self._playing, self._began = threading.Event(), threading.Event(), 0.0
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def stalled(self) -> bool:
        return self.newest is None or time.monotonic() - self.newest.time > STALLED

    @property
    def rate(self) -> float:
        """Pictures a second, lately. 0 until that is known."""
        if self.is_file and self.newest and len(self._times) < _FEWEST and not self.ended:
            return probe((os.path.abspath(self._address),)).rate
        times = self._times.copy()
        return (len(times) - 1) / max(times[-1] - times[0], 1e-3) if len(times) >= _FEWEST and not self.stalled else 0.0

    def play(self, began: float) -> None:
        self._began = began
        self._playing.set()

    def close(self) -> None:
        self._closing.set()
        self._playing.set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _frames(self) -> Frames:
        if self.is_file:
            return file_frames(self._address, lambda: self._playing.wait() * self._began)
        if is_camera(self._address):
            return camera_frames(int(self._address), self._wanted)
        return stream_frames(self._address)

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                self._read()
                if self.is_file or self.newest is None:
                    break
                self._closing.wait(_RETRY_EVERY)
        finally:
            with self._arrived:
                self.ended = True
                self._arrived.notify_all()

    def _read(self) -> None:
        try:
            with closing(self._frames()) as frames:
                for frame in frames:
                    if self._closing.is_set():
                        return
                    if 0 < min(frame.size) <= max(frame.size) <= MOST_IMAGE_SIDE:
                        self._keep(frame)
        except (SourceError, KinetraceError) as error:
            self.interruptions += not self.problem
            # A file's message begins with its whole path.
            self.problem = str(error) if isinstance(error, SourceError) else str(error).rpartition(": ")[2]
            self._times.clear()

    def _keep(self, frame: Frame) -> None:
        if self.newest and frame.size != self.newest.size:
            now, before = ("{}x{}".format(*each.size) for each in (frame, self.newest))
            raise SourceError(f"its pictures are now {now}, and were {before}. Set it back, or start again.")
        if not self.is_file or self._playing.is_set():
            self._times.append(frame.time)
        with self._arrived:
            self.newest, self.problem = frame, ""
            self._arrived.notify_all()
        if sink := self.sink:
            sink(frame)
