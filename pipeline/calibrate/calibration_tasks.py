"""What Calibrate and Set Floor do, for the buttons and the command line alike."""

from pathlib import Path

import numpy as np

from ...formats.calibration import cameras_for
from ...formats.names import match_names
from ...model.arrays import apply
from ...model.body import STANDARD_HEIGHT
from ...model.calibration import Board, Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.keypoints import KEYPOINT_BONES, KEYPOINT_ORIGINS, KEYPOINT_PLACES
from ...model.motion import Motion
from ...model.pose import place
from ...model.settings import Progress, Settings
from ...model.take import Media, Shot, Take, no_marks
from ...solvers.calibration.upright import find_floor
from ...solvers.calibration.world import Change
from ...vision.geometry.room import RoomPicture
from ...vision.video.media_files import is_image
from ...vision.video.reader import FrameReader, probe
from ..take.take_files import companions_in, find
from .from_actor import calibrate, part
from .from_board import UnplacedError, calibrate_board

_FLOOR_RATE = 15  # poses a second that are looked at


def board_footage(take: Take, folder: Path | None = None) -> Take | None:
    """Each camera's clip, still or folder of stills of the board: in `folder`, or in calibration/ beside the take."""
    home = Path(take.shots[0].footage.paths[0]).parents[int(is_image(take.shots[0].footage.paths[0]))]
    offered = companions_in(folder or find(home, "calibration"))
    if not offered and folder is None:
        return None
    matches = match_names([shot.name for shot in take.shots], offered)
    if missing := [shot.name for shot in take.shots if shot.name not in matches]:
        raise KinetraceError(
            f"{folder or home / 'calibration'}: has no footage of the board from {', '.join(missing)}. "
            "Name each clip, still or folder of stills after its camera."
        )
    shots = []
    for shot in take.shots:
        paths = offered[matches[shot.name]]
        media = Media(paths, step=1.0 if is_image(paths[0]) else probe(paths).rate / take.rate, turn=shot.footage.turn)
        shots.append(Shot(shot.name, media, probe(media).size, (), no_marks(1)))
    return Take(take.name, tuple(shots), 1, take.rate)


def calibrate_with_board(
    take: Take, settings: Settings, progress: Progress, board: Board, footage: Take | None, lenses: dict[str, Camera]
) -> Calibration:
    """From the board's own `footage`, or else the take's. If that gives only lenses, the actor places the cameras."""
    if footage is None:
        return calibrate_board(take, progress, board, lenses)

    def sized(cameras: dict[str, Camera], like: Take) -> dict[str, Camera]:
        return cameras_for(cameras, {s.name: s.size for s in like.shots if s.name in cameras}, "The board's footage")

    try:
        found = calibrate_board(footage, part(progress, 0, 0.6), board, sized(lenses, footage))
    except UnplacedError as error:
        try:
            found = calibrate(take, settings, part(progress, 0.6, 1), sized(error.lenses, take))
        except KinetraceError as failure:
            raise error from failure
        note = f"The board gave only the lenses, and the actor the cameras' places. {error}"
        return Calibration(found.cameras, found.errors, found.verdicts, (note, *found.notes))
    return Calibration(sized(found.cameras, take), found.errors, found.verdicts, found.notes)


def floor_under(motion: Motion, take: Take) -> Change:
    """The change that stands a capture of the take on z = 0, keeping the origin where it is along the floor."""
    if len(motion) < 3:
        raise KinetraceError("The capture is too short to find the floor from. Capture more, or select objects on it.")
    stride = max(min(round(motion.rate / _FLOOR_RATE), len(motion) // 3), 1)
    placed = place(motion.body, motion.poses[::stride])
    offsets = KEYPOINT_PLACES * motion.body.height / STANDARD_HEIGHT
    points = placed.heads[:, KEYPOINT_ORIGINS] + apply(placed.frames[:, KEYPOINT_BONES], offsets)
    lines = []
    for shot in take.shots:
        with FrameReader(shot.footage, cache_bytes=0) as reader:
            lines.append(RoomPicture(reader.read(shot.footage.source_frame(0))).lines())
    times = np.arange(len(points)) * stride / motion.rate
    up, floor = find_floor(points, times, [shot.camera_at(0) for shot in take.shots], lines)
    return Change.standing(up, up * (floor @ up))
