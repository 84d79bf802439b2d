"""A second process that cuts out the next frame while a solver works on this one.

Threads do the same, but hardly beside the solver, whose many small array operations keep Python's lock. The process
only saves time: until it is ready, and if it fails in any way, the threads give the same arrays, or the real error.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import cv2
import numpy as np

from ...model.observations import Silhouettes
from ...model.take import Take
from ...vision.silhouettes.background import Background
from ...vision.silhouettes.colours import LEVELS
from ..jobs import job_files
from ..jobs.process import start_module
from .camera_frames import CameraFrames
from .crops import CropRequest, CropStack, crop_view

_SET_UP, _READY = "set-up", "ready"
_BUFFERS = 2  # files that carry cuts, in turn
_FEWEST_PICTURES = 120  # that repay starting a process
_MOST_PIXELS = 20e6  # of all cameras. Beyond that, decoding outweighs the rest, and second decoders need much memory


def is_worth_starting(take: Take) -> bool:
    small = sum(shot.size[0] * shot.size[1] for shot in take.shots) < _MOST_PIXELS
    return small and take.frame_count * len(take.shots) >= _FEWEST_PICTURES and (os.cpu_count() or 1) > 1


class Prefetcher:
    """Takes the cameras' rooms as they are now. Always `close` it."""

    def __init__(self, take: Take, threshold: float, cameras: Sequence[CameraFrames], cache_bytes: int) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._folder: Path | None = None
        self._waiting: deque[tuple[int, CropRequest, list[CropStack]]] = deque()  # the number, and where the cut goes
        self._numbers = count()
        rooms = [view_frames.room and [view_frames.room.mean, view_frames.room.deviation] for view_frames in cameras]
        with suppress(OSError):
            self._folder = Path(tempfile.mkdtemp(prefix="kinetrace-frames-"))
            job_files.save(self._folder / _SET_UP, [take, threshold, cache_bytes, [f.learns for f in cameras], rooms])
            self.process = start_module("observe.prefetch", self._folder, subprocess.PIPE, subprocess.DEVNULL)

    @property
    def ready(self) -> bool:
        return bool(self.process and self._folder and (self._folder / _READY).exists())

    def request(self, request: CropRequest) -> Callable[[], CropStack | None] | None:
        """What waits for the cut. Either may be None."""
        while len(self._waiting) >= _BUFFERS:
            self._collect()
        if not (self.ready and self.process and self.process.stdin):
            return None
        try:
            self.process.stdin.write(json.dumps(vars(request), default=np.ndarray.tolist).encode() + b"\n")
            self.process.stdin.flush()
        except OSError:
            self.close()
            return None
        delivered: list[CropStack] = []
        self._waiting.append((next(self._numbers), request, delivered))

        def wait() -> CropStack | None:
            while self._waiting and not delivered:
                self._collect()
            return delivered.pop() if delivered else None

        return wait

    def close(self) -> None:
        if self.process:
            self.process.kill()
            with suppress(OSError):
                self.process.communicate()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        self.process = self._folder = None
        self._waiting.clear()

    def _collect(self) -> None:
        number, request, delivered = self._waiting.popleft()
        assert self.process and self.process.stdout and self._folder
        try:
            faults = json.loads(self.process.stdout.readline())
            with _buffer(self._folder, number).open("rb") as buffer:
                arrays = [np.load(buffer, allow_pickle=False) for _ in range(8 + LEVELS * request.colours)]
        except (OSError, ValueError, EOFError):
            self.close()
            return
        delivered.append(CropStack(arrays[0], arrays[1], Silhouettes(*arrays[3:8]), arrays[8:], arrays[2], faults))


def _buffer(folder: Path, number: int) -> Path:
    return folder / f"buffer-{number % _BUFFERS}"


def _serve(folder: Path) -> None:
    """A request on each line of the input, and for each a line of output once its buffer is filled."""
    take, threshold, cache_bytes, learning, rooms = job_files.load(folder / _SET_UP)
    cameras = [CameraFrames(shot, take.frame_count, threshold, False, cache_bytes) for shot in take.shots]
    for view_frames, learns, room in zip(cameras, learning, rooms, strict=True):
        view_frames.learns, view_frames.room = learns, room and Background(*room)
    cv2.setNumThreads(1)
    threads = ThreadPoolExecutor(max((os.cpu_count() or 1) - 1, 1))
    for path in (*(_buffer(folder, number) for number in range(_BUFFERS)), folder / _READY):
        path.touch()
    for number, line in enumerate(sys.stdin):
        sent = json.loads(line)
        arrays = {name: np.array(sent[name]) for name in ("windows", "joints", "raised")}
        request = CropRequest(**sent | arrays | {"extent": tuple(sent["extent"])})
        cut = CropStack.of(list(threads.map(partial(crop_view, request), range(len(cameras)), cameras)))
        # Written over in place, so that it stays in memory; some file systems flush a file that is emptied first.
        with _buffer(folder, number).open("r+b") as buffer:
            for array in (cut.pictures, cut.seen, cut.edges, *vars(cut.silhouettes).values(), *cut.pyramid):
                np.save(buffer, array)
        print(json.dumps(cut.faults), flush=True)


if __name__ == "__main__":
    try:
        _serve(Path(sys.argv[1]))
    finally:
        shutil.rmtree(sys.argv[1], ignore_errors=True)  # the solver's process may be gone
