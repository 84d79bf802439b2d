"""Cameras in OpenCV's XML and YAML files: one camera to a file, or EasyMocap's intri.yml and extri.yml."""

import re
from pathlib import Path
from typing import Any

import cv2

from ..model.camera import Camera
from ..model.errors import KinetraceError
from .camera_numbers import NO_SIZE, REMEDY, camera_from

# What programs call each part, without letter case or punctuation.
_NAMES = {
    "matrix": "cameramatrix k m mtx intrinsic intrinsics intrinsicmatrix",
    "distortions": "distortioncoeffs distortioncoefficients distcoeffs distcoeff dist d distortion distortions",
    "rotation": "rotationvector rvec r rot rotation rotationmatrix",
    "translation": "translationvector tvec t translation",
    "width": "imagewidth width w",
    "height": "imageheight height h",
    "size": "imagesize size",
    "fisheye": "fisheye fisheyemodel isfisheye distortionmodel cameramodel model",
}
_PARTS = {name: part for part, names in _NAMES.items() for name in names.split()}
_EASYMOCAP = re.compile(r"(K|dist|D|R|Rot|T|W|H)_(.+)")
_FISHEYE = re.compile(r"(?i)fisheye|equidistant|kannala|\btrue\b")
# Whatever can open a level. OpenCV's parser recurses without a limit, and would take Blender down with it.
_NESTING, _MOST_ENTRIES = re.compile(r"[\[{:]|<(?!/)|-(?![\d.])"), 5000
_FILE_WORDS = re.compile(r"(?i)(?<![a-z])(intri|extri)(nsics?)?(?![a-z])|(?<![a-z])(config|calib(ration)?)(?![a-z])")


def parse_storage(texts: dict[Path, str], *, lenses_only: bool = False) -> dict[str, Camera]:
    """Parts of one camera may be in several files. A file of one camera is named after it, or lies in its folder."""
    tables: dict[str, dict[str, Any]] = {}
    sources: dict[str, Path] = {}
    for path, text in texts.items():
        entries = _entries(path, text)
        for key, value in entries.items():
            listed = _EASYMOCAP.fullmatch(key) if "names" in entries else None
            name = listed[2] if listed else _FILE_WORDS.sub("", path.stem).strip("_-. ") or path.parent.name
            if part := _PARTS.get(re.sub(r"[\W_]", "", listed[1] if listed else key).lower()):
                if listed and listed[1] == "D" and f"dist_{name}" in entries:  # EasyMocap prefers the latter too
                    continue
                tables.setdefault(name, {})[part], sources[name] = value, path
    cameras = {}
    for name, table in tables.items():
        size = (table["width"], table["height"]) if {"width", "height"} <= table.keys() else NO_SIZE
        table = {"size": size, "distortions": ()} | table | {"fisheye": _is_fisheye(table.get("fisheye"))}
        if lenses_only:
            table |= {"rotation": (0, 0, 0), "translation": (0, 0, 0)}
        elif "matrix" in table and "rotation" not in table:
            raise KinetraceError(
                f"{sources[name]}: camera '{name}' has a lens but no place. Put the file with its rotation and "
                "translation beside it, or give it to Calibrate as the lenses."
            )
        try:
            cameras[name] = camera_from(table)
        except ValueError as error:
            raise KinetraceError(f"{sources[name]}: camera '{name}': {error}. {REMEDY}") from None
    if not cameras:
        raise KinetraceError(f"{next(iter(texts))}: holds no camera matrix, rotation or translation. {REMEDY}")
    return cameras


def _is_fisheye(value: object) -> bool:
    """OpenCV's sample writes a flag, and ROS and Kalibr the model's name."""
    return bool(_FISHEYE.search(value)) if isinstance(value, str) else value == 1


def _entries(path: Path, text: str) -> dict[str, Any]:
    if len(_NESTING.findall(text)) > _MOST_ENTRIES:
        raise KinetraceError(f"{path}: has more than {_MOST_ENTRIES} entries. Keep only the cameras in it.")
    # OpenCV knows the kind of file only by its own spelling of the first line.
    if "<opencv_storage" in text:
        text = '<?xml version="1.0"?>\n' + text[text.index("<opencv_storage") :] + "\n"
    else:
        text = "%YAML:1.0\n---\n" + re.sub(r"(?m)^(%YAML.*|---\s*)$", "", text) + "\n"
    try:
        storage = cv2.FileStorage(text.replace("\N{NO-BREAK SPACE}", " "), cv2.FILE_STORAGE_MEMORY)
        root = storage.root()
        return {key: _value(root.getNode(key)) for key in root.keys()} if root.isMap() else {}  # noqa: SIM118
    except (cv2.error, SystemError, RecursionError):  # the second is how a failed constructor reaches Python
        raise KinetraceError(f"{path}: OpenCV cannot read it; it is cut off or damaged. {REMEDY}") from None


def _value(node: cv2.FileNode) -> Any:
    if node.isMap():
        return _value(node.getNode("data"))
    if node.isSeq():
        return [_value(node.at(index)) for index in range(node.size())]
    return node.real() if node.isReal() or node.isInt() else f"not a number: {node.string()}"
