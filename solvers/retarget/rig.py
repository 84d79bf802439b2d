"""Somebody else's skeleton and its motion, as plain data."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Array, apply

# Which of a rig's bones plays each bone of the shared skeleton, both by name.
BoneMap = dict[str, str]


@dataclass(frozen=True, eq=False)
class Rig:
    """At rest in the world, in any unit and with any axis up. Parents come before their children."""

    name: str
    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1: none
    rest: Array  # (bones, 4, 4)
    tails: Array  # (bones, 3)
    axes: Array = field(default_factory=lambda: np.eye(3))  # rows: those of the space that it was built in

    def __post_init__(self) -> None:
        if not len(self.names) == len(self.parents) == len(self.rest) == len(self.tails):
            raise ValueError("a rig needs a name, a parent, a matrix and a tail for each bone")
        if any(parent >= bone for bone, parent in enumerate(self.parents)):
            raise ValueError("a rig's parents must come before their children")

    @property
    def heads(self) -> Array:
        return self.rest[:, :3, 3]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: bone for bone, name in enumerate(self.names)}

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.names]
        for bone, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(bone)
        return children

    def lineage(self, bone: int) -> list[int]:
        """From the root down to the bone itself."""
        line = []
        while bone >= 0:
            line.append(bone)
            bone = self.parents[bone]
        return line[::-1]

    def between(self, top: int, bottom: int) -> list[int]:
        """The bones that link two others; none if `bottom` does not hang from `top`."""
        line = self.lineage(bottom)
        return line[line.index(top) + 1 : -1] if top in line else []

    def fork(self, a: int, b: int) -> int:
        """The last bone that carries both, or -1."""
        shared = [bone for bone, other in zip(self.lineage(a), self.lineage(b), strict=False) if bone == other]
        return shared[-1] if shared else -1

    def descendants(self, bone: int) -> list[int]:
        """Nearest first."""
        found = list(self.children[bone])
        for child in found:
            found.extend(self.children[child])
        return found

    def posed(self, matrices: Array) -> "Rig":
        """The same rig with another pose for its rest."""
        moves = matrices @ np.linalg.inv(self.rest)
        return replace(self, rest=matrices, tails=apply(moves[:, :3, :3], self.tails) + moves[:, :3, 3])


@dataclass(frozen=True, eq=False)
class Performance:
    name: str
    rig: Rig
    matrices: Array  # (frames, bones, 4, 4), in the world
    rate: float
    up: int = 2  # the axis that the file's format has pointing up
