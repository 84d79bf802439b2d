"""A take's folder, or some of its videos, as a Take."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...formats.keypoints import keypoints_for
from ...formats.marks import Mark
from ...formats.names import match_names
from ...model.calibration import Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.limits import check_cameras, check_frames
from ...model.quarter_turns import turned_size
from ...model.take import Media, Shot, Take, no_marks
from ...vision.video.media_files import is_image
from ...vision.video.reader import IMAGE_RATE, probe
from ...vision.video.transcoded import lacking_copies
from ..calibrate.calibration_files import find_calibration, load, load_for
from .chapters import chapters_left_out
from .shot_cameras import filed_cameras, is_of_turned_picture
from .take_files import Sources, companions_in, entries, find, find_footage
from .take_marks import check_inside, mark_array, marks_by_video
from .upright import turned_upright


def read_take(
    path: str | Path,
    only: Sequence[Path] = (),
    *,
    calibrated: bool = True,
    weights: Path | None = None,
    turns: Mapping[str, int] | None = None,
    transcode: Callable[[str], None] | None = None,
) -> Take:
    """Read a take's folder, or `only` some of its videos, or one video, with what the folder holds for their cameras.

    The take has the first video's rate, and lasts as long as the shortest. Unless `calibrated`, it has no cameras.
    With the detector's `weights`, the actor tells which way is up and a calibration's unit. `turns` overrules the
    first: right angles clockwise by a shot's name, or by "" for all. `transcode` is called for a video that
    only Blender can decode.
    """
    given = Path(os.path.abspath(path))
    name, folder, footage = find_footage(given, [Path(os.path.abspath(video)) for video in only])
    whole = given.is_dir() and not only  # the other files may then name no camera but the footage's
    loosely = whole or len(footage) > 1
    check_cameras(len(footage), str(given))
    take = replace(_bare_take(name, footage, str(given)), notes=_chapter_notes(footage, folder))

    calibration_file = find_calibration(folder) if calibrated else None
    calibration = load(calibration_file) if calibration_file else Calibration({})
    known = [*calibration.cameras, *calibration.unplaced]
    if not whole and not match_names(footage, known, loosely=loosely):
        calibration_file = None
    filed = filed_cameras(take, calibration, str(calibration_file)) if calibration_file else {}
    marks_file = find(folder, "marks.csv")
    marks = marks_by_video(marks_file, footage, known if whole else None) if marks_file else {}
    backgrounds = _companions(find(folder, "background"), footage, take.rate, loosely=loosely)
    mattes = _companions(find(folder, "masks"), footage, take.rate, loosely=loosely)
    keypoints = _keypoints(find(folder, "keypoints"), footage, whole)
    shots = [
        replace(
            shot,
            marks=mark_array(marks.get(shot.name, []), shot.footage, take.frame_count, str(marks_file)),
            background=backgrounds.get(shot.name),
            mattes=mattes.get(shot.name),
            keypoints=keypoints.get(shot.name),
        )
        for shot in take.shots
    ]
    take = replace(take, shots=tuple(shots))
    if transcode:
        for video in lacking_copies(take):
            transcode(video)
    take = turned_upright(take, filed, weights, turns or {})

    take = _with_checked_marks(take, marks, filed, str(marks_file))
    return _with_cameras(take, load_for(take, calibration_file, weights)) if calibration_file else take


def _bare_take(name: str, footage: Sources, source: str) -> Take:
    infos = {shot: probe(paths) for shot, paths in footage.items()}
    rate = next((infos[shot].rate for shot, paths in footage.items() if not is_image(paths[0])), IMAGE_RATE)
    media = {shot: _on_clock(paths, rate) for shot, paths in footage.items()}
    frame_count = min(math.ceil((infos[shot].frame_count - 0.5) / media[shot].step) for shot in footage)
    check_frames(frame_count, source)
    shots = tuple(Shot(shot, media[shot], info.size, (), no_marks(frame_count)) for shot, info in infos.items())
    return Take(name, shots, frame_count, rate)


def _chapter_notes(footage: Sources, folder: Path) -> tuple[str, ...]:
    notes, beside = [], entries(folder)
    for shot, paths in footage.items():
        videos = [] if is_image(paths[0]) else [Path(path) for path in paths]
        if len(videos) > 1:
            notes.append(f"{' and '.join(video.name for video in videos)} are one recording, and were joined.")
        if others := chapters_left_out(videos, beside):
            names = " and ".join(video.name for video in others)
            notes.append(f"{shot}: the rest of its recording, {names}, is not used. Choose all chapters to join them.")
    return tuple(notes)


def _with_checked_marks(take: Take, marks: dict[str, list[Mark]], filed: dict[str, Camera], source: str) -> Take:
    """Marks count in a player's picture, unless the calibration beside them was made on the upright one."""
    shots, notes = list(take.shots), list(take.notes)
    for view, shot in enumerate(shots):
        own, size = marks.get(shot.name, []), turned_size(shot.size, shot.footage.turn)
        if shot.name in filed and is_of_turned_picture(filed[shot.name], shot):
            shots[view], size = replace(shot, marks=mark_array(own, shot.footage, take.frame_count, source)), shot.size
        elif own and size != probe(shot.footage).stored_size:
            notes.append(f"{shot.name}: its pixels are not square. Its marks count in a player's {size[0]}x{size[1]}.")
        check_inside(own, size, source)
    return replace(take, shots=tuple(shots), notes=tuple(notes))


def _with_cameras(take: Take, calibration: Calibration) -> Take:
    cameras = calibration.cameras
    shots = tuple(replace(shot, cameras=(cameras[shot.name],)) if shot.name in cameras else shot for shot in take.shots)
    return replace(take, shots=shots, notes=take.notes + calibration.notes)


def _on_clock(paths: tuple[str, ...], rate: float) -> Media:
    return Media(paths, step=1.0 if is_image(paths[0]) else probe(paths).rate / rate)


def _companions(folder: Path | None, footage: Sources, rate: float, *, loosely: bool) -> dict[str, Media]:
    offered = companions_in(folder)
    matches = match_names(footage, offered, loosely=loosely)
    return {video: _on_clock(offered[name], rate) for video, name in matches.items()}


def _keypoints(folder: Path | None, footage: Sources, whole: bool) -> dict[str, str]:
    if folder is None or not folder.is_dir():
        return {}
    paths = keypoints_for(folder, footage, strictly=whole)
    if not paths and whole and entries(folder):
        raise KinetraceError(f"{folder}: holds no OpenPose .json files or DeepLabCut .csv. Add them, or remove it.")
    return paths
