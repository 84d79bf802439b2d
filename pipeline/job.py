"""A request for long work, and a worker process that carries one out."""

import importlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any

from ..model.errors import KinetraceError
from ..model.settings import Progress, Settings
from ..model.take import Take
from . import job_files
from .worker import LOG, NO_SPACE, OUTCOME, PROGRESS, REQUEST

_ADD_ON = Path(__file__).parents[1]
_PATIENCE = 1.0  # seconds in which a worker that is told to stop may save its cache


@dataclass(frozen=True)
class Request:
    task: str  # "module.function" in this package, called as function(take, settings, progress, **options)
    take: Take
    settings: Settings
    options: dict[str, Any] = field(default_factory=dict)

    def run(self, progress: Progress) -> Any:
        """Does the work in this process."""
        module, function = self.task.split(".")
        work = getattr(importlib.import_module(f".{module}", __package__), function)
        return work(self.take, self.settings, progress, **self.options)


def _environment() -> dict[str, str]:
    """A plain Python finds neither the add-on nor the wheels that Blender unpacked for it."""
    specs = (importlib.util.find_spec(name) for name in ("cv2", "scipy", "numpy"))
    origins = [Path(spec.origin) for spec in specs if spec and spec.origin]
    libraries = [origin.parents[1 if origin.stem == "__init__" else 0] for origin in origins]
    paths = dict.fromkeys(str(path) for path in (_ADD_ON.parent, *libraries))
    # Blender ignores the settings that other programs leave for their own Pythons, and so must its worker.
    kept = {k: v for k, v in os.environ.items() if not (sys.flags.ignore_environment and k.startswith("PYTHON"))}
    kept |= {"PYTHONNOUSERSITE": "1"} if sys.flags.no_user_site else {}
    kept.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solvers' matrices are small, and more threads slow them down
    return kept | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}


def start_module(name: str, folder: Path, output: IO[bytes] | int, errors: IO[bytes] | int) -> subprocess.Popen[bytes]:
    """Runs a module of this package on a folder. Its standard input closes when this process ends, however it does."""
    return subprocess.Popen(
        [sys.executable, "-m", f"{_ADD_ON.name}.pipeline.{name}", str(folder)],
        cwd=folder,
        env=_environment(),
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=errors,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _cannot_start(error: OSError, where: str) -> KinetraceError:
    return KinetraceError(f"The solver could not be started: {error}. Check the free space in {where}.")


class Job:
    """Starts on creation. Ask `finished` now and then, take `result`, and always `close`."""

    def __init__(self, request: Request) -> None:
        self.stage, self.fraction = "Starting", 0.0
        self._progress_read = 0
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="kinetrace-job-"))
        except OSError as error:
            raise _cannot_start(error, "the folder for temporary files") from error
        try:
            job_files.save(self.folder / REQUEST, vars(request) | {"settings": asdict(request.settings)})
            (self.folder / PROGRESS).touch()
            with (self.folder / LOG).open("wb") as log:
                self.process = start_module("worker", self.folder, log, log)
        except OSError as error:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise _cannot_start(error, str(self.folder.parent)) from error

    def finished(self) -> bool:
        """Also brings `stage` and `fraction` up to date."""
        done = self.process.poll() is not None
        whole_lines, newline, _ = self._read(PROGRESS, self._progress_read).rpartition(b"\n")
        if newline:
            self._progress_read += len(whole_lines) + 1
            with suppress(ValueError):  # a line that a full disk cut short
                self.stage, self.fraction = json.loads(whole_lines.rpartition(b"\n")[2])
        return done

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
