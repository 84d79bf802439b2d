"""Google's BlazePose landmark network (Bazarevsky and others), run on one square crop."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.special import expit

from ...model.arrays import Array, length
from ...model.keypoints import HIPS, KEYPOINTS, SHOULDERS, Person
from .heat_maps import CELLS, parted, sharpened
from .runtime import Network

SIDE = 256
_OUTPUTS = ("Identity", "Identity_1", "Identity_3", "Identity_4")  # points, presence, heat maps, metres
_MASK = "Identity_2"
# The network's number for each left point. The right one is the next, except for the eye.
_LEFT = {"eye": 2, "ear": 7, "shoulder": 11, "elbow": 13, "wrist": 15, "little": 17, "index": 19, "hip": 23}
_LEFT |= {"knee": 25, "ankle": 27, "heel": 29, "big_toe": 31}
_NUMBERS = {"nose": 0} | {f"{n}.{s}": k + (s == "R") for n, k in _LEFT.items() for s in "LR"} | {"eye.R": 5}
_ORDER = [_NUMBERS[name] for name in KEYPOINTS]
_LEGS = np.array([[_NUMBERS[f"{name}.{side}"] for side in "LR"] for name in ("knee", "ankle", "heel", "big_toe")])
_PADDING = 2.5  # the crop's side over the radius of the circle around the body


@dataclass(frozen=True)
class Region:
    """A square of the picture, centred on the hips and turned so that the torso is upright."""

    x: float
    y: float
    side: float
    angle: float = 0.0  # clockwise, of the torso

    @classmethod
    def around(cls, pixels: Array) -> "Region":
        """For a person whose keypoints (keypoints, 2) are about there."""
        hips = pixels[HIPS].mean(0)
        up = pixels[SHOULDERS].mean(0) - hips
        radius = max(1.05 * float(length(pixels - hips).max()), 1.7 * float(length(up)), 8.0)
        return cls(hips[0], hips[1], _PADDING * radius, float(np.arctan2(up[0], -up[1])))

    @property
    def matrix(self) -> Array:
        """(2, 3): from the crop's pixels to the picture's."""
        cosine, sine = np.cos(self.angle), np.sin(self.angle)
        linear = np.array([[cosine, -sine], [sine, cosine]]) * self.side / SIDE
        return np.column_stack([linear, (self.x, self.y) - linear @ np.full(2, (SIDE - 1) / 2)])

    def is_like(self, other: "Region") -> bool:
        """Whether the network would see the same person, about as well, in both."""
        near = np.hypot(self.x - other.x, self.y - other.y) < 0.08 * self.side
        return bool(near and 0.75 < other.side / self.side < 1.33 and np.cos(self.angle - other.angle) > 0.8)


@dataclass(frozen=True, eq=False)
class Detection:
    person: Person
    presence: float  # that there is anybody in the crop
    region: Region  # where the network looked
    better: Region  # where it would rather have
    mask: bytes  # the person's silhouette in the crop, as a PNG; empty unless it was asked for

    def silhouette(self) -> Array:
        return cv2.imdecode(np.frombuffer(self.mask, np.uint8), cv2.IMREAD_GRAYSCALE)


class BodyNetwork:
    """For any threads at once. The silhouettes, if `masks` asks for them, take a third of its time."""

    def __init__(self, weights: Path, masks: bool = False) -> None:
        remedy = "Choose pose_landmark_full.tflite from mediapipe 0.10.14, or capture without the detector."
        self._network = Network(weights, SIDE, [*_OUTPUTS, _MASK] if masks else _OUTPUTS, remedy=remedy)

    def __call__(self, picture: Array, region: Region) -> Detection:
        points, presence, heat, metres, *mask = self._network(cut(picture, region))
        points, matrix = points.reshape(39, 5).astype(float), region.matrix
        heat = heat.reshape(CELLS, CELLS, 39).transpose(2, 0, 1)
        cells = sharpened(points[:, :2] * CELLS / SIDE, heat)
        cells[_LEGS] = parted(cells[_LEGS], heat[_LEGS])  # for arms it does as much harm as good
        pixels = (cells * SIDE / CELLS - 0.5) @ matrix[:, :2].T + matrix[:, 2]
        metres = metres.reshape(39, 3).astype(float)
        metres[:, :2] = metres[:, :2] @ matrix[:, :2].T * SIDE / region.side
        inside = ((pixels >= 0) & (pixels < picture.shape[1::-1])).all(-1)
        # A hidden point is still a fair guess. One outside the picture is none.
        confidence = (0.15 + 0.85 * expit(points[:, 3])) * expit(points[:, 4]) * inside
        up = pixels[34] - pixels[33]
        better = Region(
            pixels[33, 0], pixels[33, 1], max(_PADDING * float(length(up)), 16.0), float(np.arctan2(up[0], -up[1]))
        )
        person = Person(pixels[_ORDER], confidence[_ORDER], metres[_ORDER])
        return Detection(person, float(presence.item()), region, better, _packed(mask[0]) if mask else b"")


def cut(picture: Array, region: Region) -> Array:
    """A large region is sampled finer and then averaged down, so that it does not alias."""
    factor = int(np.clip(region.side / SIDE + 0.5, 1, 3))
    finer = np.array([[1, 0, (1 - factor) / 2], [0, 1, (1 - factor) / 2], [0, 0, factor]]) / factor
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    crop = cv2.warpAffine(picture, region.matrix @ finer, (SIDE * factor, SIDE * factor), flags=flags)
    return cv2.resize(crop, (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def _packed(logits: Array) -> bytes:
    mask = (logits.reshape(SIDE, SIDE) > 0) * np.uint8(255)
    return cv2.imencode(".png", mask, [cv2.IMWRITE_PNG_BILEVEL, 1])[1].tobytes()
