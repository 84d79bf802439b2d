"""How long a job still has to run, from how fast its progress has lately grown."""

import time
from collections import deque
from collections.abc import Callable

_WINDOW = 60.0  # seconds of progress that count, so that what came from the cache is soon forgotten
_SHORTEST = 3.0  # seconds; before that a guess would jump about
_LEAST_GAIN = 0.002  # of the job, in the window


class TimeLeft:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._reports: deque[tuple[float, float]] = deque()

    def __call__(self, fraction: float) -> str:
        """Notes the progress, and returns words such as "40 s left", or "" while it cannot be told."""
        now = self._clock()
        if self._reports and fraction < self._reports[-1][1]:
            self._reports.clear()
        if fraction > 0:
            self._reports.append((now, fraction))
        while self._reports and self._reports[0][0] < now - _WINDOW:
            self._reports.popleft()
        then, earlier = self._reports[0] if self._reports else (now, 0.0)
        if now - then < _SHORTEST or fraction - earlier < _LEAST_GAIN or fraction >= 1:
            return ""
        return f"{_rounded((1 - fraction) * (now - then) / (fraction - earlier))} left"


def _rounded(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    if minutes >= 2:
        return f"{minutes} min"
    return f"{5 * max(round(seconds / 5), 1)} s"
