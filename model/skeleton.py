"""A skeleton as a value: a tree of bones with their places, freedoms and limits. `human.py` has the usual one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from . import rotations
from .arrays import Array

Triple = tuple[float, float, float]
Span = dict[str, Triple]  # a vector, as a sum of the body's dimensions times directions
MIRROR_POINT = np.array([-1.0, 1.0, 1.0])
MIRROR_TURN = -MIRROR_POINT  # the same reflection, for rotation vectors
DIMENSIONS = (
    *("hip_width", "torso", "neck", "head", "shoulder_width", "shoulder_drop"),
    *("upper_arm", "forearm", "hand", "thigh", "shin", "foot"),
)


@dataclass(frozen=True)
class Bone:
    """Angles are the rotation vector away from `neutral`, in radians. An axis whose limits are equal is not free."""

    parent: str  # empty for the root
    offset: Span  # of its head from its parent's, at rest
    tail: Span | str  # from its head, or the child at whose head it ends
    lower: Triple
    upper: Triple
    spread: Triple  # how far people usually stray from relaxed, about the parent's axes
    neutral: Triple = (0, 0, 0)
    relaxed: Triple = (0, 0, 0)  # standing at ease

    def mirrored(self) -> "Bone":
        def span(vectors: Span) -> Span:
            return {dimension: (-x, y, z) for dimension, (x, y, z) in vectors.items()}

        def turn(about_x: Triple, others: Triple) -> Triple:
            return about_x[0], -others[1], -others[2]

        return Bone(
            other_side(self.parent),
            span(self.offset),
            other_side(self.tail) if isinstance(self.tail, str) else span(self.tail),
            turn(self.lower, self.upper),
            turn(self.upper, self.lower),
            self.spread,
            turn(self.neutral, self.neutral),
            turn(self.relaxed, self.relaxed),
        )


def other_side(name: str) -> str:
    return name[:-1] + {"L": "R", "R": "L"}[name[-1]] if name[-2:] in (".L", ".R") else name


def both_sides(bones: dict[str, Bone]) -> dict[str, Bone]:
    """Bones of the left side, named without one, as `.L` and then `.R`. A parent that is not among them is kept."""

    def sided(name: str) -> str:
        return f"{name}.L" if name in bones else name

    left = {
        sided(name): replace(b, parent=sided(b.parent), tail=sided(b.tail) if isinstance(b.tail, str) else b.tail)
        for name, b in bones.items()
    }
    return left | {other_side(name): bone.mirrored() for name, bone in left.items()}


@dataclass(frozen=True)
class Skeleton:
    """A step of its pose is the root's translation, then one angle for each free axis of each bone."""

    table: dict[str, Bone]  # the root first, and parents before their children

    def __post_init__(self) -> None:
        if self.parents[0] != -1 or not all(0 <= parent < k for k, parent in enumerate(self.parents[1:], 1)):
            raise ValueError("a skeleton needs its root first, and each bone after its parent")

    def __hash__(self) -> int:
        return hash(self.bones)

    def __repr__(self) -> str:
        return f"Skeleton({len(self.bones)} bones)"

    @cached_property
    def bones(self) -> tuple[str, ...]:
        return tuple(self.table)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.table)}

    @cached_property
    def parents(self) -> Array:
        return np.array([self.index.get(bone.parent, -1) for bone in self.table.values()])

    @cached_property
    def mirrored(self) -> Array:
        """Each bone's twin on the other side, or itself."""
        return np.array([self.index.get(other_side(name), index) for name, index in self.index.items()])

    @cached_property
    def neutral(self) -> Array:
        return rotations.exp(self._column("neutral"))

    @cached_property
    def relaxed(self) -> Array:
        return rotations.exp(self._column("relaxed"))

    @cached_property
    def lower(self) -> Array:
        return self._column("lower")

    @cached_property
    def upper(self) -> Array:
        return self._column("upper")

    @cached_property
    def spread(self) -> Array:
        return self._column("spread")

    @cached_property
    def carries(self) -> Array:
        """[a, b]: turning bone a moves bone b."""
        carries = np.eye(len(self.bones), dtype=bool)
        for bone, parent in enumerate(self.parents[1:], 1):
            carries[:, bone] |= carries[:, parent]
        return carries

    @cached_property
    def generations(self) -> tuple[Array, ...]:
        """The root's children, then theirs, and so on."""
        depths = self.carries.sum(0)
        return tuple(np.flatnonzero(depths == depth) for depth in range(2, depths.max() + 1))

    @cached_property
    def turn_bone(self) -> Array:
        """The bone of each free axis."""
        return np.nonzero(self.upper > self.lower)[0]

    @cached_property
    def turn_axis(self) -> Array:
        return np.nonzero(self.upper > self.lower)[1]

    @cached_property
    def freedom_bone(self) -> Array:
        return np.concatenate([[0, 0, 0], self.turn_bone])

    @cached_property
    def freedoms(self) -> int:
        return len(self.freedom_bone)

    @cached_property
    def moves(self) -> Array:
        """(bones, freedoms): 1 where the freedom moves the bone."""
        return self.carries[self.freedom_bone].T.astype(np.float32)

    @cached_property
    def offset_basis(self) -> Array:
        """(bones, 3, dimensions): what each dimension adds to each head's place from its parent's."""
        return _basis([bone.offset for bone in self.table.values()])

    @cached_property
    def vector_basis(self) -> Array:
        """Likewise to each bone from head to tail."""
        tails = [bone.tail for bone in self.table.values()]
        return _basis([self.table[tail].offset if isinstance(tail, str) else tail for tail in tails])

    def _column(self, field: str) -> Array:
        return np.array([getattr(bone, field) for bone in self.table.values()], dtype=float)


def _basis(spans: list[Span]) -> Array:
    return np.array([[span.get(name, (0, 0, 0)) for name in DIMENSIONS] for span in spans], float).transpose(0, 2, 1)
