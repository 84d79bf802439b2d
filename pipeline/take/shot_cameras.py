"""A calibration file's camera for a shot, whose picture may be stretched to square pixels and turned upright."""

import numpy as np

from ...formats.calibration import at_size, camera_names, stretched
from ...formats.camera_numbers import NO_SIZE
from ...model.calibration import Calibration
from ...model.camera import Camera
from ...model.quarter_turns import Size, turn_matrix, turned_size
from ...model.take import Shot, Take
from ...vision.video.reader import probe

_SAME_SHAPE = 0.03  # which allows for a codec's padding
_ON_ITS_SIDE = 0.5  # the cosine of the roll from which a camera is taken to be mounted so
_LOOKS_DOWN = 0.5  # the least length of the world's up in the picture's plane: from above, any side may be the top


def filed_cameras(take: Take, calibration: Calibration, source: str) -> dict[str, Camera]:
    """As the file has them, by the shots' names. A shot whose camera is unplaced has none."""
    names = camera_names([*calibration.cameras, *calibration.unplaced], [shot.name for shot in take.shots], source)
    return {shot: calibration.cameras[name] for shot, name in names.items() if name in calibration.cameras}


def fitted(camera: Camera, shot: Shot, source: str) -> Camera:
    """For the shot's pixels. Tools that read video through OpenCV calibrate pixels as they are stored."""
    source = f"{source}: the camera of '{shot.name}'"
    if is_of_turned_picture(camera, shot):
        return at_size(camera, shot.size, source)
    played, stored = turned_size(shot.size, shot.footage.turn), probe(shot.footage).stored_size
    size = min(played, stored, key=lambda size: _misfit(camera, size))
    return stretched(at_size(camera, size, source), played).turned(shot.footage.turn)


def is_of_turned_picture(camera: Camera, shot: Shot) -> bool:
    """Whether the camera was calibrated on the upright picture, and not on the one that a player shows."""
    return is_swapped(camera, shot) if shot.footage.turn % 2 else shot.footage.turn == 2 and upright_turn(camera) == 0


def is_swapped(camera: Camera, shot: Shot) -> bool:
    """Whether its width and height are the played picture's height and width."""
    played = turned_size(shot.size, shot.footage.turn)
    direct = min(_misfit(camera, size) for size in (played, probe(shot.footage).stored_size))
    return _misfit(camera, turned_size(played, 1)) < _SAME_SHAPE < direct


def upright_turn(camera: Camera) -> int:
    """The right angles clockwise by which the camera's picture must be turned to have the world's up on top."""
    up = camera.rotation[:2, 2]
    if np.hypot(*up) < _LOOKS_DOWN or -up[1] > _ON_ITS_SIDE * np.hypot(*up):
        return 0
    return min(range(4), key=lambda quarters: (turn_matrix(quarters) @ up)[1])


def _misfit(camera: Camera, size: Size) -> float:
    """Of the two shapes. Without a size, the camera's centre is taken for the middle of its picture."""
    width, height = np.maximum(camera.centre, 1) if camera.size == NO_SIZE else camera.size
    return abs(float(np.log(width / height * size[1] / size[0])))
