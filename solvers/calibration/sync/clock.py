"""From lags between pairs of clips to one place for each, on the clock that most of them keep."""

from typing import NamedTuple

import numpy as np

from ....model.arrays import Array


class Lag(NamedTuple):
    first: int
    second: int
    seconds: float  # by which the second clip must move later, if the first stays
    trust: float


def join(count: int, lags: list[Lag], agreement: float) -> tuple[Array, Array]:
    """Each clip's shift in seconds and its group. Shifts mean something only within a group.

    Clips are linked by the lags that most others bear out to within `agreement` seconds, and those are averaged.
    """
    known = np.full((count, count), np.nan)
    for lag in lags:
        known[lag.first, lag.second], known[lag.second, lag.first] = lag.seconds, -lag.seconds

    def witnesses(lag: Lag) -> int:
        return int(np.count_nonzero(np.abs(known[lag.first] + known[:, lag.second] - lag.seconds) < agreement))

    shifts, groups = np.zeros(count), np.arange(count)
    for first, second, seconds, _ in sorted(lags, key=lambda lag: (witnesses(lag), lag.trust), reverse=True):
        if groups[first] != groups[second]:
            moved = groups == groups[second]
            shifts[moved] += shifts[first] + seconds - shifts[second]
            groups[moved] = groups[first]
    agreed = [lag for lag in lags if abs(shifts[lag.second] - shifts[lag.first] - lag.seconds) < agreement]
    if agreed:
        rows = np.array([np.eye(count)[lag.second] - np.eye(count)[lag.first] for lag in agreed])
        shifts += np.linalg.lstsq(rows, [lag.seconds for lag in agreed] - rows @ shifts, rcond=None)[0]
    return shifts, groups


def largest(groups: Array) -> Array:
    """(clips,) bool: the members of the largest group, or of the earliest such."""
    return groups == groups[(groups[:, None] == groups).sum(1).argmax()]


def on_majority_clock(shifts: Array, starts: Array, in_step: float) -> Array:
    """The same shifts plus a constant, all in frames. `starts` are where the clips begin now.

    The largest set of clips that are within `in_step` of each other stays exactly where it is. Failing such a set,
    the clip stays whose frames fall at the same moments as those of most others.
    """
    together = np.abs(shifts[:, None] - shifts) <= in_step
    ends = starts + shifts
    same_beat = np.cos(2 * np.pi * (ends[:, None] - ends)).sum(1).round(2)
    anchor = max(range(len(shifts)), key=lambda clip: (together[clip].sum(), same_beat[clip]))
    return np.where(together[anchor], 0.0, shifts - shifts[anchor])
