"""When each foot is planted and when the actor flies, from the picture and from the reference or a first solution."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d

from ...model.arrays import Array, dot, length, runs
from ..core.shot_points import ShotPoints, fill
from . import tuning
from .clips import FEET, Clip, foot_heights
from .physics import GRAVITY, Footing, fall
from .state import State

_STEP = 0.5  # of the speed from one frame to the next, whose other half may be noise


def _below(values: Array, limit: float) -> Array:
    """Near 1 well below the limit, ½ at it, and near 0 well above."""
    return 1 / (1 + (np.maximum(values, 0) / limit) ** 6)


def _velocities(points: Array, spread: float, rate: float) -> Array:
    return gaussian_filter1d(points, max(spread * rate, 0.6), axis=0, order=1, mode="nearest") * rate


def seen_speeds(state: State, seen: ShotPoints) -> Array:
    """(frames, 4): how fast the points of FEET cross the background, in m/s. NaN where the picture does not tell."""
    cameras, frames = state.cameras, np.arange(len(seen))
    distance = gaussian_filter1d(length(state.poses.root - cameras.positions), 0.5 * seen.rate, mode="nearest")
    rays = cameras.rays(seen.pixels[:, FEET])
    steady = minimum_filter1d(np.append(seen.steady, seen.steady[-1:]), 3) if len(seen) > 1 else np.zeros(1, bool)
    speeds = np.full((len(seen), len(FEET)), np.nan)
    for foot, known in enumerate(seen.trust[:, FEET].T > 0.1):
        if known.sum() < 2:
            continue
        ray, ends = fill(rays[:, foot], known), np.concatenate([[-np.inf], frames[known], [np.inf]])
        gaps = ends[np.searchsorted(ends, frames)] - ends[np.searchsorted(ends, frames, "right") - 1]
        blur = tuning.SPEED_BLUR * max(seen.deviation / ShotPoints.deviation, 1) ** (2 / 3)
        velocity = _velocities(cameras.positions, blur, seen.rate) + distance[:, None] * _velocities(
            ray, blur, seen.rate
        )
        across = length(velocity - ray * dot(velocity, ray)[:, None])
        across = _sharpened(across, length(np.diff(ray, axis=0)) * distance[1:] * seen.rate)
        # A foot that comes back into sight where it was last seen has not moved meanwhile.
        stayed = np.isfinite(gaps) & (across * np.minimum(gaps, len(seen)) / seen.rate < tuning.SAME_PLACE)
        for start, stop in runs(~known):
            stayed[start:stop] = stayed[(start + stop) // 2] and steady[start:stop].all()
        speeds[:, foot] = np.where(steady & ((gaps <= tuning.LONGEST_GAP * seen.rate) | stayed), across, np.nan)
    # Toes are still whenever their ankle is, and travel whenever it does.
    speeds[:, 1::2] = np.where(np.isnan(speeds[:, 1::2]) & ~_rolling(speeds[:, ::2]), speeds[:, ::2], speeds[:, 1::2])
    return speeds


def _sharpened(speeds: Array, steps: Array) -> Array:
    """Blurring shortens every contact. So a frame that is a small step from a still one gets that one's speed."""
    sharp = speeds.copy()
    sharp[1:] = np.minimum(sharp[1:], np.maximum(speeds[:-1], _STEP * steps))
    sharp[:-1] = np.minimum(sharp[:-1], np.maximum(speeds[1:], _STEP * steps))
    return sharp


def _rolling(ankle_speeds: Array) -> Array:
    return (ankle_speeds > tuning.STILL) & (ankle_speeds < tuning.ROLLING)


def _tidy(planted: Array, rate: float) -> Array:
    planted = median_filter(planted, (2 * round(tuning.SPEED_BLUR * rate) + 1, 1), mode="nearest")
    return np.where(planted > 0.1, planted, 0.0)


def expected(speeds: Array, clip: Clip, rate: float) -> Footing:
    """Before there is a solution: a foot is planted if it is still in the picture, and the warped clip's is low."""
    low = _below(minimum_filter1d(clip.lifts, 2 * round(tuning.CLIP_SLACK * rate) + 1, axis=0), 1.5 * tuning.LOW)
    planted = _tidy(np.where(np.isnan(speeds), clip.planted, _below(np.nan_to_num(speeds), tuning.STILL) * low), rate)
    # Where the picture cannot tell a flight from a step, the clip does.
    flying = (clip.lifts.min(1) > tuning.LOW / 3) & np.isnan(speeds).all(1) & (planted.max(1) == 0)
    return Footing(planted, _flights(flying, rate))


def observed(speeds: Array, state: State, rate: float) -> Footing:
    """From a solution: a foot is planted if it is low and still, and the actor flies if none is and the body falls."""
    heights = foot_heights(state.body, state.joints) - state.floor
    moving = length(_velocities(state.joints[:, FEET], tuning.SPEED_BLUR / 2, rate))
    still = np.where(np.isnan(speeds), 1.0, _below(np.nan_to_num(speeds), tuning.STILL))
    planted = _tidy(still * _below(moving, 2 * tuning.STILL) * _below(heights, tuning.LOW), rate)
    touching = maximum_filter1d((planted.max(1) > 0.5) | (heights.min(1) < tuning.SOLE_GIVE), 2 * round(rate / 30) + 1)
    flying = _flights(~touching, rate)
    for start, stop in runs(flying):
        flying[start:stop] = tuning.FLIGHT_FALL[0] < fall(state, start, stop, rate) / GRAVITY < tuning.FLIGHT_FALL[1]
    return Footing(planted, flying)


def _flights(flags: Array, rate: float) -> Array:
    flying = np.zeros(len(flags), bool)
    for start, stop in runs(flags):
        flying[start:stop] = max(tuning.FLIGHT[0] * rate, 2) <= stop - start <= tuning.FLIGHT[1] * rate
    return flying
