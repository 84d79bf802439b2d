"""One actor's body: bone lengths, and the flesh around the bones. Both are the same on the left and the right."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .anthropometry import LENGTHS, SEGMENTS
from .arrays import Array
from .human import HUMAN
from .skeleton import DIMENSIONS, MIRROR_POINT, Skeleton

STANDARD_HEIGHT = 1.75
STANDARD_LENGTHS = np.array([LENGTHS[name][0] for name in DIMENSIONS]) / 1000
LENGTH_SPREAD = np.array([LENGTHS[name][1] for name in DIMENSIONS])  # among people of one height, as a share
HEIGHT_WEIGHTS = np.isin(DIMENSIONS, ("torso", "neck", "head", "thigh", "shin")).astype(float)
HEIGHT_WEIGHTS *= STANDARD_HEIGHT / (HEIGHT_WEIGHTS @ STANDARD_LENGTHS)

_SIDES = [
    (row, side) for row, (bone, *_) in enumerate(SEGMENTS) for side in ([""] if bone in HUMAN.index else [".L", ".R"])
]
SEGMENT_ROW = np.array([row for row, _ in _SIDES])  # a left and a right segment share a row of `Body.flesh`
SEGMENT_BONE = np.array([HUMAN.index[SEGMENTS[row][0] + side] for row, side in _SIDES])
SEGMENT_SIGN = np.array([MIRROR_POINT if side == ".R" else np.ones(3) for _, side in _SIDES])
SEGMENT_PLACES = np.array([[end[0] for end in SEGMENTS[row][1:3]] for row in SEGMENT_ROW])
STANDARD_FLESH = np.array([[[*end[1], *end[2]] for end in row[1:3]] for row in SEGMENTS]) / 1000
GIRTH_SPREAD = np.array([row[3] for row in SEGMENTS])  # of each row of the flesh, as a share


@dataclass(frozen=True, eq=False)
class Body:
    lengths: Array  # metres, in the order of DIMENSIONS
    flesh: Array  # (rows, 2 ends, shift xyz and radii xyz), metres, in the left bone's frame
    skeleton: Skeleton = HUMAN

    def __post_init__(self) -> None:
        if self.lengths.shape != STANDARD_LENGTHS.shape or self.flesh.shape != STANDARD_FLESH.shape:
            raise ValueError("a body needs one length for each dimension and two ends for each segment")

    @classmethod
    def standard(cls, height: float = STANDARD_HEIGHT) -> "Body":
        return cls(STANDARD_LENGTHS * height / STANDARD_HEIGHT, STANDARD_FLESH * height / STANDARD_HEIGHT)

    @classmethod
    def from_lengths(cls, lengths: Array, skeleton: Skeleton = HUMAN) -> "Body":
        """A body of average build on these bones."""
        return cls(lengths, STANDARD_FLESH * float(HEIGHT_WEIGHTS @ lengths) / STANDARD_HEIGHT, skeleton)

    @property
    def height(self) -> float:
        """Estimated from the legs, the torso, the neck and the head."""
        return float(HEIGHT_WEIGHTS @ self.lengths)

    @cached_property
    def offsets(self) -> Array:
        """(bones, 3): each head from its parent's head, at rest."""
        return self.skeleton.offset_basis @ self.lengths

    @cached_property
    def vectors(self) -> Array:
        """(bones, 3): each bone from head to tail, at rest."""
        return self.skeleton.vector_basis @ self.lengths

    @cached_property
    def centres(self) -> Array:
        """(segments, 2, 3): the centres of each segment's ends, from its bone's head, at rest."""
        along = SEGMENT_PLACES[..., None] * self.vectors[SEGMENT_BONE, None]
        return along + self.flesh[SEGMENT_ROW, :, :3] * SEGMENT_SIGN[:, None]

    @cached_property
    def radii(self) -> Array:
        """(segments, 2, 3)"""
        return self.flesh[SEGMENT_ROW, :, 3:]

    @cached_property
    def rest_heads(self) -> Array:
        """(bones, 3): the T-pose, standing on z = 0 above the origin."""
        heads = self.skeleton.carries.T @ self.offsets
        soles = heads[SEGMENT_BONE, None, 2] + self.centres[..., 2] - self.radii[..., 2]
        return heads - (0, 0, soles.min())
