"""A camera's turn, zoom and place at some instants."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...model import rotations
from ...model.arrays import Array, apply, cross, transposed

TURN, ZOOM, PLACE, FREEDOMS = slice(0, 3), 3, slice(4, 7), 7
SHARED = 4  # the logarithm of all focal lengths, and the lens


@dataclass(frozen=True, eq=False)
class Path:
    times: Array  # (n,) seconds
    rotations: Array  # (n, 3, 3), from the world to the camera
    focals: Array  # (n,) in longer sides of the picture
    positions: Array  # (n, 3)
    lens: Array  # (3,), as `tuning.LENS` names them

    @classmethod
    def still(cls, times: Array, focal: float) -> "Path":
        count = len(times)
        return cls(times, np.tile(np.eye(3), (count, 1, 1)), np.full(count, focal), np.zeros((count, 3)), np.zeros(3))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def turns(self) -> Array:
        """(n - 1, 3, 3): from each camera's frame to the next one's."""
        return self.rotations[1:] @ transposed(self.rotations[:-1])

    def at(self, times: Array) -> "Path":
        """The ends hold."""
        inside = times.clip(self.times[0], self.times[-1])
        known = scipy.spatial.transform.Rotation.from_matrix(self.rotations)
        turned = scipy.spatial.transform.Slerp(self.times, known)(inside).as_matrix()
        smooth = scipy.interpolate.PchipInterpolator(self.times, np.column_stack([self.focals, self.positions]))(inside)
        return Path(times, turned, smooth[:, 0], smooth[:, 1:], self.lens)

    def moved(self, step: Array, shared: Array) -> "Path":
        """By a step (n, FREEDOMS), made from each camera to the next, so that a long path bends without tearing."""
        turns, strides = self.turns, apply(self.rotations[:-1], np.diff(self.positions, axis=0))
        strides += cross(step[:-1, TURN], strides) + apply(self.rotations[:-1], np.diff(step[:, PLACE], axis=0))
        chain = [self.rotations[0]]
        for turn in rotations.exp(step[1:, TURN] - apply(turns, step[:-1, TURN])) @ turns:
            chain.append(turn @ chain[-1])
        turned = rotations.nearest(np.array(chain))
        focals = self.focals * np.exp((step[:, ZOOM] + shared[0]).clip(-0.5, 0.5))
        path = replace(self, rotations=turned, focals=focals, lens=self.lens + shared[1:])
        return path.walked(apply(transposed(turned[:-1]), strides))

    def walked(self, strides: Array) -> "Path":
        """With other moves (n - 1, 3) from each place to the next."""
        return replace(self, positions=np.cumsum(np.vstack([self.positions[:1], strides]), axis=0))

    def in_world(self, turns: Array) -> "Path":
        """In a world that is turned by (3, 3), or by a turn (n, 3, 3) that changes slowly."""
        turns = np.broadcast_to(turns, self.rotations.shape)
        path = replace(self, rotations=self.rotations @ transposed(turns))
        return path.walked(apply(turns[:-1], np.diff(self.positions, axis=0)))

    def rays(self, places: Array) -> Array:
        """Directions (n, k, 3) in the world, one deep, through places (n, k, 2) from the picture's centre."""
        return np.dstack([places / self.focals[:, None, None], np.ones(places.shape[:2])]) @ self.rotations
