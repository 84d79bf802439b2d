"""What the hand and face networks find in pictures. Points are numbered as in MediaPipe."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, cross, length, transposed, unit
from .views import NEAREST, rays

HAND_POINTS = 21  # the wrist, then four for each digit from the thumb on, from the palm to the tip
KNUCKLES = [5, 9, 13, 17]
MESH_POINTS = 468
# After the mesh, the eye network's points for the right eye and then the left: the lower lid from the outer corner to
# the inner (9), the upper lid likewise (7), and the middle of the iris.
EYE_POINTS = 17
FACE_POINTS = MESH_POINTS + 2 * EYE_POINTS


@dataclass(frozen=True, eq=False)
class Landmarks:
    """One hand or one face in one picture, or in many along leading axes."""

    points: Array  # (..., points, 3): the footage's pixels, and depth in pixels from any origin; NaN depth is unknown
    confidence: Array  # (..., points) from 0 to 1

    @classmethod
    def none(cls, *shape: int) -> "Landmarks":
        return cls(np.zeros((*shape, 3), np.float32), np.zeros(shape, np.float32))

    def __getitem__(self, index: int | slice | Array | tuple[int | slice, ...]) -> "Landmarks":
        return Landmarks(self.points[index], self.confidence[index])

    def __setitem__(self, index: int | slice | tuple[int | slice, ...], found: "Landmarks") -> None:
        self.points[index], self.confidence[index] = found.points, found.confidence


@dataclass(frozen=True, eq=False)
class SeenPoints:
    """One hand or one face through some frames, in every view."""

    points: Array  # (frames, views, points, 3), as in `Landmarks` but in ideal pixels
    confidence: Array  # (frames, views, points)
    matrices: Array  # (frames, views, 3, 4)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, frames: slice | Array) -> "SeenPoints":
        return SeenPoints(self.points[frames], self.confidence[frames], self.matrices[frames])

    @property
    def found(self) -> Array:
        """(frames, views) bool"""
        return np.asarray(self.confidence.any(-1))

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """Pixels (frames, views, n, 2) of the world's points (frames, n, 3), and their derivatives (..., 2, 3)."""
        scaled = points[:, None] @ transposed(self.matrices[..., :3]) + self.matrices[:, :, None, :, 3]
        depth, rows = np.maximum(scaled[..., 2:], NEAREST), self.matrices[:, :, None, :, :3]
        pixels = scaled[..., :2] / depth
        return pixels, (rows[..., :2, :] - pixels[..., None] * rows[..., 2:, :]) / depth[..., None]

    def sight(self, places: Array) -> tuple[Array, Array]:
        """At one place (frames, 3): pixels per metre (frames, views), and the rows right, down and away (..., 3, 3)."""
        slopes = self.linearise(places[:, None])[1][:, :, 0]
        away, right = rays(slopes), unit(slopes[..., 0, :])
        return length(slopes).mean(-1), np.stack([right, cross(away, right), away], axis=-2)

    def solid(self, places: Array) -> Array:
        """(frames, views, points, 3): each view's own idea of the shape at about these places, centred, in metres."""
        scale, axes = self.sight(places)
        points = np.nan_to_num(self.points)
        return (points - points.mean(-2, keepdims=True)) / scale[..., None, None] @ axes
