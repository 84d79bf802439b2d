"""Where a strip's imported keypoints are."""

import os
from pathlib import Path

from ..versions import Data
from .strips import absolute, strip_paths


def keypoints_of(strip: Data) -> str | None:
    stored = strip.kinetrace.keypoints
    if not stored:
        return None
    return absolute(stored) if stored.startswith("//") else os.path.abspath(_footage_folder(strip) / stored)


def set_keypoints(strip: Data, path: str | None) -> None:
    """Blender does not keep an add-on's paths relative, so one near the footage is stored as seen from there."""
    folder = _footage_folder(strip)
    if path and Path(path).is_relative_to(folder.parent):
        path = Path(os.path.relpath(path, folder)).as_posix()
    strip.kinetrace.keypoints = path or ""


def _footage_folder(strip: Data) -> Path:
    return Path(strip_paths(strip)[0]).parent
