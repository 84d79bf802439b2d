"""Which files hold other detectors' keypoints, and for which camera.

One camera's keypoints are named by one path: a CSV file, a folder of JSON files, or any one of those files.
"""

import os
import re
from collections.abc import Collection
from pathlib import Path

from ..model.errors import KinetraceError
from ..model.limits import check_frames
from .deeplabcut import read_deeplabcut
from .imported_people import ImportedPeople
from .keypoint_layouts import LAYOUT_IN_NAME
from .names import match_names, natural_order
from .openpose import read_openpose

_NUMBERED = re.compile(r"(.*\D)?(\d{1,18})(\D*)")  # the last number is the frame's
_ADDED_BY_DETECTORS = re.compile(r"DLC_.*|[\W_]+(?i:json|keypoints)$")
_EXPECTED = "a folder of numbered OpenPose .json files, or a DeepLabCut .csv"


def read_keypoints(path: str | Path) -> ImportedPeople:
    path = Path(path)
    if not os.path.exists(path):
        raise KinetraceError(f"{path}: the keypoints are missing. Put them back, import them again, or remove them.")
    if path.suffix.lower() == ".csv":
        return read_deeplabcut(path)
    runs = list(_json_runs(path if path.is_dir() else path.parent).values())
    runs = [files for files in runs if path.is_dir() or path in files.values()]
    if len(runs) != 1:
        raise KinetraceError(f"{path}: these are not one camera's keypoints. Give {_EXPECTED}.")
    check_frames(len(runs[0]), str(path))
    return read_openpose(runs[0], path)


def keypoints_for(path: Path, videos: Collection[str], *, strictly: bool = True) -> dict[str, str]:
    """The path of each video's keypoints at or in `path`. Unless `strictly`, they may all be for other videos."""
    offered = offered_keypoints(path)
    matches = match_names(videos, offered, loosely=strictly)
    if strictly and len(videos) == len(offered) == 1:
        matches = dict(zip(videos, offered, strict=True))
    lacking, spare = [v for v in videos if v not in matches], [n for n in offered if n not in matches.values()]
    if strictly and lacking and spare:
        raise KinetraceError(
            f"{path}: the keypoints of '{spare[0]}' match no video. Name them after one of: {', '.join(lacking)}."
        )
    return {video: str(offered[name]) for video, name in matches.items()}


def offered_keypoints(path: Path) -> dict[str, Path]:
    """By the camera's name: what a folder holds for several cameras, or the one camera that `path` stands for."""
    if not os.path.exists(path):
        raise KinetraceError(f"{path}: no such file or folder. Give {_EXPECTED}.")
    found = _in_folder(path) if path.is_dir() else [(_name_of_file(path), path)]
    offered: dict[str, Path] = {}
    for name, source in found:
        earlier = offered.setdefault(_camera_name(name), source)
        # DeepLabCut writes a filtered copy beside its result. The solver smooths by itself.
        if earlier != source and source.stem != f"{earlier.stem}_filtered":
            raise KinetraceError(f"{source}: {earlier.name} also holds that camera's keypoints. Remove one of them.")
    return offered


def _in_folder(folder: Path) -> list[tuple[str, Path]]:
    entries = sorted((e for e in _entries(folder) if e.suffix.lower() != ".json"), key=lambda e: natural_order(e.stem))
    found = [(entry.stem, entry) for entry in entries if entry.suffix.lower() == ".csv"]
    found += [(entry.name, entry) for entry in entries if entry.is_dir() and _json_runs(entry)]
    runs = _json_runs(folder)
    for (before, _), files in runs.items():
        found.append((before or folder.name, folder if len(runs) == 1 else files[min(files)]))
    return found


def _name_of_file(path: Path) -> str:
    if path.suffix.lower() == ".csv":
        return path.stem
    if path.suffix.lower() != ".json" or not (numbered := _NUMBERED.fullmatch(path.stem)):
        raise KinetraceError(f"{path}: this is not a file of keypoints. Give {_EXPECTED}.")
    return numbered[1] or path.parent.name


def _camera_name(name: str) -> str:
    return _ADDED_BY_DETECTORS.sub("", LAYOUT_IN_NAME.sub("", name).strip("._- ")).strip("._- ") or name


def _json_runs(folder: Path) -> dict[tuple[str, str], dict[int, Path]]:
    """Files by their frame, for each pair of what stands before and after that number."""
    runs: dict[tuple[str, str], dict[int, Path]] = {}
    for entry in _entries(folder):
        if entry.suffix.lower() == ".json" and (numbered := _NUMBERED.fullmatch(entry.stem)):
            runs.setdefault((numbered[1] or "", numbered[3]), {})[int(numbered[2])] = entry
    return runs


def _entries(folder: Path) -> list[Path]:
    try:
        return [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be read ({error.strerror}). Check the path and its rights.") from None
