"""The simplest explanation under which calibrated views agree: offsets in time, exchanged names, flipped pictures."""

from dataclasses import dataclass, field, replace
from itertools import combinations, permutations

import numpy as np

from ....model.arrays import Array
from ....model.camera import Camera
from ....model.tracks import Flip, Track
from .clock import Lag, join, on_majority_clock
from .epipolar import HOPELESS, Sightlines, disagreement

# Mean metres between two views' rays. The detector alone leaves 0.02 to 0.05.
_AGREEING, _HOPELESS = 0.075, 0.13
_BETTER = 0.7  # of the disagreement, that exchanged names or a flip must bring it under
_BETTER_IN_STEP = 0.88  # the same for an offset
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

    def explain(self, doubt_sides: bool = False) -> Explanation:
        """`doubt_sides`: a view's left and right may be named the wrong way round, which disagrees only a little."""
        readings = tuple((view, Flip()) for view in range(len(self.people)))
        shifts = self.offsets(readings, 0)
        if self._agree(readings, shifts) and not doubt_sides:
            return Explanation(readings, shifts, ())
        for _ in readings:
            other = min(self._alternatives(readings), key=self._misfit)
            changed = [view for view, reading in enumerate(readings) if reading != other[view]]
            if self._misfit(other, changed) > min(_BETTER * self._misfit(readings, changed), _HOPELESS):
                break
            readings = other
        shifts = self.offsets(readings, 0)
        if not self._agree(readings, shifts):
            far = self.offsets(readings, self.stop - self.start)
            if np.nanmean(self._table(readings, far)) < _BETTER * np.nanmean(self._table(readings, shifts)):
                shifts = far
        nearest = np.fmin.reduce(self._table(readings, shifts), axis=1)
        return Explanation(readings, shifts, tuple(np.flatnonzero(nearest > _HOPELESS).tolist()))

    def offsets(self, readings: tuple[Reading, ...], reach: int, exact: bool = False) -> Array:
        """(views,) frames later. Lags up to `reach` frames are searched. Unless `exact`, slight ones count as none."""
        count, lags, gains = len(readings), [], []
        for a, b in combinations(range(count), 2):
            middle, near = 0, round(_NEAR * self.rate)
            if reach:
                coarse = np.arange(-reach, reach + 1, max(round(_COARSE * self.rate), 1))
                costs = self._costs(a, readings[a], b, readings[b], coarse).sum(0)
                middle = int(coarse[np.nan_to_num(costs, nan=np.inf).argmin()])
            tried = np.append(middle + np.arange(-near, near + 1), 0)
            misses, wobbles = np.nan_to_num(self._costs(a, readings[a], b, readings[b], tried), nan=HOPELESS)
            best = 1 + int(wobbles[1:-2].argmin())
            if misses[best] < _HOPELESS:
                before, least, after = wobbles[best - 1 : best + 2]
                part = np.clip((before - after) / (2 * (before + after - 2 * least) + 1e-9), -0.5, 0.5)
                clear = least < _BETTER_IN_STEP * (wobbles[:-1].max() if exact else wobbles[-1])
                lags.append(
                    Lag(a, b, float(tried[best] + part) if clear else 0.0, float(wobbles.max() / (least + 1e-4)))
                )
                gains.append(clear)
        if not any(gains):
            return np.full(count, np.nan if exact else 0.0)
        shifts, groups = join(count, lags, max(_IN_STEP * self.rate, 1.5))
        for group in np.unique(groups):
            members = groups == group
            slight = 0.0 if exact else max(_IN_STEP * self.rate, 1.5)
            shifts[members] = on_majority_clock(shifts[members], -shifts[members], slight)
        return shifts if exact else shifts.round()

    def _costs(self, a: int, first: Reading, b: int, second: Reading, lags: Array) -> Array:
        for view, (camera, flip) in ((a, first), (b, second)):
            if (view, (camera, flip)) not in self._lines:
                times = np.arange(self.start, self.stop) / self.rate
                self._lines[view, (camera, flip)] = [
                    Sightlines.of(track.flipped(flip), self.cameras[camera], times) for track in self.people[view]
                ]
        return disagreement(self._lines[a, first], self._lines[b, second], lags, self.wanted)

    def _table(self, readings: tuple[Reading, ...], shifts: Array) -> Array:
        """(views, views): metres of disagreement, NaN where nothing is known."""
        table = np.full((len(readings),) * 2, np.nan)
        for a, b in combinations(range(len(readings)), 2):
            lag = np.array([round(shifts[b] - shifts[a])])
            table[a, b] = table[b, a] = self._costs(a, readings[a], b, readings[b], lag)[0, 0]
        return table

    def _agree(self, readings: tuple[Reading, ...], shifts: Array) -> bool:
        table = self._table(readings, shifts)
        return not (table > _AGREEING).any()

    def _misfit(self, readings: tuple[Reading, ...], views: list[int] | None = None) -> float:
        """The mean disagreement of the pairs with one of `views` in them, each at its best slight lag."""
        lags, costs = (np.linspace(-_NEAR, _NEAR, 9) * self.rate).round().astype(int), []
        for a, b in combinations(range(len(readings)), 2):
            key = a, readings[a], b, readings[b]
            if key not in self._best:
                self._best[key] = float(np.fmin.reduce(self._costs(*key, lags)[0]))
            if np.isfinite(self._best[key]) and (views is None or a in views or b in views):
                costs.append(self._best[key])
        return float(np.mean(costs)) if costs else HOPELESS

    def _alternatives(self, readings: tuple[Reading, ...]) -> list[tuple[Reading, ...]]:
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
            found += [(*readings[:view], (camera, flip), *readings[view + 1 :]) for flip in _FLIPS if flip != own]
        return found


def drift(whole: Comparison, explanation: Explanation, windows: list[range]) -> tuple[Array, Array]:
    """Each view's shift at frame 0, and its growth per frame, from the offsets within some windows of the take.

    The growth is 0 for a clock that keeps within a frame of most others', or whose offsets lie on no line.
    """
    shifts, slopes = explanation.shifts.copy(), np.zeros(len(explanation.shifts))
    offsets, middles, last = [], [], explanation.shifts
    for window in windows:
        people = [[track.later(last[view] / whole.rate) for track in own] for view, own in enumerate(whole.people)]
        part = replace(whole, people=people, start=window.start, stop=window.stop, _lines={}, _best={})
        found = last + part.offsets(explanation.readings, 0, exact=True)
        if np.isfinite(found).all():
            offsets.append(last := found - found[0] + explanation.shifts[0])
            middles.append((window.start + window.stop) / 2)
    if len(offsets) < 3:
        return shifts, slopes
    values, places = np.array(offsets), np.array(middles)
    first, second = np.triu_indices(len(places), 1)
    growth = np.median((values[second] - values[first]) / (places[second] - places[first])[:, None], axis=0)
    starts = np.median(values - places[:, None] * growth, axis=0)
    scatter, span = np.median(np.abs(values - starts - places[:, None] * growth), axis=0), np.ptp(places)
    anchor = int(np.abs(growth[:, None] - growth).sum(1).round(9).argmin())
    growth, starts = growth - growth[anchor], starts - starts[anchor] + shifts[anchor]
    drifting = np.abs(growth) * span > np.maximum(1.0, 4 * (scatter + scatter[anchor]))
    return np.where(drifting, starts, shifts), np.where(drifting, growth, slopes)
