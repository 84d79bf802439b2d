"""The first layer's torso, from the principal axes of the voxels in a cylinder around the spine.

The axes are the eigenvectors of C = Σ (v − v̄)(v − v̄)ᵀ / n over those voxels v.
"""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross, length, unit
from ...model.human import HUMAN
from ...model.pose import Pose
from ..core.fit import Fit
from . import tuning
from .voxels import Hull


@dataclass(frozen=True, eq=False)
class Torso:
    """What the voxels in the cylinder say, in the frame of the spine bone of the fit that placed the cylinder."""

    centre: Array
    axes: Array  # columns: along the spine, between the shoulders, and the third
    flatness: float  # 0 for a round torso, which cannot tell where the shoulders are

    @classmethod
    def of(cls, hull: Hull, fit: Fit) -> "Torso | None":
        heads, frame = fit.placed.heads, fit.placed.frames[HUMAN.index["spine"]]
        spine = (heads[HUMAN.index["neck"]] - heads[0]) @ frame
        points = (hull.points[:: tuning.TORSO_STRIDE] - heads[0]) @ frame
        along = points @ spine / (spine @ spine)
        inside = (
            (along > 0)
            & (along < 0.95)
            & (length(points - along[:, None] * spine) < tuning.TORSO_RADIUS * fit.body.height)
        )
        if inside.sum() < tuning.FEWEST_TORSO_VOXELS:
            return None
        variances, vectors = np.linalg.eigh(np.cov(points[inside].T))
        # On a broad, short torso the longest axis is not the spine's.
        first = int(np.abs(spine @ vectors).argmax())
        third, second = (k for k in range(3) if k != first)
        up, side = vectors[:, first] * np.sign(spine @ vectors[:, first]), vectors[:, second]
        side = side if side[0] > 0 else -side
        axes = np.column_stack([up, side, cross(up, side)])
        return cls(points[inside].mean(0), axes, float(1 - variances[third] / variances[second]))


def follow_torso(fit: Fit, now: Torso, before: Torso, head_shift: Array, may_turn: bool) -> Fit:
    """Move the whole body so that the voxels' axes lie in it as they did in the last frame.

    Only their change is used, so clothes and the hull's own bulges cancel. The cylinder's ends are the model's, so
    the shift along the spine is the head's.
    """
    frame, root = fit.placed.frames[HUMAN.index["spine"]], fit.pose.root
    up = unit(before.axes[:, 0])
    turn = rotations.log(now.axes @ before.axes.T)
    turn -= np.interp(min(now.flatness, before.flatness), tuning.FLAT, (1, 0)) * (turn @ up) * up
    turned = rotations.exp(frame @ turn) if may_turn and length(turn) < tuning.LARGEST_TORSO_TURN else np.eye(3)
    shift = now.centre - before.centre
    shift += (0.5 * head_shift @ frame - shift) @ up * up
    pivot = root + frame @ before.centre
    moved: Pose = fit.pose.carried(turned, pivot + frame @ shift - turned @ pivot)
    return fit.posed(moved)
