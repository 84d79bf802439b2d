"""Finding hands and face in live pictures. Each is read from the one camera that shows it largest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Array, transposed
from ...model.camera import Camera
from ...model.face import EXPRESSIONS
from ...model.human import HUMAN
from ...model.landmarks import HAND_POINTS, Landmarks, SeenPoints
from ...model.live import LivePose
from ...model.pose import place
from ...model.take import Media, Shot, no_marks
from ...solvers.automatic.face.solver import NECK, face_middles
from ...solvers.automatic.online_face import OnlineFace
from ...solvers.automatic.online_hands import OnlineHand
from ...vision.networks.face import FaceNetwork
from ...vision.networks.hands import HandNetwork
from ..observe.face import FaceFollower, uncovered
from ..observe.hands import HandFollower
from ..observe.hands_and_face import FACE, HANDS, PartsInView
from .sources import FrameSet

_BETTER = 1.3  # times as large must another camera show a part, to take over
_ALL_PRESENT = np.zeros(len(HUMAN.bones), bool)


@dataclass(frozen=True, eq=False)
class Found:
    time: float
    turns: Array  # of the part's bones
    confidence: float
    expression: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Instant:
    live: LivePose
    pictures: FrameSet
    cameras: tuple[Camera, ...]

    @cached_property
    def views(self) -> list[PartsInView]:
        shots = [Shot("Live", Media(()), camera.size, (camera,), no_marks(1)) for camera in self.cameras]
        return [PartsInView.of(s, s.cameras, self.live.body, self.live.pose[None], _ALL_PRESENT) for s in shots]

    def best_view(self, parts: slice | int, last: int) -> int:
        sizes = np.array([view.shown[0, parts].sum() for view in self.views])
        return int(sizes.argmax()) if sizes.max() > _BETTER * sizes[last] else last

    def picture(self, view: int) -> Array | None:
        return frame.picture() if (frame := self.pictures.frames[view]) else None

    def seen(self, found: Landmarks, view: int) -> SeenPoints:
        points = found.points.astype(float)
        points[:, :2] = np.nan_to_num(self.cameras[view].undistort(points[:, :2]))
        return SeenPoints(points[None, None], found.confidence[None, None], self.cameras[view].matrix[None, None])


class LiveHands:
    def __init__(self, network: HandNetwork) -> None:
        self._follower, self._hands = HandFollower(network), [OnlineHand(side) for side in "LR"]
        self.view, self.latest = 0, Landmarks.none(2, HAND_POINTS)

    def __call__(self, now: Instant) -> dict[str, Found]:
        self.view, found = now.best_view(HANDS, self.view), {}
        if (picture := now.picture(self.view)) is None:
            return {}
        self.latest = self._follower(picture, now.views[self.view].expected(0)[HANDS])
        for number, side in enumerate("LR"):
            if hand := self._hands[number].step(now.live.body, now.live.pose, now.seen(self.latest[number], self.view)):
                found[f"hand.{side}"] = Found(now.live.time, *hand)
        return found


class LiveFace:
    """What `hands` last found before the face is not read as an expression."""

    def __init__(self, network: FaceNetwork) -> None:
        self._follower, self._faces, self._view = FaceFollower(network), dict[int, OnlineFace](), 0
        self.hands: LiveHands | None = None

    def __call__(self, now: Instant) -> dict[str, Found]:
        view = self._view = now.best_view(FACE, self._view)
        if (picture := now.picture(view)) is None:
            return {}
        live, expected, depths = now.live, now.views[view].expected(0), now.views[view].depths[0]
        mesh, placed = self._follower(picture, expected[FACE]), place(live.body, live.pose)
        if self.hands and self.hands.view == view:
            mesh = uncovered(mesh, self.hands.latest[depths[HANDS] < depths[FACE]], expected[0].size)
        solver = self._faces.setdefault(view, OnlineFace())
        if not (face := solver.step(live.time, now.seen(mesh, view), face_middles(live.body, placed))):
            return {}
        turn, values = transposed(placed.frames[NECK]) @ face[0], [face[1][name] for name in EXPRESSIONS]
        return {"face": Found(live.time, turn[None], face[2], np.array(values))}
