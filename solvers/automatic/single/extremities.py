"""The turns that move no joint: the head's and the hands', from their keypoints, and the toes', from the ground."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model import rotations
from ....model.arrays import Array, apply, dot, length, transposed, unit
from ....model.human import HUMAN
from ....model.keypoints import KEYPOINT_PLACES
from ....model.pose import Pose
from ...library.clips import foot_heights
from ...library.physics import Footing
from ...library.system import State
from .keypoints import keypoints
from .track import FACE, KeypointTrack, points_of

# Each bone's keypoints, how firmly it stays straight against their spread of 1, and for how many seconds it is steady.
_PARTS = {"head": (FACE, 0.12, 0.06)}
_PARTS |= {f"hand.{s}": (points_of(f"wrist.{s}", f"index.{s}", f"little.{s}"), 0.12, 0.1) for s in "LR"}
_DEPTH_TRUST = 0.6


def turned(state: State, track: KeypointTrack) -> Array:
    """Turns (frames, bones, 3, 3) with the head and the hands on their keypoints: Wahba's problem, with a prior."""
    turns, points = state.poses.turns.copy(), keypoints(state.body, state.placed)
    away, rays = points - state.cameras.positions[:, None], state.cameras.rays(track.pixels)
    for name, (own, firmness, seconds) in _PARTS.items():
        bone, weights = HUMAN.index[name], np.square(track.trust[:, own])
        shares = weights / np.maximum(weights.sum(1, keepdims=True), 1e-9)
        distances = length(away[:, own])
        middle = dot(shares, distances)[:, None]
        told = track.metres[:, own, 2] - dot(shares, track.metres[:, own, 2])[:, None]
        distances += _DEPTH_TRUST * np.nan_to_num(middle + told - distances)
        seen = rays[:, own] * distances[..., None]
        seen -= shares[:, None] @ seen
        shape = KEYPOINT_PLACES[own] - KEYPOINT_PLACES[own].mean(0)
        agreement = transposed(seen * weights[..., None]) @ shape / np.square(shape).sum()
        local = transposed(state.placed.frames[:, HUMAN.parents[bone]]) @ agreement + firmness * np.eye(3)
        local = rotations.nearest(gaussian_filter1d(local, seconds * track.rate, axis=0, mode="nearest"))
        angles = np.clip(rotations.log(HUMAN.neutral[bone].T @ local), HUMAN.lower[bone], HUMAN.upper[bone])
        turns[:, bone] = HUMAN.neutral[bone] @ rotations.exp(gaussian_filter1d(angles, 0.03 * track.rate, axis=0))
    return turns


def with_toes(state: State, feet: Footing, rate: float) -> Pose:
    """The toes bend as the heel rises, so that they stay on the ground instead of going through it."""
    turns, heights = state.poses.turns.copy(), foot_heights(state.body, state.joints) - state.floor
    for foot, bone in ((1, HUMAN.index["toe.L"]), (3, HUMAN.index["toe.R"])):
        reach = apply(state.placed.frames[:, HUMAN.parents[bone]], state.body.vectors[bone])
        room = np.clip(heights[:, foot] * (1 - feet.planted[:, foot]) / length(reach), 0, 1)
        bend = np.clip(np.arcsin(-unit(reach)[:, 2]) - np.arcsin(room), 0, -HUMAN.lower[bone, 0])
        turns[:, bone] = rotations.exp(-gaussian_filter1d(bend, 0.025 * rate, mode="nearest")[:, None] * (1, 0, 0))
    return Pose(state.poses.root, turns)
