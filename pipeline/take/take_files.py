"""Which files of a take's folder are footage, and which are strays."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from ...formats import caliscope
from ...formats.names import natural_order, words
from ...model.errors import KinetraceError
from ...vision.video.media_files import VIDEO_ENDINGS, is_image, is_video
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


def find_footage(given: Path, only: list[Path]) -> tuple[str, Path, Sources]:
    """The take's name, the folder that holds its other files, and its footage."""
    folder, only = (given, only) if given.is_dir() else (given.parent, [given])
    for video in only:
        if not video.exists():
            raise KinetraceError(f"{video}: no such folder or video. Check the path.")
        if not is_video(video):
            raise KinetraceError(f"{video}: not a video. Give a take's folder, or one of: {' '.join(VIDEO_ENDINGS)}")
    if footage := footage_in(folder, only):
        return next(iter(footage)) if only and len(footage) == 1 else folder.name, folder, footage
    if (videos := find(folder, "videos")) and videos.is_dir() and (footage := footage_in(videos)):
        return folder.name, folder, footage  # as EasyMocap and Pose2Sim lay a take out
    if caliscope.workspace_of(folder) == folder and (recorded := find(folder, caliscope.RECORDINGS)):
        takes = [entry for entry in entries(recorded) if entry.is_dir() and footage_in(entry)]
        if len(takes) == 1:
            return find_footage(takes[0], [])
        if takes:
            names = ", ".join(take.name for take in takes)
            raise KinetraceError(f"{folder}: has several recordings ({names}). Choose the folder of one in {recorded}.")
    held = ", ".join(entry.name for entry in entries(folder)[:6]) or "nothing"
    raise KinetraceError(
        f"{folder}: has no video (it holds {held}). Put in a video or a folder of numbered images for each camera."
    )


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
