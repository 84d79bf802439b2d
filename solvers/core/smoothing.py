"""Smoothing that keeps a kick sharp: each frame holds on to what its images say, as firmly as they say it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply, dot
from ...model.body import Body
from ...model.pose import Placed, Pose, place
from .sequence import ACCELERATION, Band, Path

_WINDOW, _OVERLAP = 100, 20  # frames
_ACCELERATION = 5.0  # m/s²: usual for a point of the body. Heavy tails allow far more
_SIDEWAYS = 0.1  # metres: the lever by which a bone's roll counts

# Adds its normal equations for some of the frames, in these poses.
SequenceTerm = Callable[[Band, slice, Pose, Placed], None]


@dataclass(frozen=True, eq=False)
class Tracked:
    """What the images said, as quadratics about the tracked poses."""

    poses: Pose
    hessians: Sequence[Array]  # of each frame by itself
    gradients: Array
    change_hessians: Sequence[Array]  # of the change from each frame to the next, which optical flow measures
    change_gradients: Array
    trust: Array | None = None  # (frames,): scales each frame's quadratic, and the lesser of two their change's

    def __call__(self, band: Band, frames: slice, poses: Pose, placed: Placed) -> None:
        away, hessians = self.poses[frames].step_to(poses), np.array(self.hessians[frames])
        trust = np.ones((len(away), 1)) if self.trust is None else self.trust[frames, None]
        band.blocks[0] += hessians * trust[..., None]
        band.gradient += (self.gradients[frames] + apply(hessians, away)) * trust
        if len(away) > 1:
            pairs = slice(frames.start, frames.stop - 1)
            changes, both = np.array(self.change_hessians[pairs]), np.minimum(trust[1:], trust[:-1])
            slopes = self.change_gradients[pairs] + apply(changes, np.diff(away, axis=0))
            band.add_changes(changes * both[..., None], slopes * both)


@dataclass(frozen=True, eq=False)
class Smoothness:
    """Accelerations of each bone's tail, and of a point beside it, under Cauchy's loss."""

    body: Body
    rate: float
    usual: float = _ACCELERATION

    def __call__(self, band: Band, frames: slice, poses: Pose, placed: Placed) -> None:
        if len(poses.root) < 3:
            return
        vectors = self.body.vectors
        beside = vectors / 2 + _SIDEWAYS * np.eye(3)[np.argmin(np.abs(vectors), axis=1)]
        path = Path.of(placed, np.tile(np.arange(len(vectors)), 2), np.vstack([vectors, beside]))
        errors, variance = path.differences(ACCELERATION), (self.usual / self.rate**2) ** 2
        band.add_path(path, ACCELERATION, errors, 1 / (variance + dot(errors, errors) / 9)[..., None])


def refine(body: Body, poses: Pose, terms: Sequence[SequenceTerm], free: Array, steps: int = 3) -> Pose:
    """Gauss-Newton in overlapping windows, so that the cost grows in step with the take's length."""
    count, found = len(poses.root), Pose(poses.root.copy(), poses.turns.copy(), poses.skeleton)
    for start in range(0, max(count - _OVERLAP, 1), _WINDOW):
        # The two frames before a window are held, so that it carries on from the last with no jump.
        frames = slice(max(start - 2, 0), min(start + _WINDOW + _OVERLAP, count))
        window = found[frames]
        for _ in range(steps):
            band, placed = Band(len(window.root), len(free)), place(body, window)
            for term in terms:
                term(band, frames, window, placed)
            band.blocks[0, : start - frames.start] += 1e13 * np.eye(len(free))
            step = band.step(free)
            window = window.moved(step / np.maximum(np.abs(step).max(1, keepdims=True) / 0.8, 1))
        found.root[frames], found.turns[frames] = window.root, window.turns
    return found
