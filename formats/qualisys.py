"""Qualisys Track Manager's .qca.txt: XML, with places in millimetres and lenses in 64ths of a pixel."""

from xml.etree import ElementTree

import numpy as np

from ..model.camera import Camera
from ..model.errors import KinetraceError
from .camera_numbers import REMEDY, camera_from

_SUBPIXELS = 64
_DISTORTIONS = ("radialDistortion1", "radialDistortion2", "tangentalDistortion1", "tangentalDistortion2")


def parse_qualisys(text: str, source: str) -> dict[str, Camera]:
    """Cameras by their serial number."""
    try:
        root = ElementTree.fromstring(text[text.index("<calibration") :])  # without a declaration of the old encoding
    except ElementTree.ParseError as error:
        raise KinetraceError(f"{source}: not valid XML: {error}. {REMEDY}") from None
    cameras = {}
    for element in root.iter("camera"):
        name = element.get("serial", "").strip()
        if element.get("active") == "0":
            continue
        if name in cameras:
            raise KinetraceError(f"{source}: two cameras have the serial '{name}'. {REMEDY}")
        try:
            cameras[name] = _camera(element)
        except ValueError as error:
            raise KinetraceError(f"{source}: camera '{name}': {error}. {REMEDY}") from None
    if not cameras:
        raise KinetraceError(f"{source}: holds no active camera. {REMEDY}")
    return cameras


def _camera(element: ElementTree.Element) -> Camera:
    def numbers(tag: str, *names: str) -> list[float]:
        child = element.find(tag)
        if missing := [name for name in names if child is None or name not in child.attrib]:
            raise ValueError(f"<{tag}> lacks '{missing[0]}'")
        return [float(child.attrib[name]) for name in names if child is not None]

    window = "fov_video" if element.find("fov_video") is not None else "fov_marker"
    left, top, right, bottom = numbers(window, "left", "top", "right", "bottom")
    lens = numbers("intrinsic", "focalLengthU", "focalLengthV", "centerPointU", "centerPointV")
    fx, fy, cx, cy = np.array(lens) / _SUBPIXELS - (0, 0, left, top)
    k3 = numbers("intrinsic", "radialDistortion3") if element.find("intrinsic[@radialDistortion3]") is not None else []
    # Its cameras look down -Z with Y up.
    rotation = np.reshape(numbers("transform", *(f"r{row}{column}" for row in "123" for column in "123")), (3, 3))
    rotation = rotation * [[1], [-1], [-1]]
    return camera_from(
        {
            "size": (right - left + 1, bottom - top + 1),
            "matrix": [[fx, 0, cx], [0, fy, cy], [0, 0, 1]],
            "distortions": numbers("intrinsic", *_DISTORTIONS) + k3,
            "rotation": rotation,
            "translation": -rotation @ numbers("transform", "x", "y", "z") / 1000,
        }
    )
