"""Follows one actor's face through one camera's pictures, from where the body says that it is."""

import numpy as np
import scipy

from ...model.arrays import Array, length
from ...model.landmarks import FACE_POINTS, Landmarks
from ...vision.networks.face import FaceNetwork, FoundFace
from ...vision.networks.squares import Square
from .hands import Expected

SMALLEST = 32.0  # pixels in the length of the head
_PRESENT = 0.5
_LOOKS = 3  # the most that it takes to centre the crop
# In lengths of the head.
_ROUGH_SIDE = 1.7
_ASTRAY = 0.5
_SIDES = (0.8, 2.6)
_FINGER = 0.08  # from its bone to its edge, in lengths of the hand


class FaceFollower:
    """Give it the pictures in their order."""

    def __init__(self, network: FaceNetwork) -> None:
        self._network = network
        self._last: Square | None = None  # from where the body put the face

    def __call__(self, picture: Array, expected: Expected) -> Landmarks:
        """The mesh and then the eyes' points, with no confidence if the face is not found."""
        face = self._find(picture, expected) if expected.is_in(picture, SMALLEST) else None
        self._last = face.square.moved(-expected.base) if face else None
        if face is None:
            return Landmarks.none(FACE_POINTS)
        points = np.concatenate([face.points, self._network.eyes(picture, face)])
        inside = ((points[:, :2] >= 0) & (points[:, :2] < picture.shape[1::-1])).all(-1)
        return Landmarks(points, face.presence * inside)

    def _find(self, picture: Array, expected: Expected) -> FoundFace | None:
        starts = [self._last.moved(expected.base)] if self._last else []
        for square in (*starts, Square(expected.base, _ROUGH_SIDE * expected.size, expected.up)):
            for _ in range(_LOOKS):
                face = self._network(picture, square)
                settled, square = square.is_like(face.square), face.square
                if settled:
                    break
            near = length(square.middle - expected.base) < _ASTRAY * expected.size
            if face.presence > _PRESENT and near and _SIDES[0] < square.side / expected.size < _SIDES[1]:
                return face
        return None


def uncovered(face: Landmarks, hands: Landmarks, size: float) -> Landmarks:
    """The face, with no confidence in the points behind these hands (n, 21), which are `size` pixels long."""
    confidence = face.confidence
    for joints in hands.points[hands.confidence.any(-1), :, :2]:
        flesh = np.concatenate([joints, (joints[1:] + joints[:-1]) / 2])
        confidence = confidence * (scipy.spatial.distance.cdist(face.points[:, :2], flesh).min(1) > _FINGER * size)
    return Landmarks(face.points, confidence)
