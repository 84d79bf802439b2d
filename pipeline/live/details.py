"""Hands and face on the live body. Each is found on a thread at its own pace, so that the body never waits."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.face import EXPRESSIONS
from ...model.hand import FINGER_BONES, FINGERED, body_on, pose_on
from ...model.human import HUMAN
from ...model.live import LivePose
from ...model.settings import Settings
from ...model.take import Take
from ...solvers.core.channels import blended
from ...solvers.core.setup import Setup
from ..capture.hands_and_face_choice import sources_for, wanted_parts
from .hands_and_face import Found, Instant, LiveFace, LiveHands
from .sources import FrameSet

_AT_ONCE = 2 if (os.cpu_count() or 1) > 3 else 1  # with few cores they take turns, or the body would slow down
_DECIDE_EVERY = 0.5  # seconds between looks at whether hands or face are large enough
_HELD = 0.4  # seconds for which a part that is not found stays as it was
_FOLLOWING, _RELAXING = 0.03, 0.25  # seconds: the time constants towards what was found, and away from it
_BONES = {f"hand.{side}": np.append(HUMAN.index[f"hand.{side}"], FINGER_BONES[side]) for side in "LR"}
_BONES["face"] = np.array([HUMAN.index["head"]])

Task = Callable[[Instant], dict[str, Found]]


class Details:
    """Once `auto` has found a part large enough, it stays on."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.notes = settings, list[str]()
        self._threads, self._started, self._time = ThreadPoolExecutor(_AT_ONCE), dict[Task, float](), -np.inf
        self._jobs: dict[Task, Future[dict[str, Found]]] = {}
        self._found: dict[str, Found] = {}
        self._shown: dict[str, tuple[Array, float]] = {}  # each part's turns, and their share in the pose
        self._expression = np.zeros(len(EXPRESSIONS))
        self._undecided = {name for name in ("hands", "face") if getattr(settings, name) != "off"}
        self._hands: LiveHands | None = None
        self._face: LiveFace | None = None

    def __call__(self, live: LivePose, pictures: FrameSet, cameras: Callable[[], tuple[Camera, ...]]) -> LivePose:
        for done in [task for task, job in self._jobs.items() if job.done()]:
            self._found |= self._jobs.pop(done).result()
        tasks: list[Task] = [task for task in (self._face, self._hands) if task]
        if self._undecided and live.time - self._started.get(self._decide, -np.inf) > _DECIDE_EVERY:
            tasks.append(self._decide)
        idle = sorted((t for t in tasks if t not in self._jobs), key=lambda task: self._started.get(task, -np.inf))
        if idle := idle[: _AT_ONCE - len(self._jobs)]:
            now = Instant(live, pictures, cameras())
            self._jobs |= {task: self._threads.submit(task, now) for task in idle}
            self._started |= dict.fromkeys(idle, live.time)
        return self._merged(live) if self._hands or self._face else live

    def close(self) -> None:
        self._threads.shutdown()

    def _decide(self, now: Instant) -> dict[str, Found]:
        if new := wanted_parts(self._settings, now.views) & self._undecided:
            take = Take("Live", tuple(view.shot for view in now.views), 1, 1.0)
            sources, notes = sources_for(Setup(take, self._settings), new)
            self._undecided, self.notes = self._undecided - new, self.notes + notes
            self._hands = LiveHands(sources.hands) if sources.hands else self._hands
            self._face = LiveFace(sources.face) if sources.face else self._face
            if self._face:
                self._face.hands = self._hands
        return {}

    def _merged(self, live: LivePose) -> LivePose:
        seconds, self._time, parts = live.time - self._time, live.time, dict(live.parts)
        skeleton, face = FINGERED if self._hands else HUMAN, self._face is not None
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
