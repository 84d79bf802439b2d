"""Syncing a take by its sound, and calibrating one for the command line. Both need Blender's decoder of sound."""

from pathlib import Path

from ...formats.anipose import parse_caliscope_board
from ...formats.calibration_sources import calibration_files as files_in
from ...formats.camera_numbers import NO_SIZE
from ...formats.text import read_text
from ...model.calibration import Board, Calibration
from ...model.errors import KinetraceError
from ...model.settings import Progress
from ...model.take import Take
from ...pipeline.calibrate import calibration_files
from ...pipeline.calibrate.calibration_tasks import board_footage, calibrate_with_board
from ...pipeline.calibrate.from_actor import calibrate
from ...pipeline.calibrate.sync import in_step, prepare, sync_by_sound
from ...pipeline.report.console import quiet
from ...pipeline.take import take_folder
from ...pipeline.take.take_files import find, footage_in
from ...vision.video.media_files import is_video
from .. import files
from ..settings.scene_settings import read_settings
from . import take_reader
from .sounds import read_sounds


def in_step_by_sound(take: Take) -> Take:
    return in_step(take, sync_by_sound(take, read_sounds(take))) if len(take.shots) > 1 else take


def calibrate_path(
    path: Path, chosen: dict[str, object], progress: Progress, board: Board | None, lenses: str, source: Path | None
) -> Calibration:
    """From the file `source`, from a board, or else from the actor. A `path` with no footage is itself the source."""
    is_blend = path.suffix.lower() == ".blend"
    if not is_blend and (
        not footage_in(path) and files_in(path) if path.is_dir() else path.exists() and not is_video(path)
    ):
        return _converted(path)
    with quiet():
        scene = files.open_blend(path) if is_blend else files.start_empty()
        take = take_reader.read_take(scene) if is_blend else take_folder.read_take(path, calibrated=False)
    if source:
        return calibration_files.load_for(take, source)
    if path.is_dir() and (described := find(path, "charuco.toml")):  # a project of Caliscope's
        board = board or parse_caliscope_board(read_text(described), str(described))
        lenses = lenses or str(find(path, "camera_array.toml") or "")
    settings, known = read_settings(scene, **chosen), calibration_files.load_lenses(take, lenses)
    if board:
        take, footage = take if is_blend else in_step_by_sound(take), board_footage(take)
        return calibrate_with_board(take, settings, progress, board, footage and in_step_by_sound(footage), known)
    take, found = (take, None) if is_blend else prepare(take, settings, progress, read_sounds(take), known)
    return found or calibrate(take, settings, progress, known)


def _converted(path: Path) -> Calibration:
    found = calibration_files.load(path)
    if any(camera.size == NO_SIZE for camera in found.cameras.values()):
        raise KinetraceError(f"{path}: does not say how large the pictures are. Give the take, and this with --from.")
    return found
