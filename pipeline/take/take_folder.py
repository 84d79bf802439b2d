"""A take's folder, or one video, as a Take."""

import math
import os
from collections.abc import Collection
from pathlib import Path

from ...formats.calibration import cameras_for
from ...formats.keypoints import keypoints_for
from ...formats.marks import Mark, read_marks
from ...formats.names import match_names
from ...model.arrays import Array
from ...model.calibration import Calibration
from ...model.errors import KinetraceError, unknown_name
from ...model.human import JOINTS
from ...model.limits import check_cameras, check_frames
from ...model.take import Media, Shot, Take, no_marks
from ...vision.video.media_files import VIDEO_ENDINGS, is_image, is_video
from ...vision.video.reader import IMAGE_RATE, MediaInfo, probe
from ..calibrate.calibration_files import find_calibration, load
from .take_files import Sources, companions_in, entries, find, footage_in

_MARK_MARGIN = 0.25  # of the picture's size: a joint may be guessed a little way outside it


def read_take(path: str | Path, *, calibrated: bool = True) -> Take:
    """Read a take's folder, or one video with whatever the files beside it hold for a camera of its name.

    The take has the first video's rate, and lasts as long as the shortest. Unless `calibrated`, it has no cameras.
    """
    given = Path(os.path.abspath(path))
    alone = not given.is_dir()
    folder = given.parent if alone else given
    footage = _one_video(given) if alone else _all_videos(folder)
    check_cameras(len(footage), str(given))
    infos = {name: probe(paths) for name, paths in footage.items()}
    rate = next((infos[name].rate for name, paths in footage.items() if not is_image(paths[0])), IMAGE_RATE)
    media = {name: _on_clock(paths, rate) for name, paths in footage.items()}
    frame_count = min(math.ceil((infos[name].frame_count - 0.5) / media[name].step) for name in footage)
    check_frames(frame_count, str(given))

    calibration_file = find_calibration(folder) if calibrated else None
    loaded = load(calibration_file) if calibration_file else Calibration({})
    calibration = loaded.cameras
    cameras = {}
    if calibration and (not alone or match_names(footage, calibration, loosely=False)):
        cameras = cameras_for(calibration, {name: info.size for name, info in infos.items()}, str(calibration_file))
    marks_file = find(folder, "marks.csv")
    marks = _marks_by_video(marks_file, footage, None if alone else calibration) if marks_file else {}
    backgrounds = _companions(find(folder, "background"), footage, rate, loosely=not alone)
    mattes = _companions(find(folder, "masks"), footage, rate, loosely=not alone)
    keypoints = _keypoints(find(folder, "keypoints"), footage, alone)

    shots = tuple(
        Shot(
            name=name,
            footage=media[name],
            size=info.size,
            cameras=(cameras[name],) if cameras else (),
            marks=_mark_array(marks.get(name, []), info, media[name].step, frame_count, str(marks_file)),
            background=backgrounds.get(name),
            mattes=mattes.get(name),
            keypoints=keypoints.get(name),
        )
        for name, info in infos.items()
    )
    return Take(given.stem if alone else given.name, shots, frame_count, rate, notes=loaded.notes if cameras else ())


def _one_video(path: Path) -> Sources:
    if not path.exists():
        raise KinetraceError(f"{path}: no such folder or video. Check the path.")
    if not is_video(path):
        raise KinetraceError(f"{path}: not a video. Give a take's folder, or one of: {' '.join(VIDEO_ENDINGS)}")
    return {path.stem: (str(path),)}


def _all_videos(folder: Path) -> Sources:
    footage = footage_in(folder)
    if not footage:
        held = ", ".join(entry.name for entry in entries(folder)[:6]) or "nothing"
        raise KinetraceError(
            f"{folder}: has no video (it holds {held}). Put in a video or a folder of numbered images for each camera."
        )
    return footage


def _on_clock(paths: tuple[str, ...], rate: float) -> Media:
    info = probe(paths)
    return Media(paths, step=1.0 if is_image(paths[0]) else info.rate / rate)


def _companions(folder: Path | None, footage: Sources, rate: float, *, loosely: bool) -> dict[str, Media]:
    offered = companions_in(folder)
    matches = match_names(footage, offered, loosely=loosely)
    return {video: _on_clock(offered[name], rate) for video, name in matches.items()}


def _keypoints(folder: Path | None, footage: Sources, alone: bool) -> dict[str, str]:
    if folder is None or not folder.is_dir():
        return {}
    paths = keypoints_for(folder, footage, strictly=not alone)
    if not paths and not alone and entries(folder):
        raise KinetraceError(f"{folder}: holds no OpenPose .json files or DeepLabCut .csv. Add them, or remove it.")
    return paths


def _marks_by_video(path: Path, videos: Collection[str], calibrated: Collection[str] | None) -> dict[str, list[Mark]]:
    """A calibrated camera whose video was taken out may keep its marks. With `calibrated` None, any camera may."""
    marks = read_marks(path)
    owners: dict[str, str | None] = {}
    by_video: dict[str, list[Mark]] = {}
    for mark in marks:
        name = mark.camera
        if name not in owners:
            # People also write the video's whole file name.
            bare = Path(name).stem if is_video(name) else name
            owners[name] = match_names([bare], videos, loosely=calibrated is not None).get(bare)
            if owners[name] is None and calibrated is not None and not match_names([bare], calibrated):
                raise KinetraceError(f"{path}, line {mark.line}: {unknown_name('camera', name, videos)}")
        if owner := owners[name]:
            by_video.setdefault(owner, []).append(mark)
    return by_video


def _mark_array(marks: list[Mark], info: MediaInfo, step: float, frame_count: int, source: str) -> Array:
    """Each mark goes to the take's nearest frame, and is dropped if that lies past the time that all cameras share."""
    array = no_marks(frame_count)
    # Where a faster camera's frames fall on the same one, the nearest comes last and so wins.
    for mark in sorted(marks, key=lambda mark: -abs(math.remainder(mark.frame, step))):
        where = f"{source}, line {mark.line}"
        if mark.frame >= info.frame_count:
            raise KinetraceError(
                f"{where}: {mark.camera} has no frame {mark.frame}. Its frames count from 0 to {info.frame_count - 1}."
            )
        if any(abs(value / side - 0.5) > 0.5 + _MARK_MARGIN for value, side in zip(mark.pixel, info.size, strict=True)):
            raise KinetraceError(
                f"{where}: ({mark.pixel[0]:g}, {mark.pixel[1]:g}) is outside the {info.size[0]}x{info.size[1]} picture "
                f"of {mark.camera}. Give x and y in that video's pixels, from the top left."
            )
        if (frame := round(mark.frame / step)) < frame_count:
            array[frame, JOINTS.index(mark.joint)] = mark.pixel
    return array
