"""The long jobs that a button or a command starts, in Blender's process or in the worker's.

A task takes a take, the settings, a progress callback and its own options, and returns plain data.
"""

from collections.abc import Callable
from pathlib import Path

from ...model.errors import KinetraceError
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ..capture.dispatch import capture
from ..capture.stretches import Start
from ..report.preview import check_preview_path, write_preview

_PREVIEW_SHARE = 0.1  # of the progress bar


def check_preview(preview: str) -> None:
    if preview:
        check_preview_path(Path(preview))


def check_actors(settings: Settings) -> None:
    if settings.actors != 1 and settings.solver != "auto":
        raise KinetraceError(f"The {settings.solver} solver follows one actor. For several, use the automatic one.")


def capture_and_preview(
    take: Take,
    settings: Settings,
    progress: Progress,
    preview: str = "",
    finished: Callable[[Motion], None] | None = None,
    start: Start | None = None,
) -> Motion:
    check_actors(settings)
    share = 1 - _PREVIEW_SHARE if preview else 1
    motion = capture(take, settings, lambda stage, done: progress(stage, done * share), finished, start)
    if preview:
        write_preview(take, motion, Path(preview), lambda stage, done: progress(stage, share + done * (1 - share)))
    return motion
