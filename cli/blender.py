"""Blender's Python module, in this process or in one beside it.

Loading it takes a second in which Python can do nothing else. The console's captures therefore leave it to a second
process, which loads while this one imports the solvers, and builds the scene while this one solves.
"""

import gc
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..model.errors import KinetraceError
from ..pipeline.jobs.process import YOUNG_OBJECTS
from ..pipeline.report.console import quiet

_PACKAGE = (__package__ or "").rpartition(".")[0]
_CALL, _ANSWER, _LOG = "call", "answer", "log.txt"
_REFUSED = 3  # the second process's exit code when it cannot go on, and its log's last line says why


@contextmanager
def loaded() -> Iterator[None]:
    """Blender with the add-on's properties. Classes left registered would hang it at exit."""
    try:
        with quiet():  # Blender 5 announces an OCIO variable, which would spoil --json
            import bpy  # noqa: F401
    except ImportError as error:
        raise KinetraceError(
            f"Blender's Python module cannot be loaded ({error}). Install it with 'pip install bpy' on Python 3.11 "
            "or 3.13, along with any system library named here."
        ) from error
    from ..scene import registry

    if registry.is_registered():
        yield
        return
    registry.register(_PACKAGE, ("scene",))
    try:
        yield
    finally:
        registry.unregister()


class Blender:
    """Runs the functions of `scene/commands.py` by name, here. Blender must be `loaded`."""

    def call(self, name: str, *arguments: Any) -> Any:
        from ..scene import commands

        with quiet():
            return getattr(commands, name)(*arguments)

    def start(self, name: str, *arguments: Any) -> Future[Any]:
        """For a call whose end need not be waited for."""
        done: Future[Any] = Future()
        done.set_result(self.call(name, *arguments))
        return done

    def preferred_model(self) -> str:
        from ..scene.settings.preferences import preferred_model

        return preferred_model()


class BlenderProcess(Blender):
    """Runs them in a process of its own, one after another. Always `close` it."""

    def __init__(self) -> None:
        self._folder, self._queue = Path(tempfile.mkdtemp(prefix="kinetrace-blender-")), ThreadPoolExecutor(1)
        self._saving = False
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        environment |= dict.fromkeys(("TMPDIR", "TEMP"), str(self._folder))
        with (self._folder / _LOG).open("wb") as log:
            command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", str(self._folder)]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=log, env=environment)

    def call(self, name: str, *arguments: Any) -> Any:
        return self.start(name, *arguments).result()

    def start(self, name: str, *arguments: Any) -> Future[Any]:
        return self._queue.submit(self._exchange, name, arguments)

    def preferred_model(self) -> str:
        return ""  # only an add-on that is enabled has preferences

    def _exchange(self, name: str, arguments: tuple[Any, ...]) -> Any:
        from ..pipeline.jobs import job_files

        _save(self._folder / _CALL, (name, arguments))
        self._saving = name == "save_capture"
        with suppress(OSError):  # it has ended, which the next line finds
            self._process.stdin.write(b".")
        answered, self._saving = self._process.stdout.read(1), False
        if not answered:
            raise self._cause_of_end()
        outcome = job_files.load(self._folder / _ANSWER)
        if "error" in outcome:
            raise KinetraceError(outcome["error"])
        return outcome["result"]

    def _cause_of_end(self) -> KinetraceError:
        code, log = self._process.wait(), (self._folder / _LOG).read_text(encoding="utf-8", errors="replace").strip()
        if code == _REFUSED:
            return KinetraceError(log.splitlines()[-1])
        if "Traceback" in log and "KeyboardInterrupt" not in log:
            print(log, file=sys.stderr)
        cause = log.splitlines()[-1] if log and code > 0 else "it was killed, perhaps for lack of memory"
        return KinetraceError(f"Blender stopped unexpectedly ({cause}). Try again.")

    def close(self) -> None:
        if not self._saving:  # or else it ends by itself, and leaves no half-written file
            self._process.kill()
        self._process.stdin.close()
        self._queue.shutdown(cancel_futures=True)
        self._process.wait()
        self._process.stdout.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _save(path: Path, message: Any) -> None:
    from ..pipeline.jobs import job_files

    try:
        job_files.save(path, message)
    except OSError as error:
        raise KinetraceError(f"{path.parents[1]}: {error.strerror}. Free some space there.") from None


def serve() -> None:
    """The second process: answers a call for each byte on its standard input, until that closes."""
    folder, answers = Path(sys.argv[1]), os.dup(1)
    os.dup2(2, 1)
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        with loaded():
            from ..pipeline.jobs import job_files

            while os.read(0, 1):
                name, arguments = job_files.load(folder / _CALL)
                try:
                    outcome = {"result": Blender().call(name, *arguments)}
                except KinetraceError as error:
                    outcome = {"error": str(error)}
                _save(folder / _ANSWER, outcome)
                os.write(answers, b".")
    except KinetraceError as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(_REFUSED)
    shutil.rmtree(folder, ignore_errors=True)  # the first process may have been killed
    os._exit(0)  # Blender's module can hang as Python shuts down
