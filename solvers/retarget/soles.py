"""Where a character's soles are, from its mesh if it has one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...model.arrays import Array, apply, length, transposed
from ...model.skeleton import MIRROR_POINT
from ..footing.contacts import FEET, SHINS, TOES
from .stance import Stance

# The outermost vertices in these directions are the ones that can touch a floor.
_OUTWARDS = np.array(list(product((-1, -0.3, 0, 0.3, 1), (-4, -1.2, -0.5, -0.15, 0, 0.15, 0.5, 1.5), (-1,))))
_FOOT_REACH, _USUAL_ANKLE = 0.45, 0.09  # leg lengths
_ANKLE_HEIGHTS = (0.02, 0.25)  # leg lengths above z = 0 at which a rig with no mesh is believed to stand there
_UNDER_FLOOR, _USUAL_BALL = 0.01, 0.15  # leg lengths: that a toe joint may lie below z = 0, and from ankle to ball
_HEEL = 0.3  # ankle heights behind the ankle


@dataclass(frozen=True, eq=False)
class Skin:
    vertices: Array  # (n, 3), at rest in the world
    weights: Callable[[int], dict[str, float]]  # of one vertex, by bone. Only a few are asked for


@dataclass(frozen=True, eq=False)
class Soles:
    """For each side, from the ankle and in the shared skeleton's axes."""

    toe_joints: Array  # (2, 3)
    points: list[Array]  # (n, 3)
    shares: list[Array]  # (n, 2): how much of each point goes with the toes and with the shin, and not with the foot
    ankle_bends: Array  # (2, 3, 3): the foot in the shin's frame, at rest

    @classmethod
    def of(cls, stance: Stance, skin: Skin | None = None) -> "Soles":
        toes = np.einsum("si,sij->sj", stance.heads[TOES] - stance.heads[FEET], stance.frames[FEET])
        found = [skin and _skinned(stance, skin, side, toes[side]) for side in (0, 1)]
        soles = []
        for side in (0, 1):
            other = found[1 - side]  # a Mirror modifier leaves one side without vertices
            soles.append(
                found[side] or (other and (other[0] * MIRROR_POINT, other[1])) or _bare(stance, side, toes[side])
            )
        bends = transposed(stance.frames[SHINS]) @ stance.frames[FEET]
        return cls(toes, [points for points, _ in soles], [shares for _, shares in soles], bends)

    def depths(self, frames: Array) -> Array:
        """(frames, 2): how far below each ankle the sole's lowest point is, given all bones' frames in the world."""
        toe_heights = apply(frames[:, FEET], self.toe_joints)[..., 2]
        depths = []
        for side, (points, shares) in enumerate(zip(self.points, self.shares, strict=True)):
            with_foot = frames[:, FEET[side], 2] @ points.T
            with_toes = frames[:, TOES[side], 2] @ (points - self.toe_joints[side]).T + toe_heights[:, side, None]
            with_shin = frames[:, SHINS[side], 2] @ self.ankle_bends[side] @ points.T
            heights = with_foot + shares[:, 0] * (with_toes - with_foot) + shares[:, 1] * (with_shin - with_foot)
            depths.append(-heights.min(1))
        return np.stack(depths, axis=1)


def _skinned(stance: Stance, skin: Skin, side: int, toe: Array) -> tuple[Array, Array] | None:
    distances = length(skin.vertices[:, None] - stance.heads[FEET])
    local = (skin.vertices - stance.heads[FEET[side]]) @ stance.frames[FEET[side]]
    near = (distances[:, side] < _FOOT_REACH * stance.leg_length) & (distances.argmin(1) == side) & (local[:, 2] < 0)
    parts = [np.flatnonzero(near & part) for part in (local[:, 1] < toe[1], local[:, 1] >= toe[1])]
    chosen = [int(at) for part in parts if len(part) for at in np.unique(part[(local[part] @ _OUTWARDS.T).argmax(0)])]
    if not chosen:
        return None
    rig, bone = stance.rig, stance.bones[TOES[side]]
    toes = {bone, *rig.descendants(bone)} if bone >= 0 else set()
    shares = np.zeros((len(chosen), 2))
    for row, vertex in enumerate(chosen):
        weights = skin.weights(vertex)
        for name, weight in weights.items():
            at = rig.index.get(name.replace("DEF-", "ORG-"), rig.index.get(name))  # Rigify deforms with twins
            shares[row] += (
                np.array([at in toes, at == stance.bones[SHINS[side]]]) * weight / (sum(weights.values()) or 1)
            )
    return local[chosen], shares


def _bare(stance: Stance, side: int, toe: Array) -> tuple[Array, Array]:
    """A heel and a ball for a rig with no mesh, which stands on z = 0 if that is believable."""
    rig, foot, leg = stance.rig, stance.bones[FEET[side]], stance.leg_length
    ankle, up = rig.heads[foot], stance.facing[:, 2]
    lowest_joint = float(((ankle - rig.heads[[foot, *rig.descendants(foot)]]) @ up).max())
    depth = float(ankle @ up)
    if not max(lowest_joint - _UNDER_FLOOR * leg, _ANKLE_HEIGHTS[0] * leg) < depth < _ANKLE_HEIGHTS[1] * leg:
        depth = max(lowest_joint, _USUAL_ANKLE * leg)
    ball = toe[1] if stance.bones[TOES[side]] >= 0 else -_USUAL_BALL * leg
    return np.array([[0, _HEEL * depth, -depth], [0, ball, -depth]]), np.zeros((2, 2))
