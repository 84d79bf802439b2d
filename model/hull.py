"""What the hull solver shares with the layers above it: the hull over time, and what it asks about colours."""

from dataclasses import dataclass
from typing import Protocol

from .arrays import Array


@dataclass(frozen=True, eq=False)
class HullFilm:
    """The voxels of the hull's surface. One that stays for several frames is listed once."""

    centres: Array  # (n, 3) in the world
    spans: Array  # (n, 2): the first and the last of the take's frames in which each shows
    mended: Array  # (n,) bool: one camera disagreed, and was overruled
    voxel: float  # metres along an edge
    notes: tuple[str, ...] = ()


class Palette(Protocol):
    """The colours of some parts of the actor, each told from those of the rest. `vision` has the implementation."""

    def learn(self, views: Array, colours: Array, parts: Array) -> None:
        """Add pixels (n, 3), each from a view and of a part. The last part is the rest of the body."""

    @property
    def confusion(self) -> Array:
        """(parts, parts): how much, from 0 to 1, the pixels of the column's part look like the row's."""

    def chances(self, part: int, views: Array, colours: Array) -> Array:
        """The chance that each of the pixels (..., 3) shows the part. `views` broadcasts against them."""

    def follow(
        self, part: int, view: int, picture: Array, mask: Array, start: Array, radius: float, rivals: Array
    ) -> tuple[Array, float]:
        """The centre and the area of the part's blob near `start`, without pixels nearer to the rivals (n, 2)."""
