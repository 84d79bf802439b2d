"""What the command line shows while it works."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from .time_left import TimeLeft


class ProgressLine:
    """One line that is rewritten on a terminal; in a log, a line for each stage and each tenth."""

    def __init__(self) -> None:
        self._live = sys.stdout.isatty()
        self._shown: tuple[str, int] | None = None
        self._time_left = TimeLeft()

    def __call__(self, stage: str, fraction: float) -> None:
        step = (stage, int(fraction * (100 if self._live else 10)))
        if step != self._shown:
            self._shown = step
            left = self._time_left(fraction)
            text = f"{fraction:4.0%} {stage}, {left}" if left else f"{fraction:4.0%} {stage}"
            print(f"\r{text:<70}" if self._live else f"{text}\n", end="", flush=True)

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live and self._shown:
            print(f"\r{'':<70}\r", end="", flush=True)


@contextmanager
def quiet() -> Iterator[None]:
    """Hides Blender's own remarks on opening and saving, which name a temporary file, and its exporters' tracebacks."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
