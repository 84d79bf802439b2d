"""With nobody in view the character comes to a calm stand, and when they return it glides back to them."""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.body import Body
from ...model.hand import pose_on
from ...model.live import LivePose
from ...model.pose import Pose, place
from ...solvers.core.channels import blended
from ...solvers.footing.contacts import sole_heights

HELD, _HELD_BLIND = 0.3, 1.5  # seconds for which the last pose is kept: if pictures show nobody, and if none come
_CALMING, _RETURNING = 0.8, 0.3  # seconds


class Easing:
    def __init__(self, body: Body) -> None:
        self._shown = self._from = _calm(LivePose(-np.inf, body, Pose.rest(body), 0.0))
        self._seen_at = self._since = -np.inf
        self._calm: LivePose | None = self._shown

    def seen(self, live: LivePose) -> LivePose:
        if self._calm:
            self._from, self._since, self._calm = self._shown, live.time, None
        self._seen_at, self._shown = live.time, _between(self._from, live, (live.time - self._since) / _RETURNING)
        return self._shown

    def interrupt(self) -> None:
        """The next pose is not where the last was, and is glided to."""
        self._calm = self._calm or _calm(self._shown)

    def unseen(self, time: float, looked: bool) -> LivePose | None:
        """None for the first moment, in which the actor may only have been missed."""
        if self._calm is None and time - self._seen_at < (HELD if looked else _HELD_BLIND):
            return None
        if self._calm is None:
            self._from, self._since, self._calm = self._shown, time, _calm(self._shown)
        self._shown = replace(_between(self._from, self._calm, (time - self._since) / _CALMING), time=time)
        return self._shown


def _calm(live: LivePose) -> LivePose:
    """Standing at ease in the same place, and facing the same way."""
    skeleton, left = live.pose.skeleton, live.pose.turns[0, :, 0]
    turns = skeleton.relaxed.copy()
    turns[0] = rotations.exp(np.array([0, 0, np.arctan2(left[1], left[0])]))
    soles = sole_heights(live.body, place(live.body, Pose(live.pose.root, turns, skeleton)[None])).min()
    pose = Pose(live.pose.root + (0, 0, live.floor - soles), turns, skeleton)
    parts, expressions = dict.fromkeys(live.parts, 0.0), dict.fromkeys(live.expressions, 0.0)
    return replace(live, pose=pose, confidence=0.0, parts=parts, expressions=expressions)


def _between(start: LivePose, end: LivePose, share: float) -> LivePose:
    """A pose on the way is not the actor's, and has no confidence."""
    if share >= 1:
        return end
    share, old = share * share * (3 - 2 * share), pose_on(end.pose.skeleton, start.pose)
    root = old.root + (0, 0, end.floor - start.floor)
    pose = Pose(root + share * (end.pose.root - root), blended(old.turns, end.pose.turns, share), end.pose.skeleton)
    face = {name: share * now + (1 - share) * start.expressions.get(name, 0.0) for name, now in end.expressions.items()}
    return replace(end, pose=pose, confidence=0.0, parts=dict.fromkeys(end.parts, 0.0), expressions=face)
