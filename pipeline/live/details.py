"""Hands and face, live. They are found on a thread at their own pace, so that the body never waits for them."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, transposed
from ...model.camera import Camera
from ...model.face import EXPRESSIONS
from ...model.hand import FINGER_BONES, FINGERED, body_on, pose_on
from ...model.human import HUMAN
from ...model.landmarks import HAND_POINTS, Landmarks, SeenPoints
from ...model.live import LivePose
from ...model.pose import place
from ...model.settings import Settings
from ...model.take import Media, Shot, Take, no_marks
from ...solvers.automatic.face.solver import HEAD, NECK, face_middles
from ...solvers.automatic.online_face import OnlineFace
from ...solvers.automatic.online_hands import OnlineHand
from ...solvers.core.channels import blended
from ...solvers.core.setup import Setup
from ..capture.hands_and_face_choice import sources_for, wanted_parts
from ..observe.face import FaceFollower, uncovered
from ..observe.hands import HandFollower
from ..observe.hands_and_face import FACE, HANDS, PartsInView
from .sources import FrameSet

_DECIDE_EVERY = 0.5  # seconds between looks at whether hands or face are large enough
_HELD = 0.35  # seconds for which a part that is not found stays as it was
_FOLLOWING, _RELAXING = 0.04, 0.25  # seconds: the time constants towards what was found, and away from it
_BETTER = 1.3  # times as large must another camera show a part, to take over
_BONES = {f"hand.{side}": np.append(HUMAN.index[f"hand.{side}"], FINGER_BONES[side]) for side in "LR"}
_BONES["face"] = np.array([HEAD])
_ALL_PRESENT = np.zeros(len(HUMAN.bones), bool)


@dataclass(frozen=True, eq=False)
class _Found:
    time: float
    turns: Array  # of the part's bones
    confidence: float
    expression: Array | float = 0.0


class Details:
    """Once `auto` has found a part large enough, it stays on. Each is read from the camera that shows it largest."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.notes = settings, list[str]()
        self._thread, self._decided, self._time = ThreadPoolExecutor(1), -np.inf, -np.inf
        self._job: Future[dict[str, _Found]] | None = None
        self._found: dict[str, _Found] = {}
        self._shown: dict[str, tuple[Array, float]] = {}  # each part's turns, and their share in the pose
        self._expression = np.zeros(len(EXPRESSIONS))
        self._wanted: set[str] = set()
        self._hand_follower: HandFollower | None = None
        self._face_follower: FaceFollower | None = None
        self._hands, self._faces, self._views = [OnlineHand(side) for side in "LR"], dict[int, OnlineFace](), [0, 0]

    def __call__(self, live: LivePose, pictures: FrameSet, cameras: Callable[[], tuple[Camera, ...]]) -> LivePose:
        if self._job and self._job.done():
            self._found, self._job = self._found | self._job.result(), None
        on = self._hand_follower or self._face_follower
        due = live.time - self._decided > _DECIDE_EVERY and (self._settings.hands, self._settings.face) != ("off",) * 2
        if self._job is None and (on or due):
            self._job = self._thread.submit(self._look, live, pictures, cameras(), due)
            self._decided = live.time if due else self._decided
        return self._merged(live) if on else live

    def close(self) -> None:
        self._thread.shutdown()

    def _merged(self, live: LivePose) -> LivePose:
        seconds, self._time, parts = live.time - self._time, live.time, dict(live.parts)
        skeleton, face = FINGERED if self._hand_follower else HUMAN, self._face_follower is not None
        pose = pose_on(skeleton, live.pose)
        for part in [*("hand.L", "hand.R") * (skeleton == FINGERED), *("face",) * face]:
            found, bones = self._found.get(part), _BONES[part]
            found = found if found and live.time - found.time < _HELD else None
            (turns, share), pace = self._shown.get(part, (pose.turns[bones], 0.0)), -np.expm1(-seconds / _FOLLOWING)
            turns = blended(turns, found.turns, pace) if found else turns
            share += (1 - share) * pace if found else share * np.expm1(-seconds / _RELAXING)
            self._shown[part], parts[part] = (turns, share), found.confidence if found else 0.0
            pose.turns[bones] = blended(pose.turns[bones], turns, share)
            if part == "face" and found:
                self._expression += pace * (found.expression - self._expression)
        values = dict(zip(EXPRESSIONS, (self._expression * share).tolist(), strict=True)) if face else {}
        return replace(live, body=body_on(skeleton, live.body), pose=pose, parts=parts, expressions=values)

    def _look(self, live: LivePose, pictures: FrameSet, cameras: tuple[Camera, ...], decide: bool) -> dict[str, _Found]:
        shots = [Shot("Live", Media(()), camera.size, (camera,), no_marks(1)) for camera in cameras]
        views = [PartsInView.of(shot, shot.cameras, live.body, live.pose[None], _ALL_PRESENT) for shot in shots]
        if decide and (new := wanted_parts(self._settings, views) - self._wanted):
            sources, notes = sources_for(Setup(Take("Live", tuple(shots), 1, 1.0), self._settings), new)
            self._wanted, self.notes = self._wanted | new, self.notes + notes
            self._hand_follower = HandFollower(sources.hands) if sources.hands else self._hand_follower
            self._face_follower = FaceFollower(sources.face) if sources.face else self._face_follower
        sizes = np.array([(view.shown[0, HANDS].sum(), view.shown[0, FACE]) for view in views])
        for kind, (own, last) in enumerate(zip(sizes.T, self._views, strict=True)):
            self._views[kind] = int(own.argmax()) if own.max() > _BETTER * own[last] else last
        found, hands = {}, Landmarks.none(2, HAND_POINTS)
        if self._hand_follower and (picture := _picture(pictures, view := self._views[0])) is not None:
            hands = self._hand_follower(picture, views[view].expected(0)[HANDS])
            for number, side in enumerate("LR"):
                if hand := self._hands[number].step(live.body, live.pose, _seen(hands[number], cameras[view])):
                    found[f"hand.{side}"] = _Found(live.time, *hand)
        if self._face_follower and (picture := _picture(pictures, view := self._views[1])) is not None:
            expected, depths, placed = views[view].expected(0), views[view].depths[0], place(live.body, live.pose)
            before = hands[(depths[HANDS] < depths[FACE]) & (view == self._views[0])]
            seen = _seen(
                uncovered(self._face_follower(picture, expected[FACE]), before, expected[0].size), cameras[view]
            )
            if face := self._faces.setdefault(view, OnlineFace()).step(
                live.time, seen, face_middles(live.body, placed)
            ):
                turn, values = transposed(placed.frames[NECK]) @ face[0], [face[1][name] for name in EXPRESSIONS]
                found["face"] = _Found(live.time, turn[None], face[2], np.array(values))
        return found


def _picture(pictures: FrameSet, view: int) -> Array | None:
    return frame.picture() if (frame := pictures.frames[view]) else None


def _seen(found: Landmarks, camera: Camera) -> SeenPoints:
    points = found.points.astype(float)
    points[:, :2] = np.nan_to_num(camera.undistort(points[:, :2]))
    return SeenPoints(points[None, None], found.confidence[None, None], camera.matrix[None, None])
