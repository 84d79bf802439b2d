"""The second layer: a limb's bend from the law of cosines, and its swivel from the voxels.

For bones a and b whose ends are d apart, cos(bend) = (d² − a² − b²) / 2ab. The elbow or knee then lies on a circle, at
swivel = Σ m(φ) φ / Σ m(φ), where m(φ) is a power of the share of the limb that lies in the hull at the angle φ.
"""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross, length, transposed, unit
from ...model.body import SEGMENT_BONE, Body
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose
from ..core.fit import Fit
from . import tuning
from .voxels import Hull

NEARBY = np.linspace(-1, 1, 15) * tuning.SWIVEL_RANGE  # radians from the expected swivel
AROUND = np.linspace(-np.pi, np.pi, 24, endpoint=False)
_ALONG = np.linspace(0.1, 0.9, 5)
_RING = np.array([(0, 0), *((np.cos(a), np.sin(a)) for a in np.arange(6) * np.pi / 3)])


def _axes_at_rest(bones: tuple[int, ...]) -> Array:
    """Rows: along the limb, its hinge, and the third."""
    along, hinge = unit(Body.standard().vectors[bones[0]]), np.sign(HUMAN.upper[bones[1]] + HUMAN.lower[bones[1]])
    return np.array([along, hinge, cross(along, hinge)])


_RESTS = {name: _axes_at_rest(bones) for name, bones in LIMBS.items()}


@dataclass(frozen=True, eq=False)
class Limb:
    """One limb of a fit, whose ball joint stays where it is. Goals are for the wrist or the ankle."""

    fit: Fit
    name: str

    @property
    def bones(self) -> tuple[int, ...]:
        return LIMBS[self.name]

    @property
    def end(self) -> Array:
        return self.fit.placed.heads[self.bones[2]]

    @property
    def hinge(self) -> Array:
        """The axis, at rest, about which the elbow or the knee bends."""
        return _RESTS[self.name][1]

    def reach(self, goals: Array, swivels: Array) -> tuple[Array, Array]:
        """Both bones' frames (n, m, 2, 3, 3) and the bends (n,), for goals (n, 3) and swivels from the fit's (m,)."""
        ball, placed = self.bones[0], self.fit.placed
        upper, lower = length(self.fit.body.vectors[list(self.bones[:2])])
        lines = goals - placed.heads[ball]
        spans = np.clip(length(lines), abs(upper - lower) + 0.25 * lower, upper + lower)
        bends = np.arccos(np.clip((spans**2 - upper**2 - lower**2) / (2 * upper * lower), -1, 1))
        lifts = np.arctan2(lower * np.sin(bends), upper + lower * np.cos(bends))
        # The limb's axes were it straight: along the line to its end, and with its hinge as near as may be to its own.
        lines, hinge = unit(lines), placed.frames[ball] @ self.hinge
        hinges = unit(hinge - (lines @ hinge)[:, None] * lines)
        aimed = np.stack([lines, hinges, cross(lines, hinges)], axis=-1)
        swivelled = aimed[:, None] @ _about(0, swivels)
        folds = _about(1, np.stack([-lifts, bends - lifts], axis=-1)) @ _RESTS[self.name]
        return swivelled[:, :, None] @ folds[:, None], bends

    def samples(self, frames: Array) -> Array:
        """(..., samples, 3): points that fill cylinders around both bones, for their frames (..., 2, 3, 3)."""
        body, bones = self.fit.body, self.bones[:2]
        vectors = body.vectors[list(bones)]
        radii = np.array([body.radii[bone == SEGMENT_BONE].mean() for bone in bones])
        ring = _RING @ _RESTS[self.name][1:]
        local = _ALONG[:, None, None] * vectors[:, None, None] + 0.8 * radii[:, None, None, None] * ring
        points = local.reshape(2, -1, 3) @ transposed(frames)
        points[..., 1, :, :] += (frames[..., 0, :, :] @ vectors[0])[..., None, :]
        return points.reshape(*frames.shape[:-3], -1, 3) + self.fit.placed.heads[bones[0]]

    def turns(self, frames: Array) -> Array:
        """Both bones' turns (..., 2, 3, 3), for their frames."""
        parent = self.fit.placed.frames[HUMAN.parents[self.bones[0]]]
        upper, lower = frames[..., 0, :, :], frames[..., 1, :, :]
        return np.stack([parent.T @ upper, transposed(upper) @ lower], axis=-3)

    def excess(self, frames: Array) -> Array:
        """Radians by which the ball joint would be past its limits."""
        ball = self.bones[0]
        angles = rotations.log(
            (self.fit.placed.frames[HUMAN.parents[ball]] @ HUMAN.neutral[ball]).T @ frames[..., 0, :, :]
        )
        return length(angles - np.clip(angles, HUMAN.lower[ball], HUMAN.upper[ball]))

    def swivelled(self, goal: Array, hull: Hull, swivels: Array = NEARBY) -> Array:
        """The frames (2, 3, 3) that reach the goal, at the centre of gravity of the swivels' matches with the hull."""
        frames, bends = self.reach(goal[None], np.append(swivels, 0))
        kept, tried = frames[0, -1], frames[0, :-1]
        if bends[0] < tuning.STRAIGHT:
            return kept
        matches = (hull.contains(self.samples(tried)).mean(-1) + 0.01) ** tuning.SHARPNESS
        # The circle may cross the hull twice, and the mean of both crossings would be in neither.
        best = swivels[matches.argmax()]
        away = (swivels - best + np.pi) % (2 * np.pi) - np.pi
        matches = matches * (np.abs(away) <= np.ptp(NEARBY) + 1e-6) + 1e-40
        line = unit(goal - self.fit.placed.heads[self.bones[0]])
        return rotations.exp(line * (best + away @ matches / matches.sum())) @ kept


def with_limbs(fit: Fit, frames: dict[str, Array]) -> Fit:
    """The fit with some limbs' two long bones in the given frames."""
    turns = fit.pose.turns.copy()
    for name, pair in frames.items():
        turns[list(LIMBS[name][:2])] = Limb(fit, name).turns(pair)
    return fit.posed(Pose(fit.pose.root, turns))


def _about(axis: int, angles: Array) -> Array:
    """Rotations (..., 3, 3) about one of the frame's own axes."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turns = np.zeros((*angles.shape, 3, 3))
    turns[..., axis, axis] = 1
    turns[..., first, first] = turns[..., second, second] = np.cos(angles)
    turns[..., second, first] = np.sin(angles)
    turns[..., first, second] = -turns[..., second, first]
    return turns
