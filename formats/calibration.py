"""Calibration files, and fitting their cameras to the footage."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.arrays import Array
from ..model.camera import Camera
from ..model.errors import KinetraceError
from .calibration_sources import read_cameras
from .camera_numbers import NO_SIZE
from .names import match_names

CODEC_PADDING = 16  # pixels
_MOST_OFF_CENTRE = 0.15  # of the picture's size


def read_calibration(path: str | Path) -> dict[str, Camera]:
    """The file's cameras, by its own names and at its own sizes."""
    return read_cameras(Path(path))


def cameras_for(cameras: dict[str, Camera], sizes: dict[str, tuple[int, int]], source: str) -> dict[str, Camera]:
    """A camera for each video in `sizes`, by the video's name and at its size. `source` is named in errors."""
    return {
        video: at_size(cameras[name], sizes[video], f"{source}: camera '{name}'")
        for video, name in camera_names(cameras, sizes, source).items()
    }


def camera_names(cameras: Collection[str], videos: Collection[str], source: str) -> dict[str, str]:
    """The file's name for each video's camera."""
    matches = match_names(videos, cameras)
    for video in videos:
        if video not in matches:
            garbled = "" if "".join(cameras).isascii() else " If the names look garbled, save the file as UTF-8."
            raise KinetraceError(
                f"{source}: no camera for the video '{video}'; it has {', '.join(cameras)}. "
                f"Name the video after its camera, add the camera, or move the video out of the take.{garbled}"
            )
    return {video: matches[video] for video in videos}


def at_size(camera: Camera, size: tuple[int, int], source: str) -> Camera:
    """The same camera for footage of another size: unscaled where a codec padded it, else scaled."""
    if camera.size == NO_SIZE:
        if np.abs(np.divide(camera.centre, size) - 0.5).max() > _MOST_OFF_CENTRE:
            raise KinetraceError(
                f"{source} has its centre at ({camera.centre[0]:.0f}, {camera.centre[1]:.0f}), so it was not "
                f"calibrated at the video's {size[0]}x{size[1]}. Use the video at its original size."
            )
        return replace(camera, size=size)
    old, new = np.array(camera.size), np.array(size)
    if np.abs(new - old).max() <= CODEC_PADDING:
        return replace(camera, size=size)
    scale = new / old
    if np.ptp(scale) > (1 / old).sum():  # more than rounding each side to whole pixels explains
        scale = np.full(2, scale.max())
        padding = old - new / scale
        if padding.max() >= CODEC_PADDING or old[padding.argmax()] % CODEC_PADDING:
            raise KinetraceError(_wrong_shape(camera.size, size, source))
    return _scaled(camera, size, scale)


def stretched(camera: Camera, size: tuple[int, int]) -> Camera:
    """The camera of the same picture stretched to a size of any shape."""
    return camera if size == camera.size else _scaled(camera, size, np.divide(size, camera.size))


def _scaled(camera: Camera, size: tuple[int, int], scale: Array) -> Camera:
    (fx, fy), (cx, cy) = camera.focal * scale, (np.add(camera.centre, 0.5) * scale - 0.5)
    return replace(camera, size=size, focal=(float(fx), float(fy)), centre=(float(cx), float(cy)))


def _wrong_shape(old: tuple[int, int], new: tuple[int, int], source: str) -> str:
    sizes = f"{source} was calibrated at {old[0]}x{old[1]}, but its video is {new[0]}x{new[1]}"
    if abs(old[0] / old[1] * new[0] / new[1] - 1) < 0.02:
        return f"{sizes}: width and height are swapped. Turn the video as it was then, or calibrate again."
    return f"{sizes}, which is another shape. Use the uncropped video, or calibrate again in this shape."
