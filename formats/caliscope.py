"""Caliscope's workspace: where it keeps its cameras, its board, the clips of that board, and the recordings."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..model.calibration import Board
from ..model.errors import KinetraceError
from .text import read_text

CAMERAS = "camera_array.toml"
EXPORT = "camera_array_aniposelib.toml"  # the same cameras, without the unplaced ones and without the fisheye flag
RECORDINGS, BOARD_CLIPS, LENS_CLIPS = "recordings", "calibration/extrinsic", "calibration/intrinsic"
_TARGETS = "calibration/targets"


def workspace_of(folder: Path) -> Path | None:
    """The workspace that `folder` is, or of which it is a recording or a folder of board clips."""
    inside = folder.parent.name.lower() in (RECORDINGS, "calibration")
    for place in (folder, folder.parent.parent) if inside else (folder,):
        if _first(place, CAMERAS, EXPORT, "charuco.toml") or (place / _TARGETS).is_dir():
            return place
    return None


def cameras_file(workspace: Path) -> Path | None:
    return _first(workspace, CAMERAS, f"{BOARD_CLIPS}/capture_volume/{CAMERAS}", EXPORT)


def read_board(workspace: Path, for_lenses: bool = False) -> Board | None:
    """The ChArUco board by which the cameras are placed, or their lenses found, if the workspace describes one."""
    config = _first(workspace, f"{_TARGETS}/config.toml")
    routing = _table(config) if config else {}
    if routing.get("intrinsic_target_type" if for_lenses else "extrinsic_target_type", "charuco") != "charuco":
        return None
    names = ["extrinsic_charuco.toml", "intrinsic_charuco.toml"]
    if for_lenses or routing.get("extrinsic_charuco_same_as_intrinsic"):
        names.reverse()
    path = _first(workspace, *(f"{_TARGETS}/{name}" for name in names), "charuco.toml")
    if path is None:
        return None
    table = _table(path)
    try:
        centimetres = table.get("square_size_override_cm", table.get("square_size_overide_cm"))  # as it once spelt it
        return Board(int(table["columns"]), int(table["rows"]), float(centimetres or "") / 100)
    except (ValueError, KeyError, TypeError, OverflowError):
        raise KinetraceError(
            f"{path}: lacks the board's columns, rows or square_size_override_cm. Give --board and --square."
        ) from None


def _first(folder: Path, *places: str) -> Path | None:
    """The first of these files that there is, with its name in any letter case."""
    for wanted in (folder / place for place in places):
        with suppress(OSError):
            if found := [entry for entry in wanted.parent.iterdir() if entry.name.lower() == wanted.name]:
                return found[0]
    return None


def _table(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{path}: not valid TOML: {error}. Correct it, or give --board and --square.") from None
