"""The process that does a long job while Blender's window stays alive: `python -m <add-on>.pipeline.worker FOLDER`.

It reads the request in FOLDER, appends its progress to a file there, and ends by writing the outcome.
"""

import json
import os
import sys
import time
from pathlib import Path

from ..model.errors import KinetraceError

REQUEST, PROGRESS, OUTCOME, LOG = "request", "progress.jsonl", "outcome", "log.txt"
_PROGRESS_INTERVAL = 0.1  # seconds


class _Reporter:
    """Appends, since on Windows a file that is being read cannot be replaced."""

    def __init__(self, folder: Path) -> None:
        self._path, self._parent = folder / PROGRESS, os.getppid()
        self._stage, self._due = "", 0.0

    def __call__(self, stage: str, fraction: float) -> None:
        if stage == self._stage and time.monotonic() < self._due:
            return
        self._stage, self._due = stage, time.monotonic() + _PROGRESS_INTERVAL
        if os.getppid() != self._parent:
            sys.exit("Blender has gone.")
        with self._path.open("a", encoding="ascii") as file:
            file.write(json.dumps([stage, float(fraction)]) + "\n")


def main(folder: Path) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy reads this on import
    report = _Reporter(folder)
    from ..model.settings import Settings
    from . import job_files
    from .job import Request

    sent = job_files.load(folder / REQUEST)
    try:
        request = Request(sent["task"], sent["take"], Settings(**sent["settings"]), sent["options"])
        outcome = {"result": request.run(report)}
    except KinetraceError as error:
        outcome = {"error": str(error)}
    job_files.save(folder / OUTCOME, outcome)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
