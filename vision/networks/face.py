"""The face mesh of Kartynnik and others, and the eye network of Ablavatski and others."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit

from ...model.arrays import Array, length
from ...model.landmarks import EYE_POINTS, MESH_POINTS
from .runtime import Network
from .squares import Square

FACE_WEIGHTS = ("face_landmark.tflite", "iris_landmark.tflite")
_SIDE, _EYE_SIDE = 192, 64
_PADDING, _EYE_PADDING = 1.5, 2.3  # of the crops that they were trained on
_CORNERS = ((33, 133), (362, 263))  # of the right eye and the left, from the picture's left to its right


@dataclass(frozen=True, eq=False)
class FoundFace:
    points: Array  # (468, 3): the picture's pixels, and depth in pixels
    presence: float

    @property
    def square(self) -> Square:
        """Where the network would rather have looked."""
        x, y = self.points[_CORNERS[1][1], :2] - self.points[_CORNERS[0][0], :2]
        return Square.around(self.points[:, :2], np.array([y, -x]), _PADDING)


class FaceNetwork:
    """For any threads at once."""

    def __init__(self, folder: Path) -> None:
        self._mesh = Network(folder / FACE_WEIGHTS[0], _SIDE, ["conv2d_21", "conv2d_31"])
        self._eye = Network(folder / FACE_WEIGHTS[1], _EYE_SIDE, ["output_eyes_contours_and_brows", "output_iris"])

    def __call__(self, picture: Array, square: Square) -> FoundFace:
        points, presence = self._mesh(square.cut(picture, _SIDE))
        return FoundFace(square.to_picture(points.reshape(MESH_POINTS, 3), _SIDE), float(expit(presence[0])))

    def eyes(self, picture: Array, face: FoundFace) -> Array:
        """(2 · EYE_POINTS, 3), at the depth of each eye's corners. The network knows the right eye only."""
        found = []
        for left, corners in enumerate(face.points[np.array(_CORNERS)]):
            across = corners[1] - corners[0]
            up = np.array([across[1], -across[0]])
            square = Square(corners.mean(0)[:2], max(_EYE_PADDING * float(length(across)), 1.0), up, bool(left))
            lids, iris = self._eye(square.cut(picture, _EYE_SIDE))
            points = square.to_picture(np.append(lids[: 3 * (EYE_POINTS - 1)], iris[:3]).reshape(-1, 3), _EYE_SIDE)
            points[:, 2] = corners[:, 2].mean()
            found.append(points)
        return np.concatenate(found)
