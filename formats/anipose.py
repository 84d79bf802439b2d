"""The calibration TOML of Anipose, Pose2Sim and FreeMoCap, with one table for each camera, and Caliscope's."""

import json
import tomllib
from typing import Any

from ..model import rotations
from ..model.calibration import Board, Calibration
from ..model.camera import Camera
from ..model.errors import KinetraceError
from .camera_numbers import REMEDY, camera_from

FORMAT = 1  # of what Kinetrace adds under [metadata]
_FIELDS = ("size", "matrix", "distortions", "rotation", "translation")
_UNPLACED = {"rotation": (0, 0, 0), "translation": (0, 0, 0)}


def parse_anipose(text: str, source: str, *, lenses_only: bool = False) -> dict[str, Camera]:
    """Cameras by their `name`, or else by their table's. `source` is named in errors."""
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # pasted from a web page
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{source}: not valid TOML: {error}. {REMEDY}") from None
    cameras: dict[str, Camera] = {}
    for key, table in _tables(document).items():
        name = str(table.get("name", "")).strip() or key
        if name in cameras:
            raise KinetraceError(f"{source}: two cameras are named '{name}'. Name each after its own video.")
        try:
            if table.get("fisheye"):
                raise ValueError("the fisheye lens model is not supported, only OpenCV's standard one")
            cameras[name] = camera_from(table | _UNPLACED if lenses_only else table)
        except ValueError as error:
            raise KinetraceError(f"{source}: camera '{name}': {error}. {REMEDY}") from None
    if not cameras:
        raise KinetraceError(f"{source}: holds no camera. Each needs a table with name, {', '.join(_FIELDS)}.")
    return cameras


def _tables(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Caliscope numbers its cameras under [cameras]. Its older config.toml has them at the top, beside the board."""
    numbered = document.get("cameras")
    tables = document | ({f"cam_{key}": table for key, table in numbered.items()} if isinstance(numbered, dict) else {})
    return {
        key: table
        for key, table in tables.items()
        if key != "metadata" and isinstance(table, dict) and table.keys() & {"name", *_FIELDS}
        if table.get("ignore") is not True
    }


def parse_caliscope_board(text: str, source: str) -> Board:
    """From its charuco.toml."""
    try:
        table = tomllib.loads(text)
        return Board(int(table["columns"]), int(table["rows"]), float(table["square_size_override_cm"]) / 100)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise KinetraceError(
            f"{source}: lacks the board's columns, rows or square_size_override_cm. Give --board and --square."
        ) from None


def is_plainly_upright(text: str) -> bool:
    """Whether Kinetrace wrote this, and so in metres with Z up, however oddly the cameras hang."""
    return any(line.split("=")[0].strip() == "kinetrace_format" for line in text.splitlines())


def anipose_text(calibration: Calibration) -> str:
    tables = []
    digits = len(str(len(calibration.cameras) - 1))  # aniposelib sorts the tables by their names
    for number, (name, camera) in enumerate(calibration.cameras.items()):
        values = {
            "name": name,
            "size": [int(side) for side in camera.size],
            "matrix": camera.intrinsics.tolist(),
            "distortions": camera.distortion.tolist(),
            "rotation": rotations.log(camera.rotation).tolist(),
            "translation": camera.translation.tolist(),
            "fisheye": False,
        }
        if name in calibration.errors:
            values |= {"error": round(calibration.errors[name], 3), "verdict": calibration.verdicts[name]}
        tables.append((f"cam_{number:0{digits}}", values))
    tables.append(("metadata", {"kinetrace_format": FORMAT}))
    return "\n".join(
        f"[{title}]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
        for title, values in tables
    )
