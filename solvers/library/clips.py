"""A reference made ready for use: on a standard body, facing -Y throughout, and playable at any time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ...model import rotations
from ...model.arrays import Array, apply, length, transposed
from ...model.body import HEIGHT_WEIGHTS, Body
from ...model.human import HUMAN, JOINT_BONES, JOINTS
from ...model.pose import Pose, place
from ...model.reference import Reference
from ...model.skeleton import DIMENSIONS
from . import tuning

FEET = np.array([JOINTS.index(name) for name in ("ankle.L", "toe.L", "ankle.R", "toe.R")])
STANDARD = Body.standard()
# (4, dimensions): the heights of FEET in standing. The ankle's is the toe's and the drop of the foot.
STANDING = np.outer([1, 0, 1, 0], -HUMAN.offset_basis[JOINT_BONES[FEET[1]], 2])
STANDING += HEIGHT_WEIGHTS * STANDARD.rest_heads[JOINT_BONES[FEET[1]], 2] / STANDARD.height
_LEG = np.isin(DIMENSIONS, ("thigh", "shin"))


def about_z(angles: Array) -> Array:
    return rotations.exp(angles[..., None] * np.array([0, 0, 1.0]))


def headings(turns: Array, spread: float) -> Array:
    """The turn about z nearest to each of (frames, 3, 3), smoothed over `spread` frames. It bridges a handstand."""
    parts = np.stack([turns[:, 1, 0] - turns[:, 0, 1], turns[:, 0, 0] + turns[:, 1, 1]])
    return np.unwrap(np.arctan2(*gaussian_filter1d(parts, spread, mode="nearest")))


def leg_length(body: Body) -> float:
    return float(body.lengths[_LEG].sum())


def foot_heights(body: Body, joints: Array) -> Array:
    """(frames, 4): how far the ankles and toes among joints (frames, joints, 3) are above their height in standing."""
    return joints[:, FEET, 2] - STANDING @ body.lengths


def turns_at(turns: Array, places: Array) -> Array:
    """Turns (frames, ..., 3, 3) at fractional frames, with the ends held."""
    places = np.clip(places, 0, len(turns) - 1)
    share = (places % 1).reshape(-1, *[1] * (turns.ndim - 2))
    before, after = turns[np.floor(places).astype(int)], turns[np.ceil(places).astype(int)]
    if np.abs(share).max() < 1e-6:
        return before
    return before @ rotations.exp(share * rotations.log(transposed(before) @ after))


def values_at(values: Array, places: Array) -> Array:
    return np.column_stack([np.interp(places, np.arange(len(values)), part) for part in values.T])


@dataclass(frozen=True, eq=False)
class Clip:
    turns: Array  # (frames, bones, 3, 3)
    velocity: Array  # (frames, 3): the root's, in m/s, with the heading taken out as it is from the hips
    lifts: Array  # (frames, 4): the heights of FEET above the floor
    planted: Array  # (frames, 4), from 0 to 1
    rate: float

    @classmethod
    def of(cls, reference: Reference, mirrored: bool, rate: float) -> "Clip":
        places = np.arange(0, len(reference) - 1 + 1e-6, reference.rate / rate)
        places = places.round() if reference.rate >= 2 * rate else places
        poses = Pose(values_at(reference.poses.root, places), turns_at(reference.poses.turns, places))
        poses = poses.mirrored() if mirrored else poses
        joints = place(reference.body, poses).heads[:, JOINT_BONES]
        scale = leg_length(STANDARD) / leg_length(reference.body)
        lifts = scale * foot_heights(reference.body, joints)
        lifts -= np.percentile(lifts, 10, axis=0).clip(-tuning.CLIP_LOW, tuning.CLIP_LOW)
        back = about_z(-headings(poses.turns[:, 0], tuning.HEADING_TIME * rate))
        velocity = scale * apply(back, _velocity(poses.root, rate))
        feet = scale * _velocity(joints[:, FEET], rate)
        # On a treadmill, or in a cycle made on the spot, the floor moves with the lowest foot.
        lowest = feet[np.arange(len(feet)), lifts.argmin(1)][lifts.min(1) < tuning.CLIP_LOW / 2]
        belt = np.median(lowest, axis=0) * (1, 1, 0) if len(lowest) else np.zeros(3)
        if not length(velocity.mean(0)) < tuning.CLIP_STILL / 2 < length(belt):
            belt = np.zeros(3)
        planted = (length(feet - belt) < tuning.CLIP_STILL) & (lifts < tuning.CLIP_LOW)
        planted = median_filter(planted.astype(float), (2 * int(0.05 * rate) + 1, 1), mode="nearest")
        return cls(poses.carried(back, np.zeros(3)).turns, velocity - back @ belt, lifts, planted, rate)

    def __len__(self) -> int:
        return len(self.turns)

    @cached_property
    def joints(self) -> Array:
        """(frames, joints, 3), from the root."""
        return place(STANDARD, Pose(np.zeros((len(self), 3)), self.turns)).heads[:, JOINT_BONES]

    @cached_property
    def twins(self) -> tuple[Array, Array]:
        """For each frame, the later one most like it in pose and motion, and how far it is in metres (inf if none)."""
        features = np.hstack([self.joints, tuning.POSE_AHEAD * _velocity(self.joints, self.rate)]).reshape(
            len(self), -1
        )
        squares, frames = (features * features).sum(1), np.arange(len(self))
        twins, gaps = [], []
        for block in np.array_split(frames, len(self) // 256 + 1):
            apart = squares[block, None] + squares - 2 * features[block] @ features.T
            apart[frames < block[:, None] + tuning.SHORTEST_LOOP * self.rate] = np.inf
            twins.append(apart.argmin(1))
            gaps.append(np.sqrt(apart.min(1).clip(0) / len(JOINTS)))
        return np.concatenate(twins), np.concatenate(gaps)

    def at(self, places: Array) -> "Clip":
        """Played at fractional frames. Velocities stay those of the clip's own pace."""
        velocity, lifts, planted = (values_at(values, places) for values in (self.velocity, self.lifts, self.planted))
        return Clip(turns_at(self.turns, places), velocity, lifts, planted, self.rate)

    def repeated(self, seams: list[tuple[int, int]]) -> "Clip":
        """The clip played on from each seam's second frame when it reaches the first, with the joins blended."""
        starts, stops = [0, *(to for _, to in seams)], [*(at for at, _ in seams), len(self)]
        pieces = [np.arange(start, stop) for start, stop in zip(starts, stops, strict=True)]
        played = self.at(np.concatenate(pieces).astype(float))
        blend = np.zeros(played.turns.shape[:-1])
        for (at, to), join in zip(seams, np.cumsum([len(piece) for piece in pieces]), strict=False):
            away = (np.arange(len(played)) - join + 0.5) / (tuning.SEAM_TIME * self.rate)
            share = -np.sign(away) * np.square(np.maximum(1 - np.abs(away), 0)) / 2
            blend += share[:, None, None] * rotations.log(transposed(self.turns[at]) @ self.turns[to])
        return replace(played, turns=played.turns @ rotations.exp(blend))


def _velocity(points: Array, rate: float) -> Array:
    if len(points) < 2:
        return np.zeros_like(points)
    return gaussian_filter1d(np.gradient(points, axis=0), 0.02 * rate, axis=0, mode="nearest") * rate
