"""One actor's body: bone lengths, and the flesh around the bones. Both are the same on the left and the right."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .skeleton import BONE, BONES, CARRIES, MIRROR_POINT, Triple

STANDARD_HEIGHT = 1.75
# Metres at the standard height, and the relative spread among people of one height.
_DIMENSIONS = {
    "hip_width": (0.205, 0.10),
    "torso": (0.56, 0.05),
    "neck": (0.11, 0.12),
    "head": (0.185, 0.04),
    "shoulder_width": (0.36, 0.08),
    "shoulder_drop": (0.08, 0.30),
    "upper_arm": (0.27, 0.08),
    "forearm": (0.25, 0.07),
    "hand": (0.18, 0.04),
    "thigh": (0.415, 0.045),
    "shin": (0.415, 0.045),
    "foot": (0.143, 0.06),
}
DIMENSIONS = tuple(_DIMENSIONS)
STANDARD_LENGTHS, LENGTH_SPREAD = np.array(list(_DIMENSIONS.values())).T
HEIGHT_WEIGHTS = np.isin(DIMENSIONS, ("torso", "neck", "head", "thigh", "shin")).astype(float)
HEIGHT_WEIGHTS *= STANDARD_HEIGHT / (HEIGHT_WEIGHTS @ STANDARD_LENGTHS)

# Each bone's head, from its parent's head, as a sum of dimensions times directions.
_OFFSETS: dict[str, dict[str, Triple]] = {
    "spine": {"torso": (0, 0.03, 0.2)},
    "chest": {"torso": (0, 0.02, 0.3)},
    "neck": {"torso": (0, -0.03, 0.5)},
    "head": {"neck": (0, -0.2, 0.98)},
    "shoulder": {"torso": (0, -0.06, 0.5), "shoulder_drop": (0, 0, -1), "shoulder_width": (0.08, 0, 0)},
    "upper_arm": {"shoulder_width": (0.42, 0.03, 0)},
    "forearm": {"upper_arm": (1, 0, 0)},
    "hand": {"forearm": (1, 0, 0)},
    "thigh": {"hip_width": (0.5, 0, 0)},
    "shin": {"thigh": (0, 0, -1)},
    "foot": {"shin": (0, 0, -1)},
    "toe": {"foot": (0, -0.915, -0.403)},
}
# A bone ends at the head of the bone named here, or at a tip of its own.
_NEXT = {"hips": "spine", "spine": "chest", "chest": "neck", "neck": "head", "shoulder": "upper_arm"}
_NEXT |= {"upper_arm": "forearm", "forearm": "hand", "thigh": "shin", "shin": "foot", "foot": "toe"}
_TIPS: dict[str, dict[str, Triple]] = {
    "head": {"head": (0, 0, 0.85)},
    "hand": {"hand": (1, 0, 0)},
    "toe": {"foot": (0, -0.45, 0)},
}


def _basis(table: dict[str, dict[str, Triple]]) -> Array:
    """(bones, 3, dimensions): what each dimension adds to each bone's vector."""
    basis = np.zeros((len(BONES), 3, len(DIMENSIONS)))
    for index, bone in enumerate(BONES):
        for dimension, direction in table.get(bone.split(".")[0], {}).items():
            basis[index, :, DIMENSIONS.index(dimension)] = direction
        if bone.endswith(".R"):
            basis[index] *= MIRROR_POINT[:, None]
    return basis


OFFSET_BASIS = _basis(_OFFSETS)
VECTOR_BASIS = _basis({bone: _OFFSETS[child] for bone, child in _NEXT.items()} | _TIPS)

# A segment is an ellipsoid swept along a bone, tapering between two ends. Each end is its place along the bone,
# its shift from there and its three radii, in millimetres at the standard height.
_End = tuple[float, Triple, Triple]
_SEGMENTS: tuple[tuple[str, _End, _End], ...] = (
    ("hips", (0, (0, 10, 0), (165, 115, 100)), (1, (0, -20, 0), (148, 105, 80))),
    ("spine", (0, (0, -20, 0), (148, 105, 80)), (1, (0, -35, 0), (148, 110, 80))),
    ("chest", (0, (0, -35, 0), (148, 112, 80)), (0.55, (0, -22, 0), (160, 108, 100))),
    ("neck", (0, (0, 0, -15), (62, 60, 50)), (1, (0, 0, 0), (52, 55, 45))),
    ("head", (0, (0, -45, -5), (58, 62, 55)), (0.45, (0, -22, 0), (78, 96, 85))),
    ("shoulder", (0.2, (0, 20, 20), (55, 60, 55)), (1, (0, 0, 0), (55, 58, 55))),
    ("upper_arm", (0.1, (0, 0, 0), (52, 54, 54)), (1, (0, 0, 0), (40, 42, 42))),
    ("forearm", (0.15, (0, 0, 0), (42, 43, 43)), (1, (0, 0, 0), (26, 28, 26))),
    ("hand", (0.3, (0, 0, 0), (35, 40, 24)), (0.75, (0, 0, -10), (35, 38, 22))),
    ("thigh", (0.15, (0, -5, 0), (85, 92, 85)), (1, (0, 0, 0), (56, 58, 55))),
    ("shin", (0, (0, 0, 0), (55, 57, 55)), (0.3, (0, 15, 0), (57, 60, 60))),
    ("shin", (0.3, (0, 15, 0), (57, 60, 60)), (1, (0, 0, 0), (38, 42, 38))),
    ("foot", (0, (0, 15, -35), (38, 48, 42)), (1, (0, 0, 8), (46, 40, 28))),
    ("toe", (0, (0, 0, 8), (46, 35, 28)), (0.6, (0, 0, 2), (40, 30, 20))),
)
_SIDES = [(row, side) for row, (bone, *_) in enumerate(_SEGMENTS) for side in ([""] if bone in BONE else [".L", ".R"])]
SEGMENT_ROW = np.array([row for row, _ in _SIDES])  # a left and a right segment share a row of `Body.flesh`
SEGMENT_BONE = np.array([BONE[_SEGMENTS[row][0] + side] for row, side in _SIDES])
SEGMENT_SIGN = np.array([MIRROR_POINT if side == ".R" else np.ones(3) for _, side in _SIDES])
SEGMENT_PLACES = np.array([[end[0] for end in _SEGMENTS[row][1:]] for row in SEGMENT_ROW])
STANDARD_FLESH = np.array([[[*end[1], *end[2]] for end in ends] for _, *ends in _SEGMENTS]) / 1000


@dataclass(frozen=True, eq=False)
class Body:
    lengths: Array  # metres, in the order of DIMENSIONS
    flesh: Array  # (rows, 2 ends, shift xyz and radii xyz), metres, in the left bone's frame

    def __post_init__(self) -> None:
        if self.lengths.shape != STANDARD_LENGTHS.shape or self.flesh.shape != STANDARD_FLESH.shape:
            raise ValueError("a body needs one length for each dimension and two ends for each segment")

    @classmethod
    def standard(cls, height: float = STANDARD_HEIGHT) -> "Body":
        return cls(STANDARD_LENGTHS * height / STANDARD_HEIGHT, STANDARD_FLESH * height / STANDARD_HEIGHT)

    @classmethod
    def from_lengths(cls, lengths: Array) -> "Body":
        """A body of average build on these bones."""
        return cls(lengths, STANDARD_FLESH * float(HEIGHT_WEIGHTS @ lengths) / STANDARD_HEIGHT)

    @property
    def height(self) -> float:
        """Estimated from the legs, the torso, the neck and the head."""
        return float(HEIGHT_WEIGHTS @ self.lengths)

    @cached_property
    def offsets(self) -> Array:
        """(bones, 3): each head from its parent's head, at rest."""
        return OFFSET_BASIS @ self.lengths

    @cached_property
    def vectors(self) -> Array:
        """(bones, 3): each bone from head to tail, at rest."""
        return VECTOR_BASIS @ self.lengths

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
        heads = CARRIES.T @ self.offsets
        soles = heads[SEGMENT_BONE, None, 2] + self.centres[..., 2] - self.radii[..., 2]
        return heads - (0, 0, soles.min())
