"""All that the whole-take solve estimates for one actor, and its place among the unknowns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.body import Body
from ...model.pose import Placed, Pose, place
from ...model.skeleton import DIMENSIONS
from .cameras import CORRECTIONS, Corrections
from .points import carried

# The unknowns that all frames share. Each view's corrections follow these.
LENGTHS = slice(0, len(DIMENSIONS))
FLOOR = slice(LENGTHS.stop, LENGTHS.stop + 3)


@dataclass(frozen=True, eq=False)
class State:
    body: Body
    poses: Pose  # (frames,)
    rate: float
    floor: Array  # (3,): a, b and c of the plane z = a x + b y + c
    corrections: Corrections

    def __len__(self) -> int:
        return len(self.poses.root)

    @property
    def shared(self) -> int:
        return FLOOR.stop + self.corrections.values.size

    @property
    def pace(self) -> float:
        """The weight of one frame. Deviations are stated for 30 frames a second, and any rate gives the same motion."""
        return 30.0 / self.rate

    @cached_property
    def placed(self) -> Placed:
        return place(self.body, self.poses)

    @cached_property
    def points(self) -> Array:
        """(frames, points, 3)"""
        return carried(self.body, self.placed)

    @cached_property
    def velocities(self) -> Array:
        return np.gradient(self.points, axis=0) * self.rate if len(self) > 1 else np.zeros_like(self.points)

    def heights(self, points: Array) -> Array:
        """Of points (..., 3) above the floor."""
        return points[..., 2] - points[..., :2] @ self.floor[:2] - self.floor[2]

    def moved(self, own: Array, shared: Array) -> "State":
        body = Body.from_lengths(np.maximum(self.body.lengths + shared[LENGTHS], 0.5 * self.body.lengths))
        corrections = self.corrections.moved(shared[FLOOR.stop :].reshape(-1, CORRECTIONS))
        return State(body, self.poses.moved(own), self.rate, self.floor + shared[FLOOR], corrections)

    def resampled(self, rate: float, frames: int) -> "State":
        return replace(self, poses=poses_at(self.poses, np.arange(frames) * self.rate / rate), rate=rate)


def poses_at(poses: Pose, places: Array) -> Pose:
    """At fractional frames, on Catmull and Rom's spline. Past the ends the motion goes on as it was."""
    if len(poses.root) < 2:
        return poses[np.zeros(len(places), int)]
    if not (places % 1).any() and places.max() < len(poses.root):
        return poses[places.astype(int)]
    before = np.clip(np.floor(places), 0, len(poses.root) - 2).astype(int)
    root, turns = (_spline(values, before, places - before) for values in (poses.root, poses.turns))
    # The spline is nearly a rotation already, so Newton's iteration is quicker than a decomposition.
    for _ in range(3):
        turns = turns @ (1.5 * np.eye(3) - 0.5 * transposed(turns) @ turns)
    return Pose(root, rotations.exp(rotations.log(turns)))


def _spline(values: Array, before: Array, shares: Array) -> Array:
    slopes, shares = np.gradient(values, axis=0), shares.reshape(-1, *[1] * (values.ndim - 1))
    rise, within = values[before + 1] - values[before], shares.clip(0, 1)
    bend = (1 - within) * (slopes[before] - rise) - within * (slopes[before + 1] - rise)
    return values[before] + shares * rise + within * (1 - within) * bend
