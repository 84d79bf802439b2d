"""A video's nominal rate and its pictures' frame numbers, from their timestamps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array

_USUAL_RATES = np.array([12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 200, 240])
_RUN = 15  # gaps over which a rate is measured; the jitter of all but two timestamps cancels
_FASTEST_SHARE = 5  # per cent of the video that must run at a rate for it to count: a burst does not
_SAME_RUN = 0.03  # runs that differ by less have one rate; 24 and 25 differ by more
_NEAR_STANDARD = 0.005
_NEAR_USUAL = 0.1  # a changing rate is rounded up to a usual one by at most so much
_MOST_DRIFT = 0.25  # frames by which a standard rate may leave a steady video's own, over its length
_CLOCK_TICK = 1.001  # milliseconds: Matroska's clock, the coarsest in use
_MOST_DELAY = 1.0  # frames by which a picture may be put off, when the one before has its number


def nominal_rate(milliseconds: Array, stated: float) -> float:
    """The rate that the camera was set to: the fastest that it keeps up, so that every picture has a frame.

    The stated rate is an average, which dropped frames and dim light pull down.
    """
    gaps = np.diff(np.unique(milliseconds))
    if not len(gaps):
        return stated if 0 < stated < np.inf else 30.0
    usual_gaps = np.median(sliding_window_view(gaps, min(_RUN, len(gaps))), axis=1)
    short = np.percentile(usual_gaps, _FASTEST_SHARE, method="lower")
    undropped = gaps[gaps < 1.6 * short]
    length = min(_RUN, len(undropped))
    runs = np.convolve(undropped, np.full(length, 1 / length), "valid")
    fastest = runs[runs < (1 + _SAME_RUN) * np.percentile(runs, _FASTEST_SHARE)]
    steady = np.ptp(undropped) <= _CLOCK_TICK
    measured = float(1000 / (undropped.mean() if steady else np.median(fastest)))
    standard = np.array([round(measured), round(measured * 1.001) / 1.001])
    # A coarse clock cannot tell 29.97 from 30 in a short clip, so the stated rate has the first say.
    if abs((nearest := _nearest(standard, stated)) - stated) <= 1e-5 * stated:
        return nearest
    nearest = _nearest(standard, measured)
    off = abs(nearest / measured - 1)
    if off <= _NEAR_STANDARD and (not steady or len(undropped) < len(gaps) or off * len(gaps) <= _MOST_DRIFT):
        return nearest
    if steady:
        return stated if abs(stated / measured - 1) * len(gaps) <= _MOST_DRIFT else measured
    usual = _USUAL_RATES[((1 - _SAME_RUN) * measured < _USUAL_RATES) & ((1 + _NEAR_USUAL) * measured > _USUAL_RATES)]
    return float(usual[0]) if len(usual) else measured


def _nearest(rates: Array, rate: float) -> float:
    return float(rates[np.argmin(np.abs(rates - rate))])


def frame_numbers(milliseconds: Array, rate: float) -> Array:
    """For ascending timestamps: each times the rate, rounded, or else the next number if that is taken.

    Only where pictures come faster than the rate do two share a number.
    """
    exact = milliseconds * rate / 1000
    numbers = np.floor(exact + 0.5).astype(int)
    if (np.diff(numbers) > 0).all():
        return numbers
    for n in range(1, len(numbers)):
        if numbers[n] <= numbers[n - 1]:
            numbers[n] = numbers[n - 1] + (numbers[n - 1] + 1 - exact[n] < _MOST_DELAY)
    return numbers


def without_second_fields(milliseconds: Array, packets: int, decoded: list[float]) -> Array:
    """The packets' ascending timestamps or, if the first `decoded` pictures show that each takes two, the pictures'."""
    if len(decoded) < 3 or packets < 2:
        return milliseconds
    gap, length = float(np.median(np.diff(decoded))), milliseconds[-1] - milliseconds[0]
    if gap <= 0 or abs(gap * packets / 2 - length) > 0.1 * length:
        return milliseconds
    return milliseconds[0] + gap * np.arange(int(length / gap + 0.25) + 1)
