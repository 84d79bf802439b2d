"""Google's BlazePose landmark network (Bazarevsky and others), run on one square crop."""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
from scipy.special import expit

from ...model.arrays import Array, length
from ...model.figure import covered
from ...model.keypoints import HIPS, KEYPOINT, KEYPOINTS, SHOULDERS, SWAPPED, Person
from ..appearance import paint_out
from .heat_maps import CELLS, parted, sharpened
from .runtime import Network

SIDE = 256
_OUTPUTS = ("Identity", "Identity_1", "Identity_3", "Identity_4")  # points, presence, heat maps, metres
_MASK = "Identity_2"
# The network's number for each left point. The right one is the next, except for the eye.
_LEFT = {"eye": 2, "ear": 7, "shoulder": 11, "elbow": 13, "wrist": 15, "little": 17, "index": 19, "hip": 23}
_LEFT |= {"knee": 25, "ankle": 27, "heel": 29, "big_toe": 31}
_NUMBERS = {"nose": 0} | {f"{n}.{s}": k + (s == "R") for n, k in _LEFT.items() for s in "LR"} | {"eye.R": 5}
_ORDER = np.array([_NUMBERS[name] for name in KEYPOINTS])
_LEGS = np.array([[_NUMBERS[f"{name}.{side}"] for side in "LR"] for name in ("knee", "ankle", "heel", "big_toe")])
_COARSEST = 1.6  # pixels of the picture for one of the crop, beyond which plain sampling aliases
_PADDING = 2.5  # the crop's side over the radius of the circle around the body
# Of the crop that the network asks for. With no legs in the picture, it would ask for a wider one without end.
_WAIST_UP = 0.88
_KNEES = [KEYPOINT["knee.L"], KEYPOINT["knee.R"]]
_BEHIND = 0.3  # of its confidence, for a keypoint that somebody else hides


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

    @classmethod
    def from_axis(cls, hips: Array, top: Array) -> "Region":
        """From the two points that the networks give: the hips' middle, and the top of the circle around the body."""
        up = top - hips
        return cls(hips[0], hips[1], max(_PADDING * float(length(up)), 16.0), float(np.arctan2(up[0], -up[1])))

    @property
    def matrix(self) -> Array:
        return self.matrix_for(SIDE)

    def matrix_for(self, side: int) -> Array:
        """(2, 3): from the pixels of a crop with this side to the picture's."""
        cosine, sine = np.cos(self.angle), np.sin(self.angle)
        linear = np.array([[cosine, -sine], [sine, cosine]]) * self.side / side
        return np.column_stack([linear, (self.x, self.y) - linear @ np.full(2, (side - 1) / 2)])

    def is_like(self, other: "Region") -> bool:
        """Whether the network would see the same person, about as well, in both."""
        near = np.hypot(self.x - other.x, self.y - other.y) < 0.08 * self.side
        return bool(near and 0.75 < other.side / self.side < 1.33 and np.cos(self.angle - other.angle) > 0.8)


@dataclass(frozen=True, eq=False)
class Crowd:
    """Where somebody is expected, and the people near them, each as keypoints (keypoints, 2) in the picture."""

    own: Array
    before: tuple[Array, ...]  # nearer to the camera
    behind: tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Detection:
    person: Person
    presence: float  # that there is anybody in the crop
    region: Region  # where the network looked
    better: Region  # where it would rather have
    mask: bytes  # the person's silhouette in the crop, as a PNG; empty unless it was asked for

    @property
    def fitted(self) -> Region:
        """The crop for the next look."""
        if self.person.confidence[_KNEES].any():
            return self.better
        return replace(self.better, side=self.better.side * _WAIST_UP)

    def silhouette(self) -> Array:
        return cv2.imdecode(np.frombuffer(self.mask, np.uint8), cv2.IMREAD_GRAYSCALE)


class BodyNetwork:
    """For any threads at once. The silhouettes, if `masks` asks for them, take a third of its time."""

    def __init__(self, weights: Path, masks: bool = False) -> None:
        remedy = "Choose pose_landmark_full.tflite from mediapipe 0.10.14, or capture without the detector."
        self._network = Network(weights, SIDE, [*_OUTPUTS, _MASK] if masks else _OUTPUTS, remedy=remedy)

    def __call__(self, picture: Array, region: Region, mirrored: bool = False, crowd: Crowd | None = None) -> Detection:
        """`mirrored` shows the network the crop's mirror image, on which it makes other mistakes."""
        crop, matrix = cut(picture, region), region.matrix
        if crowd:
            inward = np.linalg.inv(matrix[:, :2]).T
            own, *others = ((figure - matrix[:, 2]) @ inward for figure in (crowd.own, *crowd.before, *crowd.behind))
            paint_out(crop, own, others)
        if mirrored:
            crop, matrix = cv2.flip(crop, 1), matrix @ [[-1, 0, SIDE - 1], [0, 1, 0], [0, 0, 1]]
        points, presence, heat, metres, *mask = self._network(crop)
        points = points.reshape(39, 5).astype(float)
        heat = heat.reshape(CELLS, CELLS, 39).transpose(2, 0, 1)
        cells = sharpened(points[:, :2] * CELLS / SIDE, heat)
        cells[_LEGS] = parted(cells[_LEGS], heat[_LEGS])  # for arms it does as much harm as good
        pixels = (cells * SIDE / CELLS - 0.5) @ matrix[:, :2].T + matrix[:, 2]
        metres = metres.reshape(39, 3).astype(float)
        metres[:, :2] = metres[:, :2] @ matrix[:, :2].T * SIDE / region.side
        inside = ((pixels >= 0) & (pixels < picture.shape[1::-1])).all(-1)
        # A hidden point is still a fair guess. One outside the picture is none.
        confidence = (0.15 + 0.85 * expit(points[:, 3])) * expit(points[:, 4]) * inside
        better = Region.from_axis(pixels[33], pixels[34])
        for figure in crowd.before if crowd else ():
            confidence[covered(pixels, figure)] *= _BEHIND
        order = _ORDER[SWAPPED] if mirrored else _ORDER
        person = Person(pixels[order], confidence[order], metres[order])
        return Detection(person, float(presence.item()), region, better, _packed(mask[0]) if mask else b"")


def cut(picture: Array, region: Region, side: int = SIDE) -> Array:
    """The region as a crop (side, side, 3). A large one is halved first, as often as it takes not to alias."""
    matrix, step = region.matrix_for(side), region.side / side
    if step > _COARSEST:
        reach = 0.5 * region.side * (abs(np.cos(region.angle)) + abs(np.sin(region.angle))) + 2 * step
        left, top = (max(int(middle - reach), 0) for middle in (region.x, region.y))
        picture = picture[top : max(int(region.y + reach), 0), left : max(int(region.x + reach), 0)]
        matrix[:, 2] -= left, top
    while step > _COARSEST and min(picture.shape[:2]) > 1:
        height, width = picture.shape[0] // 2, picture.shape[1] // 2
        picture = cv2.resize(picture[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        matrix, step = (matrix - [0, 0, 0.5]) / 2, step / 2
    if not picture.size:
        return np.zeros((side, side, 3), np.uint8)
    return cv2.warpAffine(picture, matrix, (side, side), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def _packed(logits: Array) -> bytes:
    mask = (logits.reshape(SIDE, SIDE) > 0) * np.uint8(255)
    return cv2.imencode(".png", mask, [cv2.IMWRITE_PNG_BILEVEL, 1])[1].tobytes()
