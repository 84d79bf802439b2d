"""What a Dask worker runs: a take, which hands its stretches on to the other workers if it is long."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from ...model.calibration import Calibration
from ...model.errors import KinetraceError
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ..calibrate.sync import Sounds, prepare
from ..capture.stretch import Stretch
from ..capture.stretch_cache import code_digest
from .tasks import capture_and_preview

POLL = 0.5  # seconds between two looks at a task


@dataclass(frozen=True, eq=False)
class Captured:
    take: Take  # in step, and with its cameras
    calibration: Calibration | None
    motion: Motion


def capture_on_worker(code: str, take: Take, settings: Settings, sounds: Sounds | None, preview: str) -> Captured:
    from distributed import worker_client

    _check_worker(code, take)
    progress, calibration = _reporter(logged=True), None
    if sounds is not None:
        take, calibration = prepare(take, settings, progress, sounds)
    with ExitStack() as stack:
        # This gives up the task's place on the worker, which the stretches need while it waits for them.
        client = cache(lambda: stack.enter_context(worker_client()))

        def start(stretch: Stretch) -> Callable[[Progress], Motion | None]:
            future = client().submit(partial(_stretch_on_worker, code, stretch), pure=False, priority=1)
            return partial(awaited, future)

        return Captured(take, calibration, capture_and_preview(take, settings, progress, preview, start=start))


def _stretch_on_worker(code: str, stretch: Stretch) -> Motion | None:
    _check_worker(code, stretch.take)
    return stretch.solve(_reporter(logged=False))


def awaited(future: Any, progress: Progress) -> Any:
    while not future.done():
        progress("Solving", 0.0)
        with suppress(TimeoutError):
            future.exception(timeout=POLL)
    return future.result()


def _check_worker(code: str, take: Take) -> None:
    if code != code_digest():
        raise KinetraceError(
            f"{take.name}: the worker on {socket.gethostname()} has another version of Kinetrace. "
            "Install the same one on every machine."
        )
    for shot in take.shots:
        if not os.path.exists(shot.footage.paths[0]):
            raise KinetraceError(
                f"{shot.footage.paths[0]}: the worker on {socket.gethostname()} does not see this file. "
                "Every machine needs the footage under the same path."
            )


def _reporter(logged: bool) -> Progress:
    """Ends the running task once nobody wants its result. Its progress may be `logged` under its key."""
    from distributed import get_worker

    worker = get_worker()
    key, due = worker.get_current_task(), 0.0

    def progress(stage: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + POLL
            if (task := worker.state.tasks.get(key)) is None or task.state == "cancelled":
                raise KinetraceError("The capture was stopped.")
            if logged:
                worker.log_event(str(key), [stage, float(done)])

    return progress
