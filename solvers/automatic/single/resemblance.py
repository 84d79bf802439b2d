"""A clip of the library as a guide to depths and hidden limbs, in the frames that it resembles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy.ndimage import gaussian_filter1d

from ....model.arrays import Array, transposed
from ....model.reference import Reference
from ...core.shot_points import ShotPoints
from ...library import solver
from ...library.clips import about_z, headings
from ...library.system import Rows, State
from ...library.terms import NearReference

_ALIKE = 0.09  # metres between the clip's joints and the points in the picture, at which it counts half


@dataclass(frozen=True, eq=False)
class Resemblance:
    turns: Array  # (frames, bones, 3, 3): the clip on the shot's clock, facing -Y
    shares: Array  # (frames,), from 0 to 1
    name: str

    @classmethod
    def find(cls, seen: ShotPoints, references: Sequence[Reference]) -> "Resemblance | None":
        if not references or seen.posed.sum() < 3:
            return None
        match = solver.best_match(seen, references)
        distances = gaussian_filter1d(match.distances, 0.3 * seen.rate, mode="nearest")
        shares = seen.posed / (1 + (distances / _ALIKE) ** 6)
        return cls(solver.align(seen, match).clip.turns, shares, match.describe()) if shares.max() > 0.5 else None

    def term(self, state: State, rate: float) -> "Guided":
        """With the clip facing as this state does."""
        turns = self.turns.copy()
        turns[:, 0] = about_z(headings(state.poses.turns[:, 0] @ transposed(turns[:, 0]), 0.3 * rate)) @ turns[:, 0]
        return Guided(NearReference(turns, rate), self.shares[:, None])


@dataclass(frozen=True, eq=False)
class Guided:
    near: NearReference
    weights: Array  # (frames, 1)

    def __call__(self, state: State) -> list[Rows]:
        return [replace(rows, weights=rows.weights * self.weights[: len(rows.values)]) for rows in self.near(state)]
