"""All the sources of a live capture, whose pictures are paired by time."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats.calibration import at_size
from ...formats.camera_numbers import NO_SIZE
from ...model.calibration import Calibration
from ...model.errors import KinetraceError
from ...vision.video.live_addresses import is_camera
from ...vision.video.live_frame import Frame
from ...vision.video.live_source import Source
from ..calibrate import calibration_files
from .options import Options

# Seconds in which every source must give a picture. Cameras and RTSP refuse at once, but may be slow to start.
_OPENING, _SLOW_OPENING = 3.5, 12.0
_TIMING = 0.7  # seconds for which their rates are waited for
_WAIT = 1 / 30  # seconds for which a set is waited for
_LONGEST_HOLD = 0.02  # seconds for which the first picture of a set waits for the others
_STALE = 0.15  # seconds behind the newest of its set, from which a picture is of no use
_RELEASING = 1.0  # seconds


@dataclass(frozen=True, eq=False)
class FrameSet:
    time: float
    frames: list[Frame | None]  # for each source, unless it has nothing new


class Sources:
    """Starts to open them on creation. Then call `wait_until_open` and `play`, and always `close`."""

    def __init__(self, options: Options) -> None:
        self._options, self._filed = options, _read_calibration(options)
        sizes = [None if c.size == NO_SIZE else c.size for c in self._filed.cameras.values()] if self._filed else []
        slow = any(is_camera(address) or address.lower().startswith("rtsp") for address in options.sources)
        self._arrived, self._deadline = threading.Condition(), time.monotonic() + (_SLOW_OPENING if slow else _OPENING)
        self.all = [Source(a, self._arrived, sizes[n] if sizes else None) for n, a in enumerate(options.sources)]
        self._taken: list[Frame | None] = [None] * len(self.all)

    def wait_until_open(self) -> None:
        def settled() -> bool:
            return all(s.newest for s in self.all) or any(s.ended and not s.newest for s in self.all)

        with self._arrived:
            self._arrived.wait_for(settled, max(self._deadline - time.monotonic(), 0))
        if closed := sorted((s for s in self.all if not s.newest), key=lambda source: not source.ended):
            silent = "it gives no picture. It may be busy: close other programs that use it, and check the address."
            raise KinetraceError(f"{closed[0].label}: {closed[0].problem or silent}")
        with self._arrived:  # a recording needs to know the rate
            self._arrived.wait_for(lambda: all(source.rate for source in self.all), _TIMING)

    @property
    def sizes(self) -> list[tuple[int, int]]:
        return [source.newest.size for source in self.all if source.newest]

    @property
    def ended(self) -> bool:
        """Only files end."""
        return all(source.ended for source in self.all) and not any(self._fresh())

    def calibration(self) -> Calibration | None:
        """The file's cameras in their order, at the sources' sizes and under their names."""
        if self._filed is None:
            return None
        given = zip(self._options.names, self._filed.cameras.items(), self.all, self.sizes, strict=False)
        cameras = {
            own: at_size(camera, size, f"{self._options.calibration}: its camera '{name}', for {source.label},")
            for own, (name, camera), source, size in given
        }
        spare = (
            f"{self._options.calibration}: has {len(self._filed.cameras)} cameras. The first {len(cameras)} are used."
        )
        return Calibration(cameras, notes=self._filed.notes + (spare,) * (len(self._filed.cameras) > len(cameras)))

    def play(self) -> float:
        """Starts the files together, and returns the time."""
        began, self._taken = time.monotonic(), [source.newest for source in self.all]
        for source in self.all:
            source.play(began)
        return began

    def next_set(self) -> FrameSet | None:
        """The newest pictures that have not been given yet. A source that is late or stalled is left out."""

        def whole() -> bool:
            return all(frame or s.stalled or s.ended for frame, s in zip(self._fresh(), self.all, strict=True))

        with self._arrived:
            if not self._arrived.wait_for(lambda: any(self._fresh()), _WAIT):
                return None
            first = min(frame.time for frame in self._fresh() if frame)
            self._arrived.wait_for(whole, max(first + _LONGEST_HOLD - time.monotonic(), 0))
            frames, self._taken = self._fresh(), [source.newest for source in self.all]
        newest = max(frame.time for frame in frames if frame)
        frames = [frame if frame and newest - frame.time < _STALE else None for frame in frames]
        return FrameSet(float(np.mean([frame.time for frame in frames if frame])), frames)

    def close(self) -> None:
        for source in self.all:
            source.close()
        deadline = time.monotonic() + _RELEASING
        for source in self.all:
            source.join(max(deadline - time.monotonic(), 0))

    def _fresh(self) -> list[Frame | None]:
        return [None if s.newest is taken else s.newest for s, taken in zip(self.all, self._taken, strict=True)]


def _read_calibration(options: Options) -> Calibration | None:
    if not options.calibration:
        return None
    found = calibration_files.load(Path(options.calibration))
    if found.unplaced or len(found.cameras) < len(options.sources):
        raise KinetraceError(
            f"{options.calibration}: places {len(found.cameras)} of {len(found.cameras) + len(found.unplaced)} "
            f"cameras, and there are {len(options.sources)} sources. Give a calibration of all of them, or none."
        )
    return found
