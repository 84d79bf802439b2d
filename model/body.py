"""One actor's body: bone lengths, and the flesh around the bones. Both are the same on the left and the right."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .human import HUMAN
from .skeleton import DIMENSIONS, MIRROR_POINT, Skeleton, Triple

STANDARD_HEIGHT = 1.75
# Metres at the standard height, and the relative spread among people of one height.
_DIMENSIONS = {
    "hip_width": (0.208, 0.06),
    "torso": (0.56, 0.05),
    "neck": (0.11, 0.12),
    "head": (0.18, 0.04),
    "shoulder_width": (0.355, 0.07),
    "shoulder_drop": (0.09, 0.22),
    "upper_arm": (0.26, 0.07),
    "forearm": (0.25, 0.07),
    "hand": (0.175, 0.04),
    "thigh": (0.415, 0.045),
    "shin": (0.415, 0.045),
    "foot": (0.143, 0.06),
}
STANDARD_LENGTHS, LENGTH_SPREAD = np.array([_DIMENSIONS[name] for name in DIMENSIONS]).T
HEIGHT_WEIGHTS = np.isin(DIMENSIONS, ("torso", "neck", "head", "thigh", "shin")).astype(float)
HEIGHT_WEIGHTS *= STANDARD_HEIGHT / (HEIGHT_WEIGHTS @ STANDARD_LENGTHS)

# A segment is an ellipsoid swept along a bone, tapering between two ends. Each end is its place along the bone,
# its shift from there and its three radii, in millimetres at the standard height.
_End = tuple[float, Triple, Triple]
_SEGMENTS: tuple[tuple[str, _End, _End], ...] = (
    ("hips", (0, (0, -8, 3), (172, 122, 105)), (1, (0, -35, -8), (157, 112, 83))),
    ("spine", (0, (0, -42, -3), (154, 108, 84)), (1, (0, -50, 0), (150, 114, 83))),
    ("chest", (0, (0, -52, 15), (160, 124, 86)), (0.55, (0, -26, -10), (178, 118, 104))),
    ("neck", (0, (0, -10, -12), (62, 58, 50)), (1, (0, -8, 0), (50, 52, 45))),
    ("head", (0, (0, -32, -3), (60, 72, 62)), (0.45, (0, 2, -5), (82, 102, 95))),
    ("shoulder", (0.2, (8, 22, 25), (66, 70, 68)), (1, (-4, 5, -2), (60, 68, 68))),
    ("upper_arm", (0.1, (0, 6, 2), (55, 60, 61)), (1, (-6, 0, -4), (41, 44, 42))),
    ("forearm", (0.15, (0, -1, -2), (45, 44, 45)), (1, (-5, 1, 0), (26, 29, 28))),
    ("hand", (0.3, (-3, -4, -5), (36, 40, 23)), (0.75, (-5, 0, -12), (34, 37, 19))),
    ("thigh", (0.15, (-12, -22, -7), (97, 100, 92)), (1, (-2, -8, 13), (62, 64, 55))),
    ("shin", (0, (0, 5, -4), (62, 62, 59)), (0.3, (8, 23, 0), (66, 68, 66))),
    ("shin", (0.3, (8, 23, 0), (66, 68, 66)), (1, (5, 4, 11), (43, 50, 40))),
    ("foot", (0, (4, 8, -32), (37, 48, 45)), (1, (-5, 0, -2), (46, 37, 25))),
    ("toe", (0, (-5, 4, -1), (45, 33, 25)), (0.6, (-11, 8, -6), (37, 25, 18))),
)
_SIDES = [
    (row, side) for row, (bone, *_) in enumerate(_SEGMENTS) for side in ([""] if bone in HUMAN.index else [".L", ".R"])
]
SEGMENT_ROW = np.array([row for row, _ in _SIDES])  # a left and a right segment share a row of `Body.flesh`
SEGMENT_BONE = np.array([HUMAN.index[_SEGMENTS[row][0] + side] for row, side in _SIDES])
SEGMENT_SIGN = np.array([MIRROR_POINT if side == ".R" else np.ones(3) for _, side in _SIDES])
SEGMENT_PLACES = np.array([[end[0] for end in _SEGMENTS[row][1:]] for row in SEGMENT_ROW])
STANDARD_FLESH = np.array([[[*end[1], *end[2]] for end in ends] for _, *ends in _SEGMENTS]) / 1000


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
