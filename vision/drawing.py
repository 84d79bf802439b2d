"""Drawing the body and labels on pictures."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..model.arrays import Array, length, unit
from ..model.body import SEGMENT_BONE, Body
from ..model.camera import Camera
from ..model.human import HUMAN
from ..model.pose import Pose, place
from ..model.surface import end_centres

_SIDES = {"L": (40, 130, 255), "R": (255, 170, 40)}  # left orange and right blue, as on the mannequin
_MIDDLE = (235, 235, 235)
_SHIFT = 4  # bits of sub-pixel precision
_SPHERE = unit(np.random.default_rng(0).normal(size=(90, 3)))


def body_over(picture: Array, camera: Camera, body: Body, pose: Pose, size: tuple[int, int], close_up: bool) -> Array:
    """The picture at `size`, whole or around the actor, with the body's outline and bones."""
    placed = place(body, pose)
    shells = (body.radii[:, :, None] * _SPHERE) @ np.swapaxes(placed.frames[SEGMENT_BONE], -1, -2)[:, None]
    shells = camera.project(shells + end_centres(body, placed)[:, :, None]).reshape(len(shells), -1, 2)
    heads = camera.project(placed.heads)
    tails = camera.project(placed.carry(np.arange(len(HUMAN.bones)), body.vectors))
    whole = np.array(picture.shape[1::-1])
    shown = np.isfinite(shells).all() and np.isfinite(tails).all() and np.abs(shells).max() < 20 * whole.max()
    low, high = (shells.min((0, 1)), shells.max((0, 1))) if close_up and shown else (0 * whole, whole - 1)
    scale = float(np.min(np.array(size) / (high - low + 1))) * (0.85 if close_up else 1)
    shift = (np.array(size) - 1 - scale * (low + high)) / 2
    if scale < 0.6:
        picture = cv2.blur(picture, (round(1 / scale) | 1,) * 2)
    canvas = cv2.warpAffine(picture, np.column_stack([scale * np.eye(2), shift]), size)
    if not shown:
        return canvas

    def fixed(pixels: Array) -> Array:
        return np.round((pixels * scale + shift) * 2**_SHIFT).astype(np.int32)

    mask = np.zeros(canvas.shape[:2], np.uint8)
    for shell in shells:
        cv2.fillConvexPoly(mask, cv2.convexHull(fixed(shell)), [1], shift=_SHIFT)
    cv2.drawContours(canvas, cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0], -1, (120, 255, 120))
    for bone in np.argsort(-length(placed.heads - camera.position)):
        line = [heads[max(HUMAN.parents[bone], 0)]] * HUMAN.bones[bone].startswith("thigh") + [heads[bone], tails[bone]]
        cv2.polylines(
            canvas, [fixed(np.array(line))], False, _SIDES.get(HUMAN.bones[bone][-1], _MIDDLE), 2, cv2.LINE_AA, _SHIFT
        )
    return canvas


def body_from_side(body: Body, pose: Pose, ahead: Array, size: tuple[int, int]) -> Array:
    """The body above the line z = 0, seen at right angles to a camera that looks `ahead`."""
    right = unit(ahead * (1, 1, 0) + (0, 1e-6, 0))
    rotation = np.array([right, (0, 0, -1), np.cross(right, (0, 0, -1))])
    middle = np.append(pose.root[:2], max(0.6 * body.height, pose.root[2] - 0.2 * body.height))
    scale = size[1] / (1.35 * body.height)
    centre = (size[0] / 2, size[1] / 2)
    camera = Camera(size, (scale, scale), centre, rotation, (0, 0, 10) - rotation @ middle, orthographic=True)
    canvas = np.full((size[1], size[0], 3), 45, np.uint8)
    canvas[max(0, round(centre[1] + scale * middle[2])) :] = 70
    return body_over(canvas, camera, body, pose, size, close_up=False)


def highlighted(picture: Array, mask: Array) -> Array:
    shown = np.where(mask[..., None] > 0, picture, picture // 4)
    cv2.drawContours(shown, cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0], -1, (120, 255, 120))
    return shown


def labelled(picture: Array, text: str, warning: bool = False) -> Array:
    for colour, thickness in (((0, 0, 0), 3), ((80, 80, 255) if warning else (255, 255, 255), 1)):
        cv2.putText(picture, text, (6, 20), cv2.FONT_HERSHEY_SIMPLEX, 0.55, colour, thickness, cv2.LINE_AA)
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
