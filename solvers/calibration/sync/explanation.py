"""The simplest explanation under which calibrated views agree: offsets in time, exchanged names, flipped pictures."""

from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from ....model.arrays import Array
from ....model.camera import Camera
from ....model.tracks import Flip, Track
from .clock import Lag, join, on_majority_clock
from .epipolar import Sightlines, disagreement

# Mean metres between two views' rays. The detector alone leaves 0.02 to 0.05.
_CONVINCING, _AGREEING, _HOPELESS = 0.045, 0.07, 0.09
_POSE, _USUAL_POSE = 0.3, 0.25  # how much a distance between two views' poses counts; and the metres that are usual
_PLAIN, _WRONG = 0.055, 0.19  # metres of both together: below which nothing else is tried; above which nothing fits
_BETTER = 0.7  # of the disagreement, that exchanged names or a flip must bring it under
_PER_CHANGE = 0.1  # of the disagreement, that each view which an explanation changes adds
_BETTER_IN_STEP = 0.95  # the same for an offset
_CHANCE = 0.2  # the share of the disagreement in one second of footage that some lag may remove by chance
_CLEAR = 0.85  # of the disagreement on either side of a lag, that it must be under at the lag
_BIAS = 0.3  # how much the steady part of a disagreement counts for a lag: a calibration's errors are in it too
_NEAR, _COARSE = 0.4, 1 / 15  # seconds: the lags that are always tried, and the steps between those beyond
_IN_STEP = 0.04  # seconds: less is for the solve to find, with the body to help it
_MOST_PERMUTED = 5  # views whose names are tried in every order; more only in pairs
_FLIPS = (Flip(swapped=True), Flip(mirrored=True), Flip(upside_down=True), Flip(mirrored=True, upside_down=True))

Reading = tuple[int, Flip]  # of a view: whose camera it has, and what rights its picture


@dataclass(frozen=True, eq=False)
class Explanation:
    readings: tuple[Reading, ...]
    shifts: Array  # (views,) frames by which each must move later
    strangers: tuple[int, ...]  # views that agree with no other even so


@dataclass(eq=False)
class Comparison:
    """Views' people, the most prominent first, over the frames from `start` to `stop`."""

    people: list[list[Track]]
    cameras: list[Camera]
    rate: float
    wanted: int
    start: int
    stop: int
    _lines: dict[tuple[int, Reading], list[Sightlines]] = field(default_factory=dict)
    _best: dict[tuple[int, Reading, int, Reading], float] = field(default_factory=dict)

    def within(self, frames: range, shifts: Array) -> "Comparison":
        """Of some frames, with each view moved later by so many."""
        people = [[t.later(shift / self.rate) for t in own] for own, shift in zip(self.people, shifts, strict=True)]
        return Comparison(people, self.cameras, self.rate, self.wanted, frames.start, frames.stop)

    def explain(self, doubt_sides: bool = False) -> Explanation:
        """`doubt_sides`: a whole view's left and right may be named the wrong way round, as in imported keypoints."""
        readings = tuple((view, Flip()) for view in range(len(self.people)))
        shifts = self.offsets(readings)
        if not self._agree(readings, shifts):
            far = self.offsets(readings, far=True)
            if np.nanmean(self._table(readings, far)) < _BETTER * np.nanmean(self._table(readings, shifts)):
                shifts = far
        first, known = readings, shifts
        plain = not doubt_sides and all(self._misfit(readings, known, [view]) < _PLAIN for view, _ in readings)
        for _ in () if plain else readings:
            # In a regular ring of cameras, moving all names on by one fits as well, so the fewest changes win.
            other = min(
                self._alternatives(readings, doubt_sides),
                key=lambda each: self._misfit(each, known) * (1 + _PER_CHANGE * len(_differing(first, each))),
            )
            changed = _differing(readings, other)
            if self._misfit(other, known, changed) >= min(_BETTER * self._misfit(readings, known, changed), _WRONG):
                break
            readings = other
        if readings != first:
            shifts = self.offsets(readings)
            # Among so many explanations, one will fit a little by chance.
            if (np.fmin.reduce(self._table(readings, shifts)[_differing(first, readings)], axis=1) > _CONVINCING).any():
                readings, shifts = first, known
        nearest = np.fmin.reduce(self._table(readings, shifts), axis=1)
        return Explanation(readings, shifts, tuple(np.flatnonzero(nearest > _HOPELESS).tolist()))

    def offsets(self, readings: tuple[Reading, ...], far: bool = False, exact: bool = False) -> Array:
        """(views,) frames later. Near lags come first, unless `far`. Unless `exact`, slight ones count as none."""
        count = len(readings)
        pairs = combinations(range(count), 2)
        reaches = (0,) if exact else (self.stop - self.start,) if far else (0, self.stop - self.start)
        found = ((self._lag(a, readings[a], b, readings[b], reach, exact) for reach in reaches) for a, b in pairs)
        lags = [lag for tries in found if (lag := next(filter(None, tries), None))]
        if exact and np.ptp(join(count, lags, np.inf)[1]):
            return np.full(count, np.nan)
        slight = max(_IN_STEP * self.rate, 1.5)
        shifts, groups = join(count, lags, slight)
        for members in (groups == group for group in np.unique(groups)):
            shifts[members] = on_majority_clock(shifts[members], -shifts[members], 0.0 if exact else slight)
        return shifts if exact else shifts.round()

    def _lag(self, a: int, first: Reading, b: int, second: Reading, reach: int, exact: bool) -> Lag | None:
        """In frames. None unless the disagreement clearly rises on both sides of it, which takes motion."""

        def costs(lags: Array) -> Array:
            misses, wobbles, _ = self._costs(a, first, b, second, lags)
            return np.where(misses < np.inf, wobbles + _BIAS * misses, np.inf)

        near = max(min(round(_NEAR * self.rate), (self.stop - self.start) // 3), 2)
        tried = (
            np.arange(-reach, reach + 1, max(round(_COARSE * self.rate), 1)) if reach else np.arange(-near, near + 1)
        )
        middle = int(tried[costs(tried).argmin()])
        *around, unmoved = costs(np.append(middle + np.arange(-near, near + 1), 0))
        curve = np.where(np.isfinite(around), around, np.nan)
        best = int(np.argmin(around))
        flank = min(np.fmax.reduce(curve[: best + 1]), np.fmax.reduce(curve[best:]))
        if not curve[best] < min(_CLEAR * flank, _HOPELESS):
            return None
        before, least, after = curve[best - 1 : best + 2]
        part = np.nan_to_num(np.clip((before - after) / (2 * (before + after - 2 * least) + 1e-9), -0.5, 0.5))
        shared = np.count_nonzero(self._lines[a, first][0].weights.any(1)) - abs(middle)
        better = _BETTER if reach else min(1 - _CHANCE * self.rate / max(shared, 1), _BETTER_IN_STEP)
        worthwhile = exact or least < max(better, 0.5) * unmoved
        return Lag(a, b, float(middle + best - near + part) if worthwhile else 0.0, float(flank / (least + 1e-4)))

    def _costs(self, a: int, first: Reading, b: int, second: Reading, lags: Array, lenient: bool = True) -> Array:
        for view, (camera, flip) in ((a, first), (b, second)):
            if (view, (camera, flip)) not in self._lines:
                times = np.arange(self.start, self.stop) / self.rate
                self._lines[view, (camera, flip)] = [
                    Sightlines.of(track.flipped(flip), self.cameras[camera], times) for track in self.people[view]
                ]
        return disagreement(self._lines[a, first], self._lines[b, second], lags, self.wanted, lenient)

    def _table(self, readings: tuple[Reading, ...], shifts: Array) -> Array:
        """(views, views): metres of disagreement, NaN where nothing is known."""
        table = np.full((len(readings),) * 2, np.nan)
        for a, b in combinations(range(len(readings)), 2):
            lag = np.array([round(shifts[b] - shifts[a])])
            miss, _, pose = self._costs(a, readings[a], b, readings[b], lag)[:, 0]
            table[a, b] = table[b, a] = miss + _POSE * np.maximum(pose - _USUAL_POSE, 0)
        return table

    def _agree(self, readings: tuple[Reading, ...], shifts: Array) -> bool:
        """Whether each view agrees with most others."""
        return all(np.median(row[row >= 0]) < _AGREEING for row in self._table(readings, shifts) if (row >= 0).any())

    def _misfit(self, readings: tuple[Reading, ...], shifts: Array, views: list[int] | None = None) -> float:
        """The mean disagreement of the pairs with one of `views` in them, at the shifts or at their best slight lag.

        Rays cannot tell much for cameras at one height, but the detector's poses show which way each faces.
        """
        slight, costs = (np.linspace(-_NEAR, _NEAR, 5) / 2 * self.rate).round().astype(int), []
        for a, b in combinations(range(len(readings)), 2):
            key = a, readings[a], b, readings[b]
            if key not in self._best:
                misses, _, poses = self._costs(*key, np.append(slight, round(shifts[b] - shifts[a])), lenient=False)
                self._best[key] = float(np.fmin.reduce(misses + _POSE * poses))
            if np.isfinite(self._best[key]) and (views is None or a in views or b in views):
                costs.append(self._best[key])
        return float(np.mean(costs)) if costs else 0.0

    def _alternatives(self, readings: tuple[Reading, ...], doubt_sides: bool) -> list[tuple[Reading, ...]]:
        views = range(len(readings))
        orders = list(permutations(views))[1:] if len(views) <= _MOST_PERMUTED else []
        orders = orders or [tuple({a: b, b: a}.get(v, v) for v in views) for a, b in combinations(views, 2)]
        sizes = [self.cameras[camera].size for camera, _ in readings]
        found = [
            tuple((readings[other][0], readings[view][1]) for view, other in enumerate(order))
            for order in orders
            if [sizes[other] for other in order] == sizes
        ]
        for view, (camera, own) in enumerate(readings):
            flips = [flip for flip in _FLIPS if flip != own and (doubt_sides or not flip.swapped)]
            found += [(*readings[:view], (camera, flip), *readings[view + 1 :]) for flip in flips]
        return found


def _differing(first: tuple[Reading, ...], second: tuple[Reading, ...]) -> list[int]:
    return [view for view, reading in enumerate(first) if reading != second[view]]
