"""Output files that appear whole or not at all."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..model.errors import KinetraceError

_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds


def check_writable(path: str | Path) -> None:
    """Find out before a long job that its result could not be saved. Leaves nothing behind."""
    target = _target(path)
    try:
        if target.is_dir():
            raise KinetraceError(f"{path}: this is a folder. Give the name of a file to write.")
        if not target.parent.is_dir():
            raise KinetraceError(f"{path}: the folder {target.parent} does not exist. Create it, or choose another.")
        if target.exists():
            target.open("r+b").close()  # it may be read-only or, on Windows, open in another program
        trial = _beside(target)
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Give a path with the same folder and ending to write to, which replaces `path` if the block succeeds."""
    check_writable(path)
    target = _target(path)
    partial = _beside(target)
    try:
        yield partial
        if not partial.is_file():
            raise KinetraceError(f"{path}: nothing was written. Check the free space, or choose another folder.")
        _replace(partial, target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):  # on Windows a writer that failed may still hold it
            partial.unlink()


def _target(path: str | Path) -> Path:
    # A linked file is written through. Folders keep the user's spelling (a mapped drive, /tmp on macOS), since a
    # .blend's paths to its footage are made relative to it.
    return Path(os.path.realpath(path) if os.path.islink(path) else os.path.abspath(path))


def _replace(partial: Path, target: Path) -> None:
    """On Windows a virus scanner or the search index holds a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(pause)
    partial.replace(target)


def _beside(target: Path) -> Path:
    # The leading dot keeps a killed job's leftover from being taken for a camera.
    return target.with_name(f".kinetrace-{secrets.token_hex(4)}{target.suffix}")


def _unwritable(path: str | Path, error: OSError) -> KinetraceError:
    return KinetraceError(f"{path}: cannot be written ({error.strerror or error}). Choose another folder or name.")
