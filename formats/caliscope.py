"""Caliscope's workspace: where it keeps its cameras, its board, the clips of that board, and the recordings."""

import tomllib
from pathlib import Path
from typing import Any

from ..model.calibration import Board
from ..model.errors import KinetraceError
from .text import read_text

CAMERAS = "camera_array.toml"
EXPORT = "camera_array_aniposelib.toml"  # the same cameras, without the unplaced ones and without the fisheye flag
RECORDINGS, BOARD_CLIPS, LENS_CLIPS = "recordings", "calibration/extrinsic", "calibration/intrinsic"


def workspace_of(folder: Path) -> Path | None:
    """The workspace that `folder` is, or of which it is a recording or a folder of board clips."""
    inside = folder.parent.name.lower() in (RECORDINGS, "calibration")
    for place in (folder, folder.parent.parent) if inside else (folder,):
        if any((place / name).exists() for name in (CAMERAS, EXPORT, "charuco.toml", "calibration/targets")):
            return place
    return None


def cameras_file(workspace: Path) -> Path | None:
    places = (workspace / CAMERAS, workspace / BOARD_CLIPS / "capture_volume" / CAMERAS, workspace / EXPORT)
    return next((place for place in places if place.is_file()), None)


def read_board(workspace: Path, for_lenses: bool = False) -> Board | None:
    """The ChArUco board by which the cameras are placed, or their lenses found, if the workspace describes one."""
    targets = workspace / "calibration" / "targets"
    routing = _table(targets / "config.toml") if (targets / "config.toml").is_file() else {}
    if routing.get("intrinsic_target_type" if for_lenses else "extrinsic_target_type", "charuco") != "charuco":
        return None
    names = ["extrinsic_charuco.toml", "intrinsic_charuco.toml"]
    if for_lenses or routing.get("extrinsic_charuco_same_as_intrinsic"):
        names.reverse()
    path = next((p for p in (*(targets / name for name in names), workspace / "charuco.toml") if p.is_file()), None)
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


def _table(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{path}: not valid TOML: {error}. Correct it, or give --board and --square.") from None
