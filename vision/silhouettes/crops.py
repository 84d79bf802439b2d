"""Cutting the actor out of each picture: no distortion, and the same metres per pixel in every view."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.views import Views

PIXELS_PER_HEIGHT = 250
_MARGIN = 0.26  # of the actor's height: room for hands, the head and a fast move
_LARGEST = 640  # pixels
_GRID = 8  # pixels between the nodes at which a lens's distortion is worked out


def windows_around(
    views: Views, joints: Array, size: float, resolution: int = PIXELS_PER_HEIGHT
) -> tuple[Array, tuple[int, int]]:
    """Each view's map (3, 3) from ideal pixels to a crop around the joints, and the crops' shared width and height."""
    scales = resolution / size / views.pixels_per_metre(joints.mean(0))
    pixels = views.project(joints) * scales[:, None, None]
    low, high = pixels.min(1), pixels.max(1)
    extent = np.minimum((high - low).max(0) + 2 * _MARGIN * resolution, _LARGEST)
    extent = np.ceil(extent / 8) * 8
    windows = np.tile(np.eye(3), (len(views), 1, 1))
    windows[:, 0, 0] = windows[:, 1, 1] = scales
    windows[:, :2, 2] = (extent - low - high) / 2
    return windows, (int(extent[0]), int(extent[1]))


@dataclass(frozen=True, eq=False)
class Crop:
    window: Array  # (3, 3): from ideal pixels
    size: tuple[int, int]
    source: tuple[int, int]  # the picture's width and height
    camera: Camera | None = None  # for its distortion

    def cut(self, picture: Array) -> Array:
        rows, columns, factor, places = self._sampling
        part = picture[rows, columns]
        if factor > 1:
            part = cv2.resize(part, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        return cv2.remap(part, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def cut_inset(self, inset: Array, matrix: Array) -> Array:
        """The crop of a picture that is blank but for an inset, whose pixels `matrix` (2, 3) leads to the picture's."""
        places = self._at_pixels(cv2.transform(self._nodes, cv2.invertAffineTransform(matrix)))
        return cv2.remap(inset, places, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]

    @cached_property
    def seen(self) -> Array:
        """(h, w) bool: inside the picture."""
        x, y = self._nodes[..., 0], self._nodes[..., 1]
        room = np.minimum(np.minimum(x, self.source[0] - 1 - x), np.minimum(y, self.source[1] - 1 - y))
        inside = np.ones(self.size[::-1], bool) if room.min() >= 0 else self._at_pixels(room) > -0.01
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * self.size
        if self.camera and not self.camera.in_field(self._ideal(corners)).all():
            inside &= self.camera.in_field(self._ideal(np.indices(self.size).T))
        return inside

    def _ideal(self, pixels: Array) -> Array:
        return (pixels - self.window[:2, 2]) / self.window.diagonal()[:2]

    @cached_property
    def _nodes(self) -> Array:
        """(rows, columns, 2): the picture's pixels on a grid over the crop, with a rim of one node."""
        columns, rows = (np.arange(-(-side // _GRID) + 2) * _GRID - (_GRID + 1) / 2 for side in self.size)
        nodes = self._ideal(np.stack(np.meshgrid(columns, rows), axis=-1))
        return (self.camera.distort(nodes) if self.camera and self.camera.distorts else nodes).astype(np.float32)

    def _at_pixels(self, nodes: Array) -> Array:
        width, height = self.size
        return cv2.resize(nodes, None, fx=_GRID, fy=_GRID)[_GRID : _GRID + height, _GRID : _GRID + width]

    @cached_property
    def _sampling(self) -> tuple[slice, slice, int, tuple[Array, Array]]:
        """The part of the picture to use, the factor by which it is first averaged down, and the places in that."""
        factor = int(min(max(1 / self.window[0, 0] + 0.4, 1), *self.source))
        nodes, source = self._nodes.reshape(-1, 2).T.copy(), np.array(self.source)
        low = np.clip(nodes.min(1) - factor, 0, source - factor).astype(int)
        high = np.clip(nodes.max(1) + 3 * factor, low + factor, source).astype(int)
        high -= (high - low) % factor
        reduced = cv2.transform(self._nodes, np.column_stack([np.eye(2), -low - (factor - 1) / 2]) / factor)
        places = cv2.convertMaps(self._at_pixels(reduced), None, cv2.CV_16SC2)  # type: ignore[call-overload]
        return slice(low[1], high[1]), slice(low[0], high[0]), factor, places
