"""Smoothing that keeps a kick sharp: each frame holds on to what its images say, as firmly as they say it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply, length
from ...model.body import Body
from ...model.human import HUMAN
from ...model.pose import Placed, Pose, place
from .least_squares import STILLNESS
from .normal_equations import Bordered
from .sequence import ACCELERATION, Path, SequenceResiduals, normal_equations

_WINDOW, _OVERLAP = 100, 20  # frames
_ACCELERATION = 5.0  # m/s²: usual for a point of the body. Heavy tails allow far more
_ROBUST = 3.0  # deviations
_SIDEWAYS = 0.1  # metres: the lever by which a bone's roll counts
_HELD = 1e13  # the precision of frames that are not to move
_DAMPING = 1e-5  # of the diagonal: covers the rounding of quadratics that were kept in single precision
_LONGEST_STEP = 0.8  # radians or metres, beyond which the linear model is not trusted

# The residuals of some of the frames, in these poses.
SequenceTerm = Callable[[slice, Pose, Placed], SequenceResiduals]


@dataclass(frozen=True, eq=False)
class Tracked:
    """What the images said, as quadratics about the tracked poses."""

    poses: Pose
    hessians: Sequence[Array]  # of each frame by itself
    gradients: Array
    change_hessians: Sequence[Array]  # of the change from each frame to the next, which optical flow measures
    change_gradients: Array
    trust: Array | None = None  # (frames,): scales each frame's quadratic, and the lesser of two their change's

    def add_to(self, band: Bordered, frames: slice, poses: Pose) -> None:
        away, hessians = self.poses[frames].step_to(poses), np.array(self.hessians[frames])
        trust = np.ones((len(away), 1)) if self.trust is None else self.trust[frames, None]
        band.blocks[0] += hessians * trust[..., None]
        band.gradient[:] += (self.gradients[frames] + apply(hessians, away)) * trust
        if len(away) > 1:
            pairs = slice(frames.start, frames.stop - 1)
            changes, both = np.array(self.change_hessians[pairs]), np.minimum(trust[1:], trust[:-1])
            slopes = (self.change_gradients[pairs] + apply(changes, np.diff(away, axis=0))) * both
            changes = changes * both[..., None]
            band.blocks[0, :-1] += changes
            band.blocks[0, 1:] += changes
            band.blocks[1, :-1] -= changes
            band.gradient[:-1] -= slopes
            band.gradient[1:] += slopes


@dataclass(frozen=True, eq=False)
class Smoothness:
    """(p[n-1] − 2 p[n] + p[n+1]) · rate² = 0, for each of the body's `probes` p."""

    body: Body
    rate: float
    usual: float = _ACCELERATION

    def __call__(self, frames: slice, poses: Pose, placed: Placed) -> SequenceResiduals:
        path = Path.of(placed, *probes(self.body))
        return path.across(ACCELERATION, self.rate**2 / self.usual, robust=_ROBUST)


def probes(body: Body) -> tuple[Array, Array]:
    """Bones (n,) and points on them (n, 3) that show every change of pose: each tail, and a point beside each bone."""
    bones = np.arange(len(body.vectors))
    levers = np.where(bones < len(HUMAN.bones), _SIDEWAYS, length(body.vectors) / 2)  # fingers come after the body
    beside = body.vectors / 2 + levers[:, None] * np.eye(3)[np.argmin(np.abs(body.vectors), axis=1)]
    return np.tile(bones, 2), np.vstack([body.vectors, beside])


def refine(
    body: Body, poses: Pose, terms: Sequence[SequenceTerm], free: Array, steps: int = 3, tracked: Tracked | None = None
) -> Pose:
    """Gauss-Newton in overlapping windows, so that the cost grows in step with the take's length."""
    count, found = len(poses.root), Pose(poses.root.copy(), poses.turns.copy(), poses.skeleton)
    for start in range(0, max(count - _OVERLAP, 1), _WINDOW):
        # The two frames before a window are held, so that it carries on from the last with no jump.
        frames = slice(max(start - 2, 0), min(start + _WINDOW + _OVERLAP, count))
        window = found[frames]
        for _ in range(steps):
            placed = place(body, window)
            residuals = [term(frames, window, placed) for term in terms]
            band = normal_equations(residuals, len(window.root), len(free), reach=2)
            if tracked:
                tracked.add_to(band, frames, window)
            band.blocks[0, : start - frames.start] += _HELD * np.eye(len(free))
            step = band.factor(STILLNESS, free, np.zeros(0, bool), _DAMPING).step()[0]
            window = window.moved(step / np.maximum(np.abs(step).max(1, keepdims=True) / _LONGEST_STEP, 1))
        found.root[frames], found.turns[frames] = window.root, window.turns
    return found
