"""The process that does a long job while Blender's window stays alive.

It reads the request in the folder that is its argument, appends its progress to a file there, and writes the outcome.
It stops when its standard input closes, which is how Blender cancels it and also what Blender's death does.
"""

import gc
import itertools
import json
import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from ...model.errors import KinetraceError
from .process import YOUNG_OBJECTS

REQUEST, PROGRESS, OUTCOME, LOG = "request", "progress.jsonl", "outcome", "log.txt"
PART = "part{}"  # an early part of the result, numbered from 0
NO_SPACE, STOPPED = 73, 130  # exit codes
_PROGRESS_INTERVAL = 0.1  # seconds
_GRACE = 2.0  # seconds in which the task can reach a report of progress, and unwind from there


class _Stopped(BaseException):
    """Unwinds the task, which saves its cache and removes half-written files on the way."""


class _Reporter:
    """Appends, since on Windows a file that is being read cannot be replaced."""

    def __init__(self, folder: Path, unwanted: threading.Event) -> None:
        self._path, self._unwanted = folder / PROGRESS, unwanted
        self._stage, self._due = "", 0.0

    def __call__(self, stage: str, fraction: float) -> None:
        if self._unwanted.is_set():
            raise _Stopped
        if stage == self._stage and time.monotonic() < self._due:
            return
        self._stage, self._due = stage, time.monotonic() + _PROGRESS_INTERVAL
        with suppress(OSError), self._path.open("a", encoding="ascii") as file:  # the disk may have room again later
            file.write(json.dumps([stage, float(fraction)]) + "\n")


def _leave(folder: Path) -> NoReturn:
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(STOPPED)


def _watch_blender(folder: Path) -> threading.Event:
    unwanted, lifeline = threading.Event(), os.dup(0)
    # On Windows a library that loads waits for any read of the standard input, so the pipe is moved away from there.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def watch() -> None:
        with suppress(OSError):
            os.read(lifeline, 1)
        unwanted.set()
        time.sleep(_GRACE)
        _leave(folder)

    threading.Thread(target=watch, daemon=True).start()
    return unwanted


def main(folder: Path) -> int:
    unwanted = _watch_blender(folder)
    gc.set_threshold(YOUNG_OBJECTS)
    from ...model.settings import Settings
    from . import job_files
    from .request import Request

    sent = job_files.load(folder / REQUEST)
    numbers = itertools.count()

    def send(part: object) -> None:
        with suppress(OSError):  # the whole result comes in the end
            job_files.save(folder / PART.format(next(numbers)), part)

    try:
        request = Request(**sent | {"settings": Settings(**sent["settings"])})
        outcome = {"result": request.run(_Reporter(folder, unwanted), send)}
    except KinetraceError as error:
        outcome = {"error": str(error)}
    except _Stopped:
        _leave(folder)
    if unwanted.is_set():
        _leave(folder)
    try:
        job_files.save(folder / OUTCOME, outcome)
    except OSError:
        return NO_SPACE
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
