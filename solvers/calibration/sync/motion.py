"""Lags between views of the same actor.

Lags at which the two views' rough 3D poses change alike are candidates. Steps repeat, so among those the one wins
at which the keypoints best obey one epipolar geometry. Bundle adjustment then finds the fraction of a frame.
"""

from itertools import combinations

import numpy as np
import scipy

from ....model.arrays import Array
from ....model.errors import KinetraceError
from ....model.tracks import Track
from ..actor import Others, Solution, in_turn, solve_cameras
from ..joints import USED
from ..start import poses_in_camera, usual_lens
from .clock import Lag, join

_STEP = 1 / 30  # seconds
_LEAST_OVERLAP, _ENOUGH_OVERLAP = 0.3, 5.0  # of the shorter track, unless that is more than so many seconds
_CANDIDATES = 5
_AGREEMENT = 0.1  # seconds
_LEAST_LIKENESS = 0.3
_MOST_INSTANTS = 200


def motion_shifts(tracks: list[Track], others: Others = ()) -> tuple[Array, Solution]:
    """Seconds by which to move each track later, and the cameras that bear that out."""
    shifts, groups = join(len(tracks), motion_lags(in_turn(tracks, others)[0]), _AGREEMENT)
    for group in np.unique(groups):  # what matches nothing stays beside the rest
        shifts[groups == group] -= np.median(shifts[groups == group])

    def solved(guess: Array) -> tuple[Array, Solution]:
        first, *rest = ([t.later(shift) for t, shift in zip(own, guess, strict=True)] for own in (tracks, *others))
        solution = solve_cameras(first, [None] * len(tracks), others=rest)
        return guess + solution.delays, solution

    if np.ptp(shifts) < _AGREEMENT:
        return solved(0 * shifts)
    found = solved(shifts)
    try:
        kept = solved(0 * shifts)
    except KinetraceError:  # as they lie, the clips do not overlap
        return found
    # Clips are left where they are unless moving them is clearly better.
    return found if found[1].misfit.mean() < 0.9 * kept[1].misfit.mean() else kept


def motion_lags(tracks: list[Track]) -> list[Lag]:
    """For the pairs of tracks that match at some lag, to about a frame."""
    usable = [view for view, track in enumerate(tracks) if len(track.times) > 5]
    even = {view: t.at(np.arange(t.times[0], t.times[-1], _STEP)) for view, t in enumerate(tracks) if view in usable}
    poses = {view: poses_in_camera(track, usual_lens(track.size))[0][:, USED] for view, track in even.items()}
    lags = []
    for a, b in combinations(usable, 2):
        likeness, shares = _likeness(poses[a], poses[b], even[a].confidence.any(1), even[b].confidence.any(1))
        seconds = (np.arange(len(likeness)) - len(poses[b]) + 1) * _STEP + even[a].times[0] - even[b].times[0]
        peaks = 1 + np.flatnonzero((likeness[1:-1] > likeness[:-2]) & (likeness[1:-1] >= likeness[2:]))
        peaks = peaks[np.argsort(-likeness[peaks])][:_CANDIDATES]
        # A short overlap fits by chance more easily.
        costs = {
            peak: _epipolar_miss(even[a], tracks[b].later(seconds[peak])) * (1.05 - likeness[peak]) / shares[peak]
            for peak in peaks[likeness[peaks] > _LEAST_LIKENESS]
        }
        if costs:
            best = min(costs, key=costs.__getitem__)
            lags.append(Lag(a, b, float(seconds[best]), 1 / costs[best]))
    return lags


def _likeness(first: Array, second: Array, first_seen: Array, second_seen: Array) -> tuple[Array, Array]:
    """At every lag: the correlation of two runs of poses (n, points, 3) once one is turned to fit, and the overlap.

    Each run's mean pose over the overlap is taken out, since any two people who stand are alike.
    """
    count = len(first) + len(second) - 1
    size = scipy.fft.next_fast_len(count, real=True)

    def slid(formula: str, a: Array, b: Array) -> Array:
        product = np.einsum(formula, scipy.fft.rfft(a, size, axis=0), scipy.fft.rfft(b[::-1], size, axis=0))
        return scipy.fft.irfft(product, size, axis=0)[:count]

    a, b, on_a, on_b = first * first_seen[:, None, None], second * second_seen[:, None, None], first_seen, second_seen
    overlap = np.maximum(slid("f,f->f", 1.0 * on_a, 1.0 * on_b), 1)
    sum_a, sum_b = slid("fki,f->fki", a, 1.0 * on_b), slid("f,fki->fki", 1.0 * on_a, b)
    whole = slid("fki,fkj->fij", a, b)
    moving = whole - np.einsum("fki,fkj->fij", sum_a, sum_b) / overlap[:, None, None]
    power_a = slid("f,f->f", (a**2).sum((1, 2)), 1.0 * on_b) - (sum_a**2).sum((1, 2)) / overlap
    power_b = slid("f,f->f", 1.0 * on_a, (b**2).sum((1, 2))) - (sum_b**2).sum((1, 2)) / overlap
    u, _, vt = np.linalg.svd(whole)
    u[:, :, 2] *= np.sign(np.linalg.det(u @ vt))[:, None]
    likeness = (moving * (u @ vt)).sum((1, 2)) / np.sqrt(np.maximum(power_a * power_b, 1e-9))
    shorter = max(min(on_a.sum(), on_b.sum()), 1)
    enough = overlap >= max(min(_LEAST_OVERLAP * shorter, _ENOUGH_OVERLAP / _STEP), 10)
    return np.where(enough, likeness, np.nan), np.sqrt(overlap / shorter)


def _epipolar_miss(first: Track, second: Track) -> float:
    """The usual Sampson distance, in actor heights, under the fundamental matrix that fits best."""
    second = second.at(first.times)
    weights = (first.confidence * second.confidence)[:, USED]
    kept = np.flatnonzero(weights.any(1))
    if len(kept) < 3:
        return np.inf
    kept = kept[:: 1 + len(kept) // _MOST_INSTANTS]
    weights, rays = weights[kept].ravel(), []
    for track in (first, second):
        pixels = track.pixels[kept][:, USED].reshape(-1, 2)
        rays.append(np.column_stack([(pixels - pixels.mean(0)) / track.extent, np.ones(len(pixels))]))
    rows, trust = (rays[0][:, :, None] * rays[1][:, None]).reshape(-1, 9), weights
    for _ in range(6):
        matrix = np.linalg.eigh(rows.T @ (rows * trust[:, None]))[1][:, 0].reshape(3, 3)
        slopes = ((rays[0] @ matrix)[:, :2] ** 2 + (rays[1] @ matrix.T)[:, :2] ** 2).sum(1) + 1e-9
        squares = (rows @ matrix.ravel()) ** 2 / slopes
        trust = weights / slopes / (1 + squares / 0.02**2)
    return float(np.average(np.minimum(np.sqrt(squares), 0.05), weights=weights)) + 1e-4
