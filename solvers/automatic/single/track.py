"""One actor's keypoints through a shot, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model.arrays import Array, length
from ....model.human import JOINTS
from ....model.keypoints import HIPS, KEYPOINT, KEYPOINTS, NEAREST_TO_JOINTS, SHOULDERS, Person
from ...core.shot_points import fill

SEEN = 0.1  # the trust from which a keypoint counts as found
_FEWEST = 5  # keypoints in a frame that shows the actor
_BRIEF = 0.25  # seconds for which a limb may go unseen and still be in motion


def points_of(*names: str) -> list[int]:
    return [KEYPOINT[name] for name in names]


FACE = points_of("nose", "eye.L", "eye.R", "ear.L", "ear.R")
LIMB_POINTS = {
    f"{limb}.{side}": points_of(*(f"{name}.{side}" for name in names))
    for limb, names in (("arm", ("elbow", "wrist", "index", "little")), ("leg", ("knee", "ankle", "heel", "big_toe")))
    for side in "LR"
}


@dataclass(frozen=True, eq=False)
class KeypointTrack:
    pixels: Array  # (frames, keypoints, 2) ideal pixels; finite, even where there is no trust
    trust: Array  # (frames, keypoints), from 0 to 1
    metres: Array  # (frames, keypoints, 3): the detector's own 3D pose, or NaN
    marks: Array  # (frames, joints, 2): the user's, in ideal pixels, or NaN
    rate: float

    @classmethod
    def of(cls, people: dict[int, Person], marks: Array, rate: float) -> "KeypointTrack":
        shape = (len(marks), len(KEYPOINTS))
        pixels, trust, metres = np.zeros((*shape, 2)), np.zeros(shape), np.full((*shape, 3), np.nan)
        for frame, person in people.items():
            found = np.isfinite(person.pixels).all(-1)
            pixels[frame, found], trust[frame, found] = person.pixels[found], person.confidence[found]
            metres[frame] = np.nan if person.metres is None else person.metres
        trust = trust.clip(0, 1)
        trust[(trust > SEEN).sum(1) < _FEWEST] = 0
        return cls(pixels, trust, metres, marks, rate)

    def __len__(self) -> int:
        return len(self.trust)

    def __getitem__(self, frames: slice) -> "KeypointTrack":
        return KeypointTrack(
            self.pixels[frames], self.trust[frames], self.metres[frames], self.marks[frames], self.rate
        )

    @cached_property
    def marked(self) -> Array:
        """(frames, joints) bool"""
        return np.isfinite(self.marks[..., 0])

    @cached_property
    def present(self) -> Array:
        """(frames,) bool: the detector or the user has seen the actor."""
        return self.trust.any(1) | (self.marked.sum(1) >= _FEWEST)

    @cached_property
    def joints(self) -> tuple[Array, Array]:
        """About where the marked joints are (frames, joints, 2), and the trust in each. The user's marks come first."""
        points, trust = self.pixels[:, NEAREST_TO_JOINTS], self.trust[:, NEAREST_TO_JOINTS]
        mixes: dict[str, tuple[list[int], tuple[float, ...]]] = {}
        mixes["head"] = (points_of("ear.L", "ear.R") + SHOULDERS, (0.38, 0.38, 0.12, 0.12))
        mixes["neck"] = (SHOULDERS + HIPS, (0.58, 0.58, -0.08, -0.08))
        mixes |= {f"toe.{s}": (points_of(f"big_toe.{s}", f"heel.{s}"), (0.8, 0.2)) for s in "LR"}
        for joint, (sources, shares) in mixes.items():
            points[:, JOINTS.index(joint)] = np.array(shares) @ self.pixels[:, sources]
            trust[:, JOINTS.index(joint)] = self.trust[:, sources].min(1)
        trust[trust < SEEN] = 0
        return np.where(self.marked[..., None], self.marks, points), np.where(self.marked, 1.0, trust)

    @cached_property
    def sizes(self) -> Array:
        """(frames,): roughly the pixels that a metre spans at the actor, from the least foreshortened bones."""
        points, trust = self.joints
        pairs = [("shoulder", "hip", 0.5), ("hip", "knee", 0.42), ("knee", "ankle", 0.42), ("shoulder", "elbow", 0.28)]
        ends = [(f"{a}.{s}", f"{b}.{s}", metres) for a, b, metres in pairs for s in "LR"]
        first, second, metres = zip(*ends, ("shoulder.L", "shoulder.R", 0.37), strict=True)
        a, b = ([JOINTS.index(name) for name in names] for names in (first, second))
        sizes = (length(points[:, a] - points[:, b]) / metres * (trust[:, a] * trust[:, b] > 0)).max(1)
        known = sizes > 0
        return gaussian_filter1d(fill(sizes, known), 0.2 * self.rate) if known.any() else np.ones(len(self))

    @cached_property
    def lost(self) -> dict[str, Array]:
        """For each limb (frames,): 1 where its outer end has been unseen for more than a moment, fading to 0."""
        found = {}
        for limb, points in LIMB_POINTS.items():
            seen = (self.trust[:, points[1]] > SEEN) | self.marked[:, points[1] == NEAREST_TO_JOINTS].any(1)
            share = gaussian_filter1d(seen.astype(float), _BRIEF * self.rate, mode="nearest")
            found[limb] = np.square(np.clip(1 - share / 0.4, 0, 1))
        return found

    @property
    def legless(self) -> Array:
        """(frames,): 1 where both legs are lost."""
        return np.minimum(self.lost["leg.L"], self.lost["leg.R"])
