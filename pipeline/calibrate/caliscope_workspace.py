"""Calibrating in a workspace of Caliscope's, from the board and the clips that it keeps."""

from dataclasses import replace
from pathlib import Path

from ...formats import caliscope
from ...formats.calibration_sources import read_cameras, unplaced_cameras
from ...model.calibration import Board
from ...model.camera import Camera
from ...model.settings import Progress
from ...model.take import Take
from ..take.take_files import footage_in
from .calibration_tasks import board_footage
from .from_board import calibrate_board


def board_clips_to_use(folder: Path, board_given: bool) -> Path:
    """A workspace stands for its clips of the board, unless it has placed every camera already."""
    clips = folder / caliscope.BOARD_CLIPS
    if caliscope.workspace_of(folder) != folder or footage_in(folder) or not (clips.is_dir() and footage_in(clips)):
        return folder
    cameras = caliscope.cameras_file(folder)
    placed = cameras and read_cameras(cameras) and not unplaced_cameras(cameras)
    return folder if placed and not board_given else clips


def with_own_lenses(
    take: Take, workspace: Path, known: dict[str, Camera], board: Board, progress: Progress
) -> dict[str, Camera]:
    """`known`, and for each other shot the lens that its own clip of the board gives."""
    folder, lenses = workspace / caliscope.LENS_CLIPS, dict(known)
    filmed = footage_in(folder) if folder.is_dir() else {}
    for shot in take.shots:
        if (
            shot.name in filmed
            and shot.name not in known
            and (clip := board_footage(replace(take, shots=(shot,)), folder))
        ):
            lenses |= calibrate_board(clip, progress, caliscope.read_board(workspace, for_lenses=True) or board).cameras
    return lenses
