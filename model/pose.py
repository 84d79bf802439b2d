"""A pose, its small changes, and forward kinematics as a product of exponentials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import rotations
from .arrays import Array, apply, cross, transposed
from .body import Body
from .human import HUMAN
from .skeleton import MIRROR_POINT, Skeleton


@dataclass(frozen=True, eq=False)
class Pose:
    """One pose, or many along leading axes. Ball joints are stored as rotations, so none has a gimbal lock."""

    root: Array  # (..., 3): midway between the hip joints
    turns: Array  # (..., bones, 3, 3): each bone in its parent's frame, the hips in the world's
    skeleton: Skeleton = HUMAN

    @classmethod
    def rest(cls, body: Body) -> "Pose":
        return cls(body.rest_heads[0].copy(), np.tile(np.eye(3), (len(body.skeleton.bones), 1, 1)), body.skeleton)

    @classmethod
    def stack(cls, poses: "list[Pose]") -> "Pose":
        return cls(np.array([pose.root for pose in poses]), np.array([pose.turns for pose in poses]), poses[0].skeleton)

    @classmethod
    def from_angles(cls, root: Array, angles: Array, skeleton: Skeleton = HUMAN) -> "Pose":
        return cls(root, skeleton.neutral.astype(angles.dtype) @ rotations.exp(angles), skeleton)

    @classmethod
    def from_frames(cls, root: Array, frames: Array, skeleton: Skeleton = HUMAN) -> "Pose":
        """The pose whose bones have these frames (..., bones, 3, 3) in the world."""
        turns = frames.copy()
        turns[..., 1:, :, :] = transposed(frames[..., skeleton.parents[1:], :, :]) @ frames[..., 1:, :, :]
        return cls(root, turns, skeleton)

    def __getitem__(self, index: int | slice | Array | None) -> "Pose":
        return Pose(self.root[index], self.turns[index], self.skeleton)

    @cached_property
    def angles(self) -> Array:
        """(..., bones, 3): rotation vectors away from each joint's neutral, in which the limits are stated."""
        return rotations.log(transposed(self.skeleton.neutral) @ self.turns)

    def moved(self, step: Array) -> "Pose":
        """The pose after a step (..., freedoms): R ← R exp(δ) for each bone.

        The root's translation is added apart from its rotation, so that an error in one does not leak into the other.
        """
        vectors = np.zeros((*step.shape[:-1], len(self.skeleton.bones), 3), step.dtype)
        vectors[..., self.skeleton.turn_bone, self.skeleton.turn_axis] = step[..., 3:]
        return Pose(self.root + step[..., :3], self.turns @ rotations.exp(vectors), self.skeleton)

    def step_to(self, other: "Pose") -> Array:
        """The step for which `self.moved(step)` is `other`."""
        vectors = rotations.log(transposed(self.turns) @ other.turns)
        return np.concatenate(
            [other.root - self.root, vectors[..., self.skeleton.turn_bone, self.skeleton.turn_axis]], axis=-1
        )

    def carried(self, turn: Array, shift: Array) -> "Pose":
        """The same pose in a world that is turned about its origin and then shifted."""
        turns = self.turns.copy()
        turns[..., 0, :, :] = turn @ turns[..., 0, :, :]
        return Pose(apply(turn, self.root) + shift, turns, self.skeleton)

    def single(self) -> "Pose":
        """In single precision."""
        return Pose(self.root.astype(np.float32), self.turns.astype(np.float32), self.skeleton)

    def mirrored(self) -> "Pose":
        """Reflected in the plane x = 0, with left and right swapped."""
        return Pose(
            self.root * MIRROR_POINT,
            self.turns[..., self.skeleton.mirrored, :, :] * np.outer(MIRROR_POINT, MIRROR_POINT),
            self.skeleton,
        )


@dataclass(frozen=True, eq=False)
class Placed:
    """Every bone in the world."""

    heads: Array  # (..., bones, 3)
    frames: Array  # (..., bones, 3, 3)
    skeleton: Skeleton = HUMAN

    def carry(self, bones: Array, points: Array) -> Array:
        """Points (n, 3), each given from the head of its bone at rest, in the world: (..., n, 3)."""
        return self.heads.take(bones, -2) + apply(self.frames.take(bones, -3), points)

    @cached_property
    def twists(self) -> Array:
        """(..., freedoms, 6): each freedom's twist (v, ω) in the world. It moves a point p by v + ω × p."""
        axes = transposed(self.frames)[..., self.skeleton.turn_bone, self.skeleton.turn_axis, :]
        turning = np.concatenate([cross(self.heads[..., self.skeleton.turn_bone, :], axes), axes], axis=-1)
        return np.concatenate([np.broadcast_to(np.eye(3, 6), (*turning.shape[:-2], 3, 6)), turning], axis=-2)


def place(body: Body, pose: Pose) -> Placed:
    """Forward kinematics: g = g_parent · exp(ξ θ) down every chain, a generation of bones at a time."""
    frames = pose.turns.copy()
    heads = np.empty(frames.shape[:-1], frames.dtype)
    heads[..., 0, :] = pose.root
    offsets = body.offsets.astype(frames.dtype)
    for bones in body.skeleton.generations:
        parents = frames[..., body.skeleton.parents[bones], :, :]
        heads[..., bones, :] = heads[..., body.skeleton.parents[bones], :] + apply(parents, offsets[bones])
        frames[..., bones, :, :] = parents @ frames[..., bones, :, :]
    return Placed(heads, frames, body.skeleton)
