"""Which files of a take's folder are footage, and which are strays."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from ...formats.names import natural_order, words
from ...model.errors import KinetraceError
from ...vision.video.media_files import is_image, is_video
from .chapters import recordings

Sources = dict[str, tuple[str, ...]]  # the paths of each camera's media, by the camera's name
_RESERVED_FOLDERS = ("background", "masks", "calibration", "keypoints")


def entries(folder: Path) -> list[Path]:
    """What the folder holds, in natural order, without hidden files and spreadsheets' lock files."""
    try:
        found = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be read ({error.strerror}). Check the path and its rights.") from None
    return sorted(found, key=lambda entry: natural_order(entry.name if entry.is_dir() else entry.stem))


def find(folder: Path, name: str) -> Path | None:
    """The entry of this name in any letter case, so that a take reads the same on every system."""
    return next((entry for entry in entries(folder) if entry.name.lower() == name), None)


def footage_in(folder: Path, only: Collection[Path] = ()) -> Sources:
    """Videos and folders of numbered images, or `only` these; failing those, the folder's own numbered images."""
    sources = _clips(folder, only)
    if not only:
        sources = {name: paths for name, paths in sources.items() if "preview" not in words(name)} or sources
    if not sources and (images := _numbered_images(folder)):
        return {folder.name: images}
    return sources


def companions_in(folder: Path | None) -> Sources:
    """The clips and stills of background/ or masks/. Where a camera has both, the clip."""
    if folder is None or not folder.is_dir():
        return {}
    return {entry.stem: (str(entry),) for entry in entries(folder) if is_image(entry)} | _clips(folder)


def _clips(folder: Path, only: Collection[Path] = ()) -> Sources:
    """A recording in chapters is named after its first."""
    sources: Sources = {}
    listed = sorted(only, key=lambda video: natural_order(video.stem)) or entries(folder)
    videos = {files[0]: files for files in recordings([e for e in listed if is_video(e) and not e.is_dir()])}
    for entry in listed:
        if entry.is_dir():
            name, paths = entry.name, () if entry.name.lower() in _RESERVED_FOLDERS else _numbered_images(entry)
        else:
            name, paths = entry.stem, tuple(map(str, videos.get(entry, ())))
        if paths and name in sources:
            raise KinetraceError(f"{entry}: another video there is also named '{name}'. Rename or remove one.")
        if paths:
            sources[name] = paths
    return sources


def _numbered_images(folder: Path) -> tuple[str, ...]:
    """The longest run of two or more images whose names differ only in their numbers."""
    runs = defaultdict(list)
    for entry in entries(folder):
        if is_image(entry) and re.search(r"\d", entry.stem):
            runs[re.sub(r"\d+", "0", entry.name.lower())].append(str(entry))
    longest = max(runs.values(), key=len, default=[])
    return tuple(longest) if len(longest) > 1 else ()
