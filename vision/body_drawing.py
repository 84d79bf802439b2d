"""An actor in one frame as a preview draws them: an outline, bones, and a sketch of the face."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.arrays import Array, length, transposed, unit
from ..model.body import SEGMENT_BONE
from ..model.camera import Camera
from ..model.hand import FINGER_BONES
from ..model.human import HUMAN, LIMBS
from ..model.keypoints import KEYPOINT, KEYPOINT_PLACES
from ..model.motion import ACTOR_COLOURS, DOUBTFUL, Motion
from ..model.pose import place
from ..model.skeleton import Skeleton
from ..model.surface import end_centres

Colour = tuple[int, ...]  # blue, green, red
WARNING = (40, 40, 255)
_SIDES = {"L": (40, 150, 255), "R": (255, 170, 40)}  # left orange and right blue, as on the mannequin
_BLACK, _WHITE = (0, 0, 0), (235, 235, 235)
_SHIFT = 4  # bits of sub-pixel precision
_FARTHEST = 1e5  # pixels, beyond which OpenCV's fixed point overflows
_SPHERE = unit(np.random.default_rng(0).normal(size=(90, 3)))
_HEAD = HUMAN.index["head"]
_FACE = KEYPOINT_PLACES[[KEYPOINT[name] for name in ("eye.L", "nose", "eye.R")]]
_TURNED_AWAY = -0.5  # the cosine between the nose and the way to the camera, from which the face is hidden
_PART_BONES = {
    **{name: list(bones) for name, bones in LIMBS.items()},
    **{f"hand.{side}": FINGER_BONES[side].tolist() for side in "LR"},
    "trunk": [HUMAN.index[bone] for bone in ("hips", "spine", "chest", "shoulder.L", "shoulder.R")],
    "head": [HUMAN.index["neck"], _HEAD],
}
_SKETCH = 56  # pixels along each side of a face's sketch


@dataclass(frozen=True, eq=False)
class DrawnBody:
    skeleton: Skeleton
    shells: Array  # (segments, points, 3) on the flesh, in the world
    bones: Array  # (bones, 3, 3): the parent's head for a thigh and else its own, then its head and its tail
    face: Array  # (3, 3): an eye, the nose and the other eye
    colour: Colour
    doubts: tuple[str, ...]  # the parts that are flagged
    expressions: Mapping[str, float]

    @classmethod
    def of(cls, motion: Motion, index: int, actor: int = 0) -> "DrawnBody":
        body, skeleton = motion.body, motion.body.skeleton
        placed, every = place(body, motion.poses[index]), np.arange(len(skeleton.bones))
        shells = (body.radii[:, :, None] * _SPHERE) @ transposed(placed.frames[SEGMENT_BONE])[:, None]
        shells = (shells + end_centres(body, placed)[:, :, None]).reshape(len(shells), -1, 3)
        tails = placed.carry(every, body.vectors)
        if len(every) > len(HUMAN.bones):  # the fingers take the place of the mittens
            shells = shells[[not HUMAN.bones[bone].startswith("hand") for bone in SEGMENT_BONE]]
            for side in "LR":
                tails[skeleton.index[f"hand.{side}"]] = placed.heads[skeleton.index[f"f_middle.01.{side}"]]
        starts = np.where([name.startswith("thigh") for name in skeleton.bones], skeleton.parents, every)
        return cls(
            skeleton,
            shells,
            np.stack([placed.heads[starts], placed.heads, tails], axis=1),
            placed.carry(np.full(3, _HEAD), _FACE),
            tuple(round(255 * value**0.45) for value in ACTOR_COLOURS[actor % len(ACTOR_COLOURS)][::-1]),
            tuple(name for name, values in motion.parts.items() if values[index] < DOUBTFUL),
            {name: float(values[index]) for name, values in motion.expressions.items()},
        )

    @property
    def points(self) -> Array:
        """(n, 3): enough to frame the actor by."""
        return np.vstack([self.shells[:, ::6].reshape(-1, 3), self.bones[:, 2]])

    def draw(self, canvas: Array, camera: Camera, scale: float = 1.0, shift: Array | float = 0.0) -> None:
        """The camera's pixels are scaled and shifted to the canvas's. What is behind the camera is left out."""

        def fixed(points: Array) -> list[Array]:
            pixels = camera.project(points) * scale + shift
            usable = (np.abs(pixels) < _FARTHEST).all((1, 2))
            pixels = np.round(np.where(usable[:, None, None], pixels, 0) * 2**_SHIFT).astype(np.int32)
            return [own[: len(own) * shown] for own, shown in zip(pixels, usable.tolist(), strict=True)]

        mask = np.zeros(canvas.shape[:2], np.uint8)
        for shell in filter(len, fixed(self.shells)):
            cv2.fillConvexPoly(mask, cv2.convexHull(shell), [1], shift=_SHIFT)
        cv2.drawContours(canvas, cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0], -1, self.colour)
        lines, doubtful = fixed(self.bones), {bone for part in self.doubts for bone in _PART_BONES.get(part, ())}
        for bone in np.argsort(-length(self.bones[:, 1] - camera.position)).tolist():
            name, width = self.skeleton.bones[bone], 2 if bone < len(HUMAN.bones) else 1
            if bone in doubtful:
                _line(canvas, lines[bone], WARNING, 3 * width)
                _line(canvas, lines[bone], _BLACK, 1)
            else:
                _line(canvas, lines[bone], _SIDES.get(name[-1], self.colour), width)
        if unit(self.face[1] - self.bones[_HEAD, 1]) @ unit(camera.position - self.face[1]) > _TURNED_AWAY:
            _line(canvas, fixed(self.face[None])[0], _WHITE, 1)

    def sketch_face(self, canvas: Array, slot: int = 0) -> None:
        """The brows, the eyes and the mouth as seen from the front, at the top right, if the face was captured."""
        if not self.expressions:
            return
        half, colour = _SKETCH // 2, WARNING if "face" in self.doubts else self.colour
        middle, around = (
            np.array([canvas.shape[1] - (2 * slot + 1) * half - 2, half + 2]),
            np.linspace(0, 2 * np.pi, 17),
        )

        def value(name: str) -> float:
            return self.expressions.get(name, 0.0)

        def stroke(x: Array | list[float], y: Array | list[float]) -> None:
            _line(canvas, ((np.column_stack([x, y]) * half + middle) * 2**_SHIFT).astype(np.int32), colour, 1)

        cv2.circle(canvas, middle.tolist(), half, (30, 30, 30), -1, cv2.LINE_AA)
        lifts = []
        for side, sign in (("Left", 1), ("Right", -1)):
            opening = 0.1 * (1 - value(f"eyeBlink{side}")) + 0.06 * value(f"eyeWide{side}")
            stroke(0.36 * sign + 0.18 * np.cos(around), opening * np.sin(around) - 0.2)
            brow = 0.14 * value(f"browDown{side}") - 0.48
            stroke(
                [0.15 * sign, 0.58 * sign], brow - 0.22 * np.array([value("browInnerUp"), value(f"browOuterUp{side}")])
            )
            lifts.append(0.25 * (value(f"mouthSmile{side}") - value(f"mouthFrown{side}")))
        across = np.cos(around)
        width = 0.32 - 0.18 * max(value("mouthPucker"), value("mouthFunnel")) + 0.3 * max(*lifts, 0)
        gap = 0.5 * value("jawOpen") * np.maximum(np.sin(around), 0.15 * np.sin(around))
        stroke(width * across, 0.38 + gap - np.where(across > 0, *lifts) * across**2)


def _line(canvas: Array, points: Array, colour: Colour, width: int) -> None:
    if len(points):
        cv2.polylines(canvas, [points], False, colour, width, cv2.LINE_AA, _SHIFT)
