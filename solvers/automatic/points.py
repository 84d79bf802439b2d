"""The points of a body that the whole-take solve follows, and how they move with its pose and its lengths."""

from collections.abc import Mapping

import numpy as np

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.body import Body
from ...model.human import HUMAN, JOINT_BONE, JOINT_BONES, JOINTS
from ...model.keypoints import KEYPOINT_BONES, KEYPOINT_ORIGINS, KEYPOINTS, keypoint_offsets
from ...model.pose import Placed

_OTHER_HEADS = [bone for bone in HUMAN.bones if bone not in JOINT_BONE.values()]
_TIPS = [name for name, bone in HUMAN.table.items() if not isinstance(bone.tail, str)]
_TIP_BONES = np.array([HUMAN.index[bone] for bone in _TIPS])
_HEAD_BONES = np.concatenate([JOINT_BONES, [HUMAN.index[bone] for bone in _OTHER_HEADS]])

NAMES = (
    *(f"seen {name}" for name in KEYPOINTS),
    *JOINTS,
    *(f"{bone} head" for bone in _OTHER_HEADS),
    *(f"{bone} tip" for bone in _TIPS),
)
SEEN, MARKED = slice(len(KEYPOINTS)), slice(len(KEYPOINTS), len(KEYPOINTS) + len(JOINTS))
_BONES = np.concatenate([KEYPOINT_BONES, _HEAD_BONES, _TIP_BONES])
_ORIGINS = np.concatenate([KEYPOINT_ORIGINS, _HEAD_BONES, _TIP_BONES])
_CARRIED = HUMAN.carries.T[_ORIGINS].astype(float)
_MOVES = HUMAN.moves[_BONES][:, None].astype(float)


def mix(*vectors: str | Mapping[str, float]) -> Array:
    """(vectors, points): each vector as a weighted sum of points, or one point by its name."""
    matrix = np.zeros((len(vectors), len(NAMES)))
    for row, vector in zip(matrix, vectors, strict=True):
        for name, share in ({vector: 1.0} if isinstance(vector, str) else vector).items():
            row[NAMES.index(name)] += share
    return matrix


def along(bone: str, share: float) -> dict[str, float]:
    """The point that is a share of the way along a bone, for `mix`."""
    heads, tail = NAMES[SEEN.stop :], HUMAN.table[bone].tail
    end = heads[list(_HEAD_BONES).index(HUMAN.index[tail])] if isinstance(tail, str) else f"{bone} tip"
    return {heads[list(_HEAD_BONES).index(HUMAN.index[bone])]: 1 - share, end: share}


def carried(body: Body, placed: Placed) -> Array:
    """(..., points, 3) in the world."""
    offsets = [keypoint_offsets(body), np.zeros((len(_HEAD_BONES), 3)), body.vectors[_TIP_BONES]]
    return placed.carry(_BONES, np.vstack(offsets))


def jacobians(placed: Placed, points: Array, mixed: Array) -> Array:
    """(frames, vectors, 3, freedoms + dimensions), of the vectors that `mixed` makes of points (frames, points, 3)."""
    frames, twists = len(points), transposed(placed.twists)
    found = np.empty((*points.shape, HUMAN.freedoms + HUMAN.offset_basis.shape[-1]))
    by_pose = found[..., : HUMAN.freedoms]
    turning = (rotations.skew(points).reshape(frames, -1, 3) @ twists[:, 3:]).reshape(by_pose.shape)
    np.subtract(twists[:, None, :3], turning, out=turning)
    np.multiply(turning, _MOVES, out=by_pose)
    growth = (placed.frames[:, HUMAN.parents] @ HUMAN.offset_basis).reshape(frames, len(HUMAN.parents), -1)
    found[..., HUMAN.freedoms :] = (_CARRIED @ growth).reshape(*points.shape, -1)
    return (mixed @ found.reshape(frames, len(NAMES), -1)).reshape(frames, len(mixed), 3, -1)
