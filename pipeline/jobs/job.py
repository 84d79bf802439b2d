"""A worker process that carries out a request, as the window sees it."""

import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...model.errors import KinetraceError
from ..report.time_left import TimeLeft
from . import job_files
from .process import start_module
from .request import Request
from .worker import LOG, NO_SPACE, OUTCOME, PART, PROGRESS, REQUEST

_PATIENCE = 1.0  # seconds in which a worker that is told to stop may save its cache


def _cannot_start(error: OSError, where: str) -> KinetraceError:
    return KinetraceError(f"The solver could not be started: {error}. Check the free space in {where}.")


class Job:
    """Starts on creation. Ask `finished` now and then, take `result`, and always `close`."""

    def __init__(self, request: Request) -> None:
        self.stage, self.fraction, self.time_left = "Starting", 0.0, ""
        self._progress_read, self._parts_read, self._estimate = 0, 0, TimeLeft()
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="kinetrace-job-"))
        except OSError as error:
            raise _cannot_start(error, "the folder for temporary files") from error
        try:
            job_files.save(self.folder / REQUEST, vars(request) | {"settings": asdict(request.settings)})
            (self.folder / PROGRESS).touch()
            with (self.folder / LOG).open("wb") as log:
                self.process = start_module("jobs.worker", self.folder, log, log)
        except OSError as error:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise _cannot_start(error, str(self.folder.parent)) from error

    @property
    def status(self) -> str:
        return f"{self.fraction:.0%}, {self.time_left}" if self.time_left else f"{self.fraction:.0%}"

    def finished(self) -> bool:
        """Also brings `stage`, `fraction` and `time_left` up to date."""
        done = self.process.poll() is not None
        whole_lines, newline, _ = self._read(PROGRESS, self._progress_read).rpartition(b"\n")
        if newline:
            self._progress_read += len(whole_lines) + 1
            with suppress(ValueError):  # a line that a full disk cut short
                self.stage, self.fraction = json.loads(whole_lines.rpartition(b"\n")[2])
                self.time_left = self._estimate(self.fraction)
        return done

    def new_parts(self) -> list[Any]:
        """What the task has sent early since this was last asked."""
        parts = []
        while (path := self.folder / PART.format(self._parts_read)).with_suffix(".json").exists():
            parts.append(job_files.load(path))
            self._parts_read += 1
        return parts

    def result(self) -> Any:
        """Waits for the worker, and returns what the task did or raises what it raised."""
        code = self.process.wait()
        if code == NO_SPACE:
            raise KinetraceError(
                f"The solver's result could not be written to {self.folder.parent}. Nothing was changed; "
                "free some space there and try again."
            )
        if code != 0 or not (self.folder / OUTCOME).with_suffix(".json").exists():
            log = self._read(LOG).decode(errors="replace").strip()
            if log:
                print(log, file=sys.stderr)
            cause = log.splitlines()[-1] if log and code > 0 else "it was killed, perhaps for lack of memory"
            raise KinetraceError(f"The solver stopped unexpectedly ({cause}). Nothing was changed; try again.")
        outcome = job_files.load(self.folder / OUTCOME)
        if "error" in outcome:
            raise KinetraceError(outcome["error"])
        return outcome["result"]

    def close(self) -> None:
        """Stops the worker if it still runs, and removes its files."""
        if self.process.stdin:
            self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_PATIENCE)
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _read(self, name: str, offset: int = 0) -> bytes:
        try:
            with (self.folder / name).open("rb") as file:
                file.seek(offset)
                return file.read()
        except FileNotFoundError:  # something emptied the temporary folder, and the worker will fail too
            return b""
