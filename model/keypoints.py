"""What pose detectors find, and where on the body those points lie."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Array
from .body import STANDARD_HEIGHT, Body
from .human import HUMAN, JOINTS
from .pose import Placed
from .skeleton import Triple, other_side

# Each point's bone, its place from that bone's head in millimetres at the standard height (on the left side), and
# how far a detector usually misses it. Detectors learn their joints from people's clicks, which are not the pivots.
# `benchmarks/keypoint_places.py` measures them on real takes, and docs/solvers/automatic.md says where they differ.
_POINTS: dict[str, tuple[str, Triple, float]] = {
    "nose": ("head", (0, -105, 15), 18),
    "eye.L": ("head", (28, -78, 45), 18),
    "ear.L": ("head", (58, -12, 27), 20),
    "shoulder.L": ("shoulder.L", (-8, 4, 8), 22),
    "elbow.L": ("forearm.L", (3, -8, 3), 24),
    "wrist.L": ("hand.L", (0, 0, 0), 22),
    "index.L": ("hand.L", (78, -15, -8), 35),
    "little.L": ("hand.L", (72, 13, -5), 35),
    "hip.L": ("hips", (-15, -20, 0), 32),
    "knee.L": ("shin.L", (0, 4, 10), 24),
    "ankle.L": ("foot.L", (-2, 0, 16), 20),
    "heel.L": ("foot.L", (-8, 48, -47), 24),
    "big_toe.L": ("foot.L", (-20, -175, -52), 28),
}
_POINTS |= {
    other_side(name): (other_side(bone), (-place[0], place[1], place[2]), miss)
    for name, (bone, place, miss) in _POINTS.items()
    if name.endswith(".L")
}
KEYPOINTS = tuple(_POINTS)
KEYPOINT = {name: index for index, name in enumerate(KEYPOINTS)}
KEYPOINT_BONES = np.array([HUMAN.index[bone] for bone, _, _ in _POINTS.values()])
KEYPOINT_PLACES = np.array([place for _, place, _ in _POINTS.values()], dtype=float) / 1000
KEYPOINT_MISSES = np.array([miss for _, _, miss in _POINTS.values()]) / 1000
SWAPPED = np.array([KEYPOINT[other_side(name)] for name in KEYPOINTS])
# Shoulders and hips do not turn with their limbs, so they are placed from the head of the bone that hangs there.
_HANGING = {"shoulder": "upper_arm", "hip": "thigh"}
KEYPOINT_ORIGINS = np.array(
    [HUMAN.index[_HANGING[n[:-2]] + n[-2:]] if n[:-2] in _HANGING else HUMAN.index[_POINTS[n][0]] for n in KEYPOINTS]
)
_STAND_INS = {"head": "nose", "neck": "nose", "toe.L": "big_toe.L", "toe.R": "big_toe.R"}
NEAREST_TO_JOINTS = np.array([KEYPOINT[_STAND_INS.get(joint, joint)] for joint in JOINTS])
HIPS, SHOULDERS = ([KEYPOINT[f"{joint}.{side}"] for side in "LR"] for joint in ("hip", "shoulder"))
SURE = 0.4  # the confidence from which a keypoint can stand in for a mark


def keypoint_offsets(body: Body) -> Array:
    """(keypoints, 3): each from the head of its bone, at rest."""
    hanging = body.offsets[KEYPOINT_ORIGINS] * (KEYPOINT_ORIGINS != KEYPOINT_BONES)[:, None]
    return KEYPOINT_PLACES * body.height / STANDARD_HEIGHT + hanging


def keypoints(body: Body, placed: Placed) -> Array:
    """(..., keypoints, 3) in the world."""
    return placed.carry(KEYPOINT_BONES, keypoint_offsets(body))


@dataclass(frozen=True, eq=False)
class Person:
    """One person in one picture."""

    pixels: Array  # (keypoints, 2) in the footage's pixels
    confidence: Array  # (keypoints,) from 0 to 1; 0 for a point that the detector does not give
    metres: Array | None = None  # (keypoints, 3) from the hips' middle: right, down and away, as seen along the ray

    @property
    def middle(self) -> Array:
        return self.confidence @ self.pixels / max(float(self.confidence.sum()), 1e-9)

    def joints(self) -> Array:
        """(joints, 2): the limbs' joints that were found surely, as marks. The others are NaN."""
        sure = np.isin(JOINTS, KEYPOINTS) & (self.confidence[NEAREST_TO_JOINTS] > SURE)
        return np.where(sure[:, None], self.pixels[NEAREST_TO_JOINTS], np.nan)

    @property
    def extent(self) -> float:
        """Pixels across the points that were found."""
        found = self.pixels[self.confidence > 0.1]
        return float(np.linalg.norm(np.ptp(found, axis=0))) if len(found) else 0.0


class Detector(Protocol):
    """A source of keypoints: the neural detector, or files that another one wrote."""

    def everyone(self, frame: int, views: list[int]) -> list[list[Person]]:
        """For each of the views, all who can be found in the picture."""

    def near(self, frame: int, expected: dict[int, Array]) -> dict[int, Person]:
        """For some views, the person at about these pixels (keypoints, 2), where there is one."""
