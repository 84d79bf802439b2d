"""A live worker, as the window sees it."""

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
from ..jobs import job_files
from ..jobs.process import start_module
from .board import Board
from .options import Options

BOARD, EVENT, _LOG = "board", "event{}", "log.txt"
_PATIENCE = 3.0  # seconds in which a worker closes its recording and its cameras


class Link:
    """Starts the worker on creation. Read `board` and `events` now and then, and always `close`."""

    def __init__(self, options: Options, record: Path | None = None) -> None:
        """With a folder, it records from its first picture."""
        self._events = 0
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="kinetrace-live-"))
            self.board = Board(self.folder / BOARD, create=True)
            with (self.folder / _LOG).open("wb") as log:
                self.process = start_module("live.worker", self.folder, log, log)
        except OSError as error:
            raise KinetraceError(
                f"Live capture could not be started: {error}. Check the free space for temporary files."
            ) from error
        self._order(**asdict(options), record=str(record or ""))

    def record(self, folder: Path) -> None:
        """Into a new folder, until it is stopped."""
        self._order(record=str(folder))

    def stop(self) -> None:
        self._order(stop=True)

    def events(self) -> tuple[list[dict[str, Any]], bool]:
        """Those that are new, and whether the worker has ended.

        Each has `error`, `refused` if a recording could not begin, or the folder as `recorded` and its `motion`.
        """
        code, found = self.process.poll(), []
        while (path := self.folder / EVENT.format(self._events)).with_suffix(".json").exists():
            found.append(job_files.load(path))
            self._events += 1
        if code:
            log = ""
            with suppress(OSError):
                log = (self.folder / _LOG).read_text(encoding="utf-8", errors="replace").strip()
            print(log, file=sys.stderr)
            cause = log.splitlines()[-1] if log and code > 0 else "it was killed, perhaps for lack of memory"
            found.append({"error": f"Live capture stopped unexpectedly ({cause}). Any recorded footage is kept."})
        return found, code is not None

    def close(self) -> None:
        with suppress(OSError):
            if self.process.stdin:
                self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_PATIENCE)
        self.process.kill()
        self.process.wait()
        self.board.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _order(self, **order: object) -> None:
        with suppress(OSError):  # it has ended, which `events` finds
            if self.process.stdin:
                self.process.stdin.write(json.dumps(order).encode() + b"\n")
                self.process.stdin.flush()
