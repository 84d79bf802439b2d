"""Solved stretches on disk, each under a digest of everything that its result depends on."""

import hashlib
import os
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...model.cache import cache_folder
from ...model.motion import Motion
from ...model.settings import Settings
from ...model.take import Take
from ..jobs import job_files

_MOST_BYTES = 1 << 30  # an hour at 60 frames a second, with fingers
_SOLVING = ("formats", "model", "pipeline", "solvers", "vision")


@cache
def code_digest() -> str:
    """Differs between any two versions of the solvers."""
    root = Path(__file__).parents[2]
    files = sorted((path for layer in _SOLVING for path in (root / layer).rglob("*.py")), key=Path.as_posix)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in files)).hexdigest()


def path_for(take: Take, settings: Settings, *more: object) -> Path:
    media = [each for shot in take.shots for each in (shot.footage, shot.background, shot.mattes) if each]
    files = [path for each in media for path in each.paths] + [shot.keypoints for shot in take.shots] + [settings.model]
    stamps = [_stamp(path) for path in files if path]
    return cache_folder() / "stretches" / job_files.digest((code_digest(), take, settings, more, stamps))[:32]


def _stamp(path: str) -> list[tuple[int, int]]:
    """Of a file, or of each in a folder of keypoints. One that is missing is left for its reader to name."""
    with suppress(OSError):
        files = sorted(Path(path).iterdir()) if os.path.isdir(path) else [Path(path)]
        return [(status.st_size, status.st_mtime_ns) for status in map(os.stat, files)]
    return []


def read(path: Path) -> list[Motion | None] | None:
    """None if nothing whole is there: a run may have been killed as it wrote."""
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return job_files.load(path)
    return None


def write(path: Path, result: list[Motion | None]) -> None:
    """A cache that cannot be written is done without. The oldest files make room."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        job_files.save(path, result)
        total = 0
        for status, file in sorted(((f.stat(), f) for f in path.parent.iterdir()), key=lambda pair: -pair[0].st_mtime):
            total += status.st_size
            if total > _MOST_BYTES:
                file.unlink()
