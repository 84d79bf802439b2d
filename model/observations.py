"""What a solver may ask of the footage. `pipeline` answers with `vision`, so that solvers never decode a pixel."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Array, transposed
from .views import Views

OUTLINE_SPACING = 0.035  # metres between the points of a silhouette's outline


@dataclass(frozen=True, eq=False)
class Silhouettes:
    masks: Array  # (views, h, w) bool
    distance: Array  # (views, h, w) pixels outside the silhouette, negative inside
    usable: Array  # (views,) bool: the view has a silhouette that can be trusted
    outline: Array  # (views, n, 2) pixels, evenly spread along the boundary
    normals: Array  # (views, n, 2) outwards; zero where a view has fewer points


class Crops(Protocol):
    """One instant from every camera, each cropped to the actor, freed of distortion and brought to the same scale."""

    @property
    def windows(self) -> Array:
        """(views, 3, 3): from a camera's ideal pixels to its crop's."""

    @property
    def pixel(self) -> float:
        """Metres per pixel of the crops, at the actor."""

    @property
    def seen(self) -> Array:
        """(views, h, w) bool: the pixel lies inside the camera's picture."""

    @property
    def pictures(self) -> Array:
        """(views, h, w, 3): blue, green and red bytes."""

    @property
    def silhouettes(self) -> Silhouettes: ...

    @property
    def edges(self) -> Array:
        """(views, h, w): 1 on an edge of the actor, falling to 0 away from it."""

    def colours(self, level: int) -> Array:
        """(views, h / 2^level, w / 2^level, 3): log brightness and two log colour ratios."""

    def drift(self, earlier: "Crops") -> Array:
        """(views, 3, 3): where the background at a pixel of the earlier crops lies in these."""


class Footage(Protocol):
    def crop(self, frame: int, views: Views, joints: Array, size: float) -> Crops:
        """Start preparing a frame, cropped around `joints` (n, 3) of an actor `size` metres tall.

        `views` lead to ideal pixels. The call returns at once, so asking a frame ahead hides the decoding.
        """

    def locate(self, frame: int) -> Array:
        """(views, 2): the middle of the largest foreground in each whole picture, in ideal pixels. NaN if none."""

    def notes(self) -> tuple[str, ...]:
        """What the user should know about the footage that was looked at."""


def lookup(images: Array, views: Array, pixels: Array) -> Array:
    """The nearest pixels of images (views, h, w, ...). `views` broadcasts against pixels (..., 2), held to the edge."""
    height, width = images.shape[1:3]
    x = (pixels[..., 0] + 0.5).clip(0, width - 1).astype(np.int32)
    y = (pixels[..., 1] + 0.5).clip(0, height - 1).astype(np.int32)
    return images.reshape(-1, *images.shape[3:]).take((views * height + y) * width + x, axis=0)


def interpolate(images: Array, views: Array, pixels: Array) -> tuple[Array, Array, Array]:
    """Bilinear values (n, k) of images (views, h, w, k) at pixels (n, 2), and their derivatives by x and by y."""
    height, width = images.shape[1:3]
    x, y = pixels[:, 0].clip(0, width - 1.001), pixels[:, 1].clip(0, height - 1.001)
    column, row = x.astype(np.int32), y.astype(np.int32)
    x, y = (x - column).astype(images.dtype), (y - row).astype(images.dtype)
    index = (views * height + row) * width + column + np.array([[0], [1], [width], [width + 1]])
    top, right, bottom, last = transposed(images.reshape(-1, images.shape[-1]).take(index, axis=0)).copy()
    top_slope, bottom_slope = right - top, last - bottom
    top += x * top_slope
    by_y = bottom + x * bottom_slope - top
    return (top + y * by_y).T, (top_slope + y * (bottom_slope - top_slope)).T, by_y.T
