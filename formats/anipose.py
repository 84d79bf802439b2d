"""The calibration TOML of Anipose, Pose2Sim and FreeMoCap, with one table for each camera, and Caliscope's."""

import json
import tomllib
from typing import Any

from ..model import rotations
from ..model.calibration import Calibration
from ..model.camera import Camera
from ..model.errors import KinetraceError
from .camera_numbers import REMEDY, camera_from

FORMAT = 1  # of what Kinetrace adds under [metadata]
_FIELDS = ("size", "matrix", "distortions", "rotation", "translation")
_PLACE = ("rotation", "translation")


def parse_anipose(text: str, source: str, *, lenses_only: bool = False) -> dict[str, Camera]:
    """Cameras by their `name`, or else by their table's, without the `unplaced` ones. `source` is named in errors."""
    tables, cameras = _tables(text, source), {}
    for name, table in tables.items():
        if _is_unused(table, ("matrix",) if lenses_only else _PLACE):
            continue
        try:
            cameras[name] = camera_from(table | dict.fromkeys(_PLACE, (0, 0, 0)) if lenses_only else table)
        except ValueError as error:
            raise KinetraceError(f"{source}: camera '{name}': {error}. {REMEDY}") from None
    if not tables:
        raise KinetraceError(f"{source}: holds no camera. Each needs a table with name, {', '.join(_FIELDS)}.")
    return cameras


def unplaced(text: str, source: str) -> tuple[str, ...]:
    """The cameras that Caliscope lists, but could not place or was told to ignore."""
    return tuple(name for name, table in _tables(text, source).items() if _is_unused(table, _PLACE))


def _is_unused(table: dict[str, Any], needed: tuple[str, ...]) -> bool:
    """Caliscope leaves out what it has not found, and once wrote "null". In another tool's file that is a fault."""
    caliscope = not table.keys().isdisjoint(("cam_id", "port", "rotation_count"))
    return table.get("ignore") is True or (caliscope and all(table.get(key, "null") == "null" for key in needed))


def _tables(text: str, source: str) -> dict[str, dict[str, Any]]:
    """Caliscope numbers its cameras under [cameras]. Its older config.toml has them at the top, beside the board."""
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # pasted from a web page
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{source}: not valid TOML: {error}. {REMEDY}") from None
    if isinstance(numbered := document.get("cameras"), dict):
        document |= {f"cam_{key}": table for key, table in numbered.items()}
    tables = {}
    for key, table in document.items():
        if key != "metadata" and isinstance(table, dict) and table.keys() & {"name", *_FIELDS}:
            name = str(table.get("name", "")).strip() or key
            if name in tables:
                raise KinetraceError(f"{source}: two cameras are named '{name}'. Name each after its own video.")
            tables[name] = table
    return tables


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
            "distortions": camera.distortion[: 4 if camera.fisheye else 5].tolist(),
            "rotation": rotations.log(camera.rotation).tolist(),
            "translation": camera.translation.tolist(),
            "fisheye": camera.fisheye,
        }
        if name in calibration.errors:
            values |= {"error": round(calibration.errors[name], 3), "verdict": calibration.verdicts[name]}
        tables.append((f"cam_{number:0{digits}}", values))
    tables.append(("metadata", {"kinetrace_format": FORMAT}))
    return "\n".join(
        f"[{title}]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
        for title, values in tables
    )
