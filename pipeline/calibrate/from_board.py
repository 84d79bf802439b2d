"""Calibrating from clips or stills of a board."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import cv2
import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.calibration import Board, Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.settings import Progress
from ...model.take import Shot, Take
from ...solvers.calibration.board_views import BoardViews, Obstacle, checkerboard_symmetries
from ...solvers.calibration.boards import lies_still, place_cameras
from ...solvers.calibration.verdicts import judge_board
from ...solvers.calibration.world import Change, likeliest_up
from ...vision.geometry.boards import Style, find_corners, recognise
from ...vision.geometry.lenses import FEWEST_VIEWS, board_pose, fit_lens
from ...vision.video.reader import FrameReader
from ..observe.clock import clip_frames

_MOST_FRAMES, _FIRST_LOOKS = 80, (4, 16)  # of each camera: in all, and to learn how the board is printed
_LONE_HEIGHT = 1.2  # metres
_LEVEL = 0.7  # the cosine between a board's normal and the cameras' guess of up, above which it lies on the floor
_OBSTACLES = {
    Obstacle.APART: "the board is not seen there at the same moments as in the other cameras. "
    "Sync the clips, and show the board to two or more cameras at once.",
    Obstacle.SYMMETRY: "a checkerboard of {columns}x{rows} squares looks the same from both ends, and it is seen in "
    "too few places together with the other cameras to tell which side of the room this is. Show it in more places, "
    "or use one with an odd and an even side, or a ChArUco board.",
    Obstacle.TILT: "the board is seen in only one place together with the other cameras, and too small to tell which "
    "way it tilts. Show it in more places, or closer, or use a larger one.",
}


class UnplacedError(KinetraceError):
    """The board gave every lens, but not where all cameras stand."""

    def __init__(self, message: str, lenses: dict[str, Camera]) -> None:
        super().__init__(message)
        self.lenses = lenses


def calibrate_board(
    take: Take, progress: Progress, board: Board, lenses: dict[str, Camera] | None = None
) -> Calibration:
    """Cameras in `lenses` keep theirs. Places need the shots in step; lenses do not."""
    progress("Looking for the board", 0.0)
    names, frames = [shot.name for shot in take.shots], _frames(take)
    style = _style(take, frames, board)
    rows, columns = np.indices((style.board.rows - 1, style.board.columns - 1)).reshape(2, -1)
    points = np.column_stack([columns - columns.mean(), rows - rows.mean(), 0 * rows]) * board.square
    pixels = []
    for view, shot in enumerate(take.shots):
        progress(f"Finding the board in {shot.name}", 0.1 + 0.8 * view / len(names))
        pixels.append(_corners(shot, frames, style))
    progress("Placing the cameras", 0.9)
    fits = [_lens(shot, points, seen, lenses or {}) for shot, seen in zip(take.shots, pixels, strict=True)]
    return place_from_corners(dict(zip(names, fits, strict=True)), style, points, np.array(pixels))


def place_from_corners(
    lenses: dict[str, tuple[Camera, float]], style: Style, points: Array, pixels: Array
) -> Calibration:
    """From each lens with its deviation, and the pixels (views, instants, corners, 2) of the board's points."""
    names, own, board = list(lenses), [lens for lens, _ in lenses.values()], style.board
    found = [[board_pose(points, view, lens) for view in seen] for seen, lens in zip(pixels, own, strict=True)]
    poses, either_tilt = (np.array([[view[part] for view in seen] for seen in found]) for part in (0, 1))
    symmetries = (np.eye(3)[None], 1) if style.dictionary else checkerboard_symmetries(board.columns, board.rows)
    placement = place_cameras(BoardViews(points, pixels, poses, either_tilt, *symmetries), own)
    if isinstance(placement, dict):
        # A camera that is apart may only be waiting for one that has another obstacle.
        obstacle = next((each for each in placement.values() if each is not Obstacle.APART), Obstacle.APART)
        unplaced = ", ".join(names[view] for view, each in placement.items() if each is obstacle)
        cause = _OBSTACLES[obstacle].format(columns=board.columns, rows=board.rows)
        raise UnplacedError(f"{unplaced}: {cause}", dict(zip(names, own, strict=True)))
    verdicts, doubts = judge_board(placement, {name: doubt for name, (_, doubt) in lenses.items()}, points)
    cameras, notes = _stood_up(placement.cameras, placement.boards, points)
    errors = dict(zip(names, placement.errors.tolist(), strict=True))
    return Calibration(dict(zip(names, cameras, strict=True)), errors, verdicts, (*doubts, *notes))


def _frames(take: Take) -> list[int]:
    spans = [clip_frames(shot.footage) for shot in take.shots]
    frames = np.linspace(min(span.start for span in spans), max(span.stop for span in spans) - 1, _MOST_FRAMES)
    return np.unique(frames.round().astype(int)).tolist()


def _grey(reader: FrameReader, shot: Shot, frame: int) -> Array:
    return cv2.cvtColor(reader.read(shot.footage.source_frame(frame)), cv2.COLOR_BGR2GRAY)


def _style(take: Take, frames: list[int], board: Board) -> Style:
    for looks in _FIRST_LOOKS:
        for shot in take.shots:
            own = [frame for frame in frames if frame in clip_frames(shot.footage)]
            with FrameReader(shot.footage, cache_bytes=0) as reader:
                chosen = np.unique(((np.arange(looks) + 0.5) * len(own) / looks).astype(int))
                if own and (style := recognise([_grey(reader, shot, own[index]) for index in chosen], board)):
                    return style
    raise KinetraceError(
        f"{', '.join(shot.name for shot in take.shots)}: no board of {board.columns}x{board.rows} squares is seen. "
        "Check the count of its squares, and film it larger, sharp and evenly lit."
    )


def _corners(shot: Shot, frames: list[int], style: Style) -> Array:
    """(frames, corners, 2)"""
    span, found = (
        clip_frames(shot.footage),
        np.full((len(frames), style.board.rows - 1, style.board.columns - 1, 2), np.nan),
    )
    own = [index for index, frame in enumerate(frames) if frame in span]
    with FrameReader(shot.footage, cache_bytes=0) as reader, ThreadPoolExecutor(2) as threads:
        for start in range(0, len(own), 8):
            batch = own[start : start + 8]
            pictures = [_grey(reader, shot, frames[index]) for index in batch]
            found[batch] = list(threads.map(lambda grey: find_corners(grey, style), pictures))
    return found.reshape(len(frames), -1, 2)


def _lens(shot: Shot, points: Array, pixels: Array, given: dict[str, Camera]) -> tuple[Camera, float]:
    """The lens, and its focal length's relative deviation."""
    views = [view for view in pixels if np.isfinite(view).any()]
    if not views:
        raise KinetraceError(
            f"{shot.name}: the board is never seen by this camera. Film it larger, sharp and evenly lit, "
            "or leave the camera out."
        )
    if shot.name in given:
        return given[shot.name], 0.0
    if fit := fit_lens(points, views, shot.size):
        return fit
    raise KinetraceError(
        f"{shot.name}: the board is seen in too few places to find the lens. Film it in at least {FEWEST_VIEWS}, "
        "tilted different ways, or give the lenses from an earlier calibration."
    )


def _stood_up(cameras: list[Camera], boards: Array, points: Array) -> tuple[list[Camera], list[str]]:
    """A board that lies still and about level is the floor. Otherwise up can only be guessed."""
    if len(cameras) == 1 and not lies_still(boards, points):
        level = rotations.exp(np.array([np.pi / 2, 0, 0]))
        alone = replace(cameras[0], rotation=level, translation=np.array([0, _LONE_HEIGHT, 0]))
        return [alone], ["One camera gives only its lens. It is put level above the origin, looking along Y."]
    up, middle, normal = likeliest_up(cameras), boards[:, :3, 3].mean(0), boards[0, :3, 2]
    normal = normal * np.sign(normal @ (cameras[0].position - middle))
    if lies_still(boards, points) and normal @ up > _LEVEL:
        return [Change.standing(normal, middle).camera(camera) for camera in cameras], []
    note = "The board does not lie on the floor, so up is guessed from the cameras. Capture, then use Set Floor."
    return [Change.standing(up, middle).camera(camera) for camera in cameras], [note]
