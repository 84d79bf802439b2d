"""The points of a body that the whole-take solve follows, and how they move with its pose and its lengths."""

import numpy as np

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.body import STANDARD_HEIGHT, Body
from ...model.human import HUMAN, JOINT_BONES, JOINTS
from ...model.keypoints import KEYPOINT_BONES, KEYPOINT_ORIGINS, KEYPOINT_PLACES, KEYPOINTS
from ...model.pose import Placed

# Besides keypoints and joints: a bone, and the share of the way along it.
_OTHERS = {"seat": ("hips", 0.0), "back": ("chest", 0.0), "skull": ("head", 0.4)}
_OTHERS |= {f"tiptoe.{side}": (f"toe.{side}", 1.0) for side in "LR"}
_OTHER_BONES = np.array([HUMAN.index[bone] for bone, _ in _OTHERS.values()])
_ALONG = np.array([share for _, share in _OTHERS.values()])

NAMES = (*(f"seen {name}" for name in KEYPOINTS), *JOINTS, *_OTHERS)
SEEN, MARKED = slice(len(KEYPOINTS)), slice(len(KEYPOINTS), len(KEYPOINTS) + len(JOINTS))
_BONES = np.concatenate([KEYPOINT_BONES, JOINT_BONES, _OTHER_BONES])
_ORIGINS = np.concatenate([KEYPOINT_ORIGINS, JOINT_BONES, _OTHER_BONES])
_CARRIED = HUMAN.carries.T[_ORIGINS].astype(float)
_MOVES = HUMAN.moves[_BONES][:, None].astype(float)


def mix(*vectors: str | dict[str, float]) -> Array:
    """(vectors, points): each vector as a weighted sum of points, or one point by its name."""
    matrix = np.zeros((len(vectors), len(NAMES)))
    for row, vector in zip(matrix, vectors, strict=True):
        for name, share in ({vector: 1.0} if isinstance(vector, str) else vector).items():
            row[NAMES.index(name)] += share
    return matrix


def carried(body: Body, placed: Placed, shifts: Array | float = 0.0) -> Array:
    """(..., points, 3) in the world. `shifts` (keypoints, 3) are this actor's keypoints from their usual places."""
    hanging = body.offsets[KEYPOINT_ORIGINS] * (KEYPOINT_ORIGINS != KEYPOINT_BONES)[:, None]
    keypoints = KEYPOINT_PLACES * body.height / STANDARD_HEIGHT + hanging + shifts
    others = body.vectors[_OTHER_BONES] * _ALONG[:, None]
    return placed.carry(_BONES, np.vstack([keypoints, np.zeros((len(JOINTS), 3)), others]))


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
