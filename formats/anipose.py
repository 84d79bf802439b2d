"""The calibration TOML of Anipose, Pose2Sim and FreeMoCap: one table for each camera."""

import tomllib
from typing import Any

import cv2
import numpy as np

from ..model.arrays import Array
from ..model.camera import Camera
from ..model.errors import KinetraceError

_FIELDS = ("size", "matrix", "distortions", "rotation", "translation")
_REMEDY = "Correct it, or export the calibration again."
_MOST_SKEW = 1e-3  # of the focal length: half a pixel at the edge of an HD picture


def parse_anipose(text: str, source: str) -> dict[str, Camera]:
    """Cameras by their `name`, or else by their table's. `source` is named in errors."""
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # pasted from a web page
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{source}: not valid TOML: {error}. {_REMEDY}") from None
    cameras: dict[str, Camera] = {}
    for key, table in document.items():
        if key == "metadata" or not isinstance(table, dict) or not table.keys() & {"name", *_FIELDS}:
            continue
        name = str(table.get("name", "")).strip() or key
        if name in cameras:
            raise KinetraceError(f"{source}: two cameras are named '{name}'. Name each after its own video.")
        try:
            cameras[name] = _camera(table)
        except ValueError as error:
            raise KinetraceError(f"{source}: camera '{name}': {error}. {_REMEDY}") from None
    if not cameras:
        raise KinetraceError(f"{source}: holds no camera. Each needs a table with name, {', '.join(_FIELDS)}.")
    return cameras


def _camera(table: dict[str, Any]) -> Camera:
    if table.get("fisheye"):
        raise ValueError("the fisheye lens model is not supported, only OpenCV's standard one")
    size = _numbers(table, "size", (2,), "a width and a height")
    matrix = _numbers(table, "matrix", (9,), "3 rows of 3 numbers").reshape(3, 3)
    distortion = _numbers(table, "distortions", tuple(range(15)), "a list of k1, k2, p1, p2 and k3")
    rotation = _numbers(table, "rotation", (3,), "a rotation vector of 3 numbers")
    translation = _numbers(table, "translation", (3,), "3 numbers")
    (fx, skew, cx), (below, fy, cy), last_row = matrix.tolist()
    if below or last_row != [0, 0, 1] or abs(skew) > _MOST_SKEW * abs(fx):
        raise ValueError("'matrix' must have the form [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    if distortion[5:].any():
        raise ValueError("of 'distortions' only k1, k2, p1, p2 and k3 are supported, and more are set")
    return Camera(
        size=(round(size[0]), round(size[1])),
        focal=(fx, fy),
        centre=(cx, cy),
        rotation=cv2.Rodrigues(rotation)[0],
        translation=translation,
        distortion=np.append(distortion, np.zeros(5))[:5],
    )


def _numbers(table: dict[str, Any], field: str, counts: tuple[int, ...], expected: str) -> Array:
    if field not in table:
        raise ValueError(f"'{field}' is missing")
    try:
        numbers = np.array(table[field], dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"'{field}' must be {expected}") from None
    if len(numbers) not in counts:
        raise ValueError(f"'{field}' must be {expected}")
    if not np.isfinite(numbers).all():
        raise ValueError(f"'{field}' holds a number that is not finite")
    return numbers
