"""Which tool a calibration comes from, known by its content, and which files belong to it."""

import re
from pathlib import Path

from ..model.camera import Camera
from ..model.errors import KinetraceError
from . import caliscope
from .anipose import parse_anipose, unplaced
from .names import natural_order
from .opencv_storage import parse_storage
from .qualisys import parse_qualisys
from .text import read_text

_ENDINGS = (".toml", ".xml", ".yml", ".yaml", ".txt", ".qca")
_MOST_BYTES = 4 << 20
_SIGNS = {
    "qualisys": re.compile(r"<calibration\b[\s\S]*<camera\b"),
    "opencv": re.compile(r"<opencv_storage|!!opencv-matrix"),
    "toml": re.compile(r"(?m)^[^\S\n]*distortions\s*="),
}


def kind_of(text: str) -> str:
    return next((kind for kind, sign in _SIGNS.items() if sign.search(text)), "")


def calibration_files(folder: Path) -> dict[Path, str]:
    """The texts of a folder's files that hold cameras. Any others are passed over."""
    try:
        paths = [p for p in folder.iterdir() if p.suffix.lower() in _ENDINGS and not p.name.startswith((".", "~$"))]
        paths = [path for path in paths if path.is_file() and path.stat().st_size < _MOST_BYTES]
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be read ({error.strerror}). Check the path and its rights.") from None
    texts = {}
    for path in sorted(paths, key=lambda path: natural_order(path.name)):
        try:
            text = read_text(path)
        except KinetraceError:
            continue
        if kind_of(text):
            texts[path] = text
    if folder / caliscope.CAMERAS in texts:  # the others are an export of it, and what it replaced
        return {path: text for path, text in texts.items() if path.name not in (caliscope.EXPORT, "config.toml")}
    return texts


def read_cameras(path: Path, *, lenses_only: bool = False) -> dict[str, Camera]:
    """From a file, or from a folder that holds one calibration. OpenCV's files bring their neighbours along."""
    texts = _in_folder(path) if path.is_dir() else {path: read_text(path)}
    (first, text), kinds = next(iter(texts.items())), {kind_of(text) for text in texts.values()}
    if kinds == {"opencv"}:
        beside = {} if path.is_dir() else calibration_files(path.parent)
        texts |= {other: more for other, more in beside.items() if kind_of(more) == "opencv"}
        return parse_storage(texts, lenses_only=lenses_only)
    if len(texts) > 1:
        raise KinetraceError(
            f"{path}: holds several calibrations ({', '.join(file.name for file in texts)}). "
            "Keep one, or name the right one calibration.toml."
        )
    if kinds == {"qualisys"}:
        return parse_qualisys(text, str(first))
    if not kind_of(text) and first.suffix.lower() != ".toml":
        raise KinetraceError(
            f"{first}: not a calibration of Anipose, Pose2Sim, FreeMoCap, Caliscope, EasyMocap, OpenCV or Qualisys. "
            "Choose one that is."
        )
    return parse_anipose(text, str(first), lenses_only=lenses_only)


def unplaced_cameras(path: Path) -> tuple[str, ...]:
    """Those that `read_cameras` leaves out."""
    (first, text), *_ = (_in_folder(path) if path.is_dir() else {path: read_text(path)}).items()
    return unplaced(text, str(first)) if first.suffix.lower() == ".toml" or kind_of(text) == "toml" else ()


def _in_folder(folder: Path) -> dict[Path, str]:
    texts = calibration_files(folder)
    named = {path: text for path, text in texts.items() if path.name.lower() == "calibration.toml"}
    if not texts and (workspace := caliscope.workspace_of(folder)) and (own := caliscope.cameras_file(workspace)):
        return {own: read_text(own)}
    if not texts:  # OpenCV's files may lie in a folder for each camera
        for inner in sorted(folder.iterdir()):
            texts |= calibration_files(inner) if inner.is_dir() else {}
    if not texts:
        raise KinetraceError(f"{folder}: holds no calibration. Choose the file, or the folder that it is in.")
    return named or texts
