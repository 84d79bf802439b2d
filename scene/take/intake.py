"""Syncing a take by its sound, and calibrating one for the command line. Both need Blender's decoder of sound."""

from pathlib import Path

from ...formats import caliscope
from ...formats.calibration_sources import calibration_files as files_in
from ...formats.camera_numbers import NO_SIZE
from ...model.calibration import Board, Calibration
from ...model.errors import KinetraceError
from ...model.settings import Progress
from ...model.take import Take
from ...pipeline.calibrate import calibration_files
from ...pipeline.calibrate.calibration_tasks import board_footage, calibrate_with_board
from ...pipeline.calibrate.caliscope_workspace import board_clips_to_use, with_own_lenses
from ...pipeline.calibrate.from_actor import calibrate
from ...pipeline.calibrate.shared_time import in_step
from ...pipeline.calibrate.sync import prepare, sync_by_sound
from ...pipeline.observe.detection import weights_for
from ...pipeline.report.console import quiet
from ...pipeline.take import take_folder
from ...pipeline.take.take_files import footage_in
from ...vision.video.media_files import is_video
from .. import files
from ..settings.scene_settings import read_settings
from .sounds import read_sounds
from .transcoding import transcode
from .turning import read_upright


def in_step_by_sound(take: Take) -> Take:
    return in_step(take, sync_by_sound(take, read_sounds(take))) if len(take.shots) > 1 else take


def calibrate_path(
    path: Path,
    chosen: dict[str, object],
    progress: Progress,
    board: Board | None,
    lenses: str,
    source: Path | None,
    turns: dict[str, int] | None = None,
) -> Calibration:
    """From the file `source`, from a board, or else from the actor. A `path` with no footage is itself the source."""
    is_blend = path.suffix.lower() == ".blend"
    if path.is_dir() and not source:
        path = board_clips_to_use(path, board is not None)
    if not is_blend and _is_calibration(path) and not (source and path.is_dir()):
        return _converted(path)
    workspace = caliscope.workspace_of(path) if path.is_dir() and not source else None
    if workspace and path.parent.name.lower() != caliscope.RECORDINGS:
        board = board or caliscope.read_board(workspace)
    if workspace:
        lenses = lenses or str(caliscope.cameras_file(workspace) or "")
    with quiet():
        scene = files.open_blend(path) if is_blend else files.start_empty()
        settings = read_settings(scene, **chosen)
        weights = None if board else weights_for(settings)
        if is_blend:
            take = read_upright(scene, weights, turns)
        else:
            take = take_folder.read_take(path, calibrated=False, weights=weights, turns=turns, transcode=transcode)
    if source:
        return calibration_files.as_played(calibration_files.load_for(take, source, weights), take)
    known = calibration_files.load_lenses(take, lenses)
    if board:
        known = with_own_lenses(take, workspace, known, board, progress) if workspace else known
        take, footage = take if is_blend else in_step_by_sound(take), board_footage(take)
        found = calibrate_with_board(take, settings, progress, board, footage and in_step_by_sound(footage), known)
    else:
        take, synced = (take, None) if is_blend else prepare(take, settings, progress, read_sounds(take), known)
        # A file holds no camera's path.
        found = synced if synced and not synced.paths else calibrate(take, settings, progress, known)
    return calibration_files.as_played(found, take)


def _is_calibration(path: Path) -> bool:
    if not path.is_dir():
        return path.exists() and not is_video(path)
    return not footage_in(path) and bool(files_in(path) or caliscope.cameras_file(path))


def _converted(path: Path) -> Calibration:
    found = calibration_files.load(path)
    if not found.cameras:
        raise KinetraceError(f"{path}: no camera has a place yet. Calibrate them there, or give the board's clips.")
    if any(camera.size == NO_SIZE for camera in found.cameras.values()):
        raise KinetraceError(f"{path}: does not say how large the pictures are. Give the take, and this with --from.")
    return found
