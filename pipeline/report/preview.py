"""Pictures for checking a capture: the fitted body over the footage, and the silhouettes that a solver would see."""

from contextlib import ExitStack, closing
from pathlib import Path

import cv2
import numpy as np

from ...formats.output import check_writable, whole_file
from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.motion import DOUBTFUL, Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...vision import drawing
from ...vision.video.index import index_video
from ...vision.video.reader import FrameReader
from ..observe.camera_frames import CameraFrames

_PICTURES = (".png", ".jpg", ".jpeg")
_VIDEOS = {".mp4": "mp4v", ".mov": "mp4v", ".avi": "MJPG"}
_SHEET_FRAMES = 8
_TILE = (240, 320)
_PANEL = 640  # pixels along the longer side of each camera's picture


def check_preview_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (*_PICTURES, *_VIDEOS):
        raise KinetraceError(
            f"{path}: not a kind of preview. End its name with one of: {', '.join([*_PICTURES, *_VIDEOS])}."
        )
    check_writable(Path(path))


def write_preview(take: Take, motion: Motion, path: str | Path, progress: Progress) -> None:
    """A video of all cameras, or a contact sheet with a row for each and a last row seen from the side."""
    check_preview_path(path)
    path = Path(path)
    with ExitStack() as stack:
        readers = [stack.enter_context(FrameReader(shot.footage, cache_bytes=0)) for shot in take.shots]
        temporary = stack.enter_context(whole_file(path))
        if path.suffix.lower() in _PICTURES:
            sheet = _contact_sheet(take, motion, readers, progress)
            temporary.write_bytes(cv2.imencode(path.suffix.lower(), sheet)[1].tobytes())
        elif not _write_video(take, motion, readers, temporary, progress):
            raise KinetraceError(f"{path}: the video could not be written. Check the free space, or try a .png.")


def silhouette_picture(take: Take, settings: Settings, frame: int) -> Array:
    """All cameras at one frame, with everything outside the foreground dimmed."""
    panels: list[Array] = []
    for shot in take.shots:
        with closing(
            CameraFrames(shot, take.frame_count, settings.threshold, learn=True, cache_bytes=0)
        ) as view_frames:
            _, picture, mask = view_frames.overview(frame, 960)
        if mask is not None:
            picture = drawing.highlighted(picture, mask)
        panels.append(drawing.labelled(picture, f"{len(panels) + 1}" + (": no silhouette" if mask is None else "")))
    return drawing.grid(panels, _PANEL)


def _overlay(take: Take, motion: Motion, view: int, reader: FrameReader, index: int, close_up: bool) -> Array:
    shot, frame = take.shots[view], motion.first + index
    solved = motion.cameras.get(shot.name)
    camera = solved[min(index, len(solved) - 1)] if solved else shot.camera_at(frame) if shot.cameras else None
    picture = reader.read(shot.footage.source_frame(frame))
    longer = max(shot.size)
    size = _TILE if close_up else (shot.size[0] * _PANEL // longer, shot.size[1] * _PANEL // longer)
    if camera is None:
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return drawing.body_over(picture, camera, motion.body, motion.poses[index], size, close_up)


def _caption(take: Take, motion: Motion, index: int, picture: Array) -> Array:
    doubtful = bool(motion.confidence[index] < DOUBTFUL)
    return drawing.labelled(picture, f"{take.start + motion.first + index}" + " doubtful" * doubtful, doubtful)


def _contact_sheet(take: Take, motion: Motion, readers: list[FrameReader], progress: Progress) -> Array:
    columns = []
    for index in np.unique(np.linspace(0, len(motion) - 1, _SHEET_FRAMES).round().astype(int)).tolist():
        progress("Drawing the preview", index / len(motion))
        tiles = [_overlay(take, motion, view, reader, index, close_up=True) for view, reader in enumerate(readers)]
        cameras = motion.cameras.get(take.shots[0].name) or take.shots[0].cameras
        ahead = cameras[0].rotation[2] if cameras else np.array([0, 1.0, 0])
        tiles.append(drawing.body_from_side(motion.body, motion.poses[index], ahead, _TILE))
        columns.append(_caption(take, motion, index, np.vstack(tiles)))
    return np.hstack(columns)


def _write_video(take: Take, motion: Motion, readers: list[FrameReader], path: Path, progress: Progress) -> bool:
    writer = cv2.VideoWriter()
    try:
        for index in range(len(motion)):
            progress("Drawing the preview", index / len(motion))
            panels = [
                _overlay(take, motion, view, reader, index, close_up=False) for view, reader in enumerate(readers)
            ]
            picture = _caption(take, motion, index, drawing.grid(panels, _PANEL))
            codec = cv2.VideoWriter.fourcc(*_VIDEOS[path.suffix.lower()])
            # Only FFmpeg's writer is the same on every system, and takes any name on Windows.
            if index == 0 and not writer.open(str(path), cv2.CAP_FFMPEG, codec, motion.rate, picture.shape[1::-1]):
                return False
            writer.write(picture)
    finally:
        writer.release()
    try:  # OpenCV says nothing of a full disk
        return len(index_video(str(path)).frames) == len(motion)
    except KinetraceError:
        return False
