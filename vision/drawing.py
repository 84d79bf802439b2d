"""Drawing actors and labels on pictures."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..model.arrays import Array, length, unit
from ..model.camera import Camera
from .body_drawing import WARNING, DrawnBody

Size = tuple[int, int]  # width and height
_FILLED = 0.85  # the share of a close-up that the actors take up
_LINE = 18  # pixels from one line of a label to the next


def in_picture(camera: Camera, points: Array) -> Array:
    pixels = camera.project(points)
    return ((pixels >= 0) & (pixels < camera.size)).all(-1)


def bounds(camera: Camera, bodies: Sequence[DrawnBody]) -> Array:
    """The two corners (2, 2) of as much of the actors as was filmed, or else of the picture."""
    points = np.vstack([np.zeros((0, 3)), *(body.points for body in bodies)])
    pixels = camera.project(points[in_picture(camera, points)])
    if len(pixels) and np.ptp(pixels, axis=0).max() > 0.05 * max(camera.size):
        return np.array([pixels.min(0), pixels.max(0)])
    return np.array([(0, 0), camera.size], float)


def bodies_over(picture: Array, camera: Camera, bodies: Sequence[DrawnBody], size: Size, close_up: bool) -> Array:
    """The picture at `size`, whole or around the actors. A close-up stays inside the picture where it can."""
    whole = np.array(picture.shape[1::-1])
    low, high = bounds(camera, bodies) if close_up else (0 * whole, whole)
    scale = float(max(_FILLED * np.min(size / (high - low + 1)), np.min(size / whole)))
    spare = size - scale * whole
    shift = np.where(spare > 0, spare / 2, np.clip((size - scale * (low + high)) / 2, spare, 0)) + (scale - 1) / 2
    if scale < 0.6:
        picture = cv2.blur(picture, (round(1 / scale) | 1,) * 2)
    canvas = cv2.warpAffine(picture, np.column_stack([scale * np.eye(2), shift]), size)
    _draw(canvas, camera, bodies, scale, shift)
    return canvas


def bodies_from_side(bodies: Sequence[DrawnBody], ahead: Array, middle: Array, scale: float, size: Size) -> Array:
    """Above the line z = 0, at right angles to a camera that looks `ahead`, with `scale` pixels to the metre."""
    right = unit(ahead * (1, 1, 0) + (0, 1e-6, 0))
    rotation, centre = np.array([right, (0, 0, -1), np.cross(right, (0, 0, -1))]), (size[0] / 2, size[1] / 2)
    camera = Camera(size, (scale, scale), centre, rotation, (0, 0, 100) - rotation @ middle, orthographic=True)
    canvas = np.full((size[1], size[0], 3), 45, np.uint8)
    canvas[max(0, round(centre[1] + scale * middle[2])) :] = 70
    _draw(canvas, camera, bodies, 1.0, np.zeros(2))
    for slot, body in enumerate(bodies):
        body.sketch_face(canvas, slot)
    return canvas


def _draw(canvas: Array, camera: Camera, bodies: Sequence[DrawnBody], scale: float, shift: Array) -> None:
    for body in sorted(bodies, key=lambda body: -length(body.bones[0, 1] - camera.position)):
        body.draw(canvas, camera, scale, shift)


def highlighted(picture: Array, mask: Array) -> Array:
    shown = np.where(mask[..., None] > 0, picture, picture // 4)
    cv2.drawContours(shown, cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0], -1, (120, 255, 120))
    return shown


def labelled(picture: Array, text: str, warning: bool = False, line: int = 0) -> Array:
    for colour, thickness in (((0, 0, 0), 3), (WARNING if warning else (255, 255, 255), 1)):
        place = (6, _LINE * (line + 1))
        cv2.putText(picture, text, place, cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, thickness, cv2.LINE_AA)
    return picture


def grid(pictures: Sequence[Array], longest: int) -> Array:
    """Pictures in rows, each brought to at most `longest` pixels. The whole has even sides, as video needs."""
    factors = [min(1.0, longest / max(picture.shape[:2])) for picture in pictures]
    tiles = [
        cv2.resize(p, None, fx=f, fy=f, interpolation=cv2.INTER_AREA) for p, f in zip(pictures, factors, strict=True)
    ]
    height, width = (max(tile.shape[axis] + 1 for tile in tiles) // 2 * 2 for axis in (0, 1))
    columns = min(len(tiles), int(np.ceil(np.sqrt(len(tiles) * 1.6 * height / width))))
    canvas = np.zeros((-(-len(tiles) // columns) * height, columns * width, 3), np.uint8)
    for index, tile in enumerate(tiles):
        top, left = index // columns * height, index % columns * width
        canvas[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
    return canvas
