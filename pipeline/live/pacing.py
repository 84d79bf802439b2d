"""Poses take uneven times to solve, and are shown as they come. This keeps the motion from stuttering."""

from dataclasses import replace

import numpy as np

from ...model.live import LivePose

_AVERAGING = 0.05  # the share of each pose in the usual delay
_LONGEST_STEP = 0.15  # seconds between two poses that still tell a velocity


class Pacing:
    """Each pose is moved along its way, by at most one step, so that all are equally late."""

    def __init__(self) -> None:
        self._last: LivePose | None = None
        self._usual = 0.0

    def __call__(self, live: LivePose, delay: float) -> LivePose:
        last, self._last = self._last, live
        if last is None or last.pose.skeleton != live.pose.skeleton or not 0 < live.time - last.time < _LONGEST_STEP:
            self._usual = self._usual or delay
            return live
        self._usual += _AVERAGING * (delay - self._usual)
        share = np.clip((delay - self._usual) / (live.time - last.time), -1, 1)
        return replace(live, pose=live.pose.moved(share * last.pose.step_to(live.pose)))
