"""Live poses as they come, in a few hundred bytes each, and afterwards as a motion on even frames."""

from array import array
from collections import defaultdict

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.body import Body
from ...model.face import EXPRESSIONS
from ...model.hand import FINGERED, body_on
from ...model.human import HUMAN
from ...model.live import LivePose
from ...model.motion import Motion
from ...model.pose import Pose
from ...solvers.core.channels import blended

_LONGEST_GAP = 0.25  # seconds between two poses, beyond which the frames between them are flagged
_BODY = len(HUMAN.bones)


class MotionLog:
    """Frame 0 is at the time `began`."""

    def __init__(self, began: float, rate: float) -> None:
        self._began, self._rate = began, rate
        self._rows: defaultdict[str, array[float]] = defaultdict(lambda: array("f"))  # each begins with its time
        self._body: Body | None = None
        self._last = -np.inf

    def add(self, live: LivePose) -> None:
        if live.time <= self._last:
            return
        self._last, vectors = live.time, rotations.log(live.pose.turns)
        rows = {"body": [live.confidence, *live.pose.root, *vectors[:_BODY].flat], "fingers": [*vectors[_BODY:].flat]}
        rows |= {"expressions": [live.expressions[name] for name in EXPRESSIONS] if live.expressions else []}
        for name, row in (rows | {f"part {name}": [value] for name, value in live.parts.items()}).items():
            if row:
                self._rows[name].extend([live.time - self._began, *row])
        if live.confidence:
            self._body = live.body

    def doubt_all(self) -> None:
        """Flags what has come so far."""
        self._table("body", 4 + 3 * _BODY)[:, 1] = 0

    def motion(self, frames: int, fit: str, notes: tuple[str, ...]) -> Motion | None:
        """None if nobody was ever seen. The body is the last that was measured."""
        if self._body is None:
            return None
        times = np.arange(frames) / self._rate
        before, after, share, gaps = self._around("body", 4 + 3 * _BODY, times)
        confidence = np.minimum(before[:, 0], after[:, 0]) * (gaps < _LONGEST_GAP)
        root, turns = (before + share * (after - before))[:, 1:4], _turns(before[:, 4:], after[:, 4:], share)
        skeleton, face = FINGERED if "fingers" in self._rows else HUMAN, {}
        if skeleton == FINGERED:
            fingers = _turns(*self._around("fingers", 3 * (len(FINGERED.bones) - _BODY), times)[:3])
            turns = np.concatenate([turns, fingers], axis=1)
        if "expressions" in self._rows:
            face = dict(zip(EXPRESSIONS, self._values("expressions", len(EXPRESSIONS), times).T, strict=True))
        parts = {name[5:]: self._values(name, 1, times)[:, 0] for name in self._rows if name.startswith("part ")}
        body, poses = body_on(skeleton, self._body), Pose(root, turns, skeleton)
        return Motion(body, poses, confidence, self._rate, fit=fit, notes=notes, parts=parts, expressions=face)

    def _table(self, name: str, width: int) -> Array:
        return np.frombuffer(self._rows[name], np.float32).reshape(-1, 1 + width)

    def _around(self, name: str, width: int, times: Array) -> tuple[Array, Array, Array, Array]:
        """The rows before and after each time, the share of the way (n, 1), and the seconds to both together."""
        table = self._table(name, width).astype(float)
        later = np.searchsorted(table[:, 0], times)
        before, after = table[np.maximum(later - 1, 0)], table[np.minimum(later, len(table) - 1)]
        share = np.clip((times - before[:, 0]) / np.maximum(after[:, 0] - before[:, 0], 1e-6), 0, 1)
        return before[:, 1:], after[:, 1:], share[:, None], np.abs(times - before[:, 0]) + np.abs(after[:, 0] - times)

    def _values(self, name: str, width: int, times: Array) -> Array:
        """0 where there were none."""
        before, after, share, gaps = self._around(name, width, times)
        return (before + share * (after - before)) * (gaps < 2 * _LONGEST_GAP)[:, None]


def _turns(before: Array, after: Array, share: Array) -> Array:
    start, end = (rotations.exp(each.reshape(len(each), -1, 3)) for each in (before, after))
    return blended(start, end, share[..., None])
