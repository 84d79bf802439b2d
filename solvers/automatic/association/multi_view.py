"""Following everybody through the world of several calibrated cameras, instant by instant.

Each person's points predict the next instant's, to which every view's detections are matched by their distance, their
clothes and their tracklet. Detections that are left over and meet are somebody new. Where a view has lost somebody or
disagrees, the detector looks again at the place that the other views give.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, product

import numpy as np

from ....model.arrays import Array, length
from ....model.figure import LIMB_JOINTS, colour_difference, usual_colours
from .rays import Rays, first_meeting, meeting

# Metres between a person's joints and a view's rays, on average.
_MATCH, _TRACKLET_BONUS = 0.22, 0.1  # to the prediction; and the allowance for a tracklet that was theirs before
_NEW = 0.07  # for two detections to be somebody new
_ASTRAY, _ASTRAY_IN_CROWD = 0.1, 0.05  # from which the detector looks again
_OUT_OF_LINE = 0.08  # from which a camera is wrong, if that is usual for it
_WRONG = 0.18  # from which a detection is of somebody else
_DOUBLE, _BESIDE = 0.12, 0.6  # between the joints of two people who are one, and of two who touch
_CLOTHES = 0.004  # metres that a unit of difference in colour counts as, beyond
_LIGHTING = 8.0  # the difference that two cameras make
_SIZES, _SIZE_RATIO = (0.4, 1.6), 1.6  # of a person in adults, and between two views of them
_CROWDED = 1.5  # metres between two people's middles
_UNSEEN = 0.5  # seconds after which somebody is gone
_LONGEST_PAUSE = 16  # instants between second looks that fail
_MOMENTUM = 0.6  # of each point's last step, that is expected again


@dataclass(eq=False)
class Walker:
    """Somebody in the world, without a break."""

    points: Array  # (keypoints, 3)
    colours: Array
    step: Array | float = 0.0
    views: dict[int, Rays] = field(default_factory=dict)  # at this instant
    tracklets: dict[int, int] = field(default_factory=dict)  # by view, the last that was theirs
    pauses: dict[int, tuple[int, int]] = field(default_factory=dict)  # by view: failures, and the instant to try again
    times: list[float] = field(default_factory=list)
    middles: list[Array] = field(default_factory=list)
    sources: list[dict[int, int | None]] = field(default_factory=list)  # for each instant, each view's tracklet
    gaps: list[dict[int, float]] = field(default_factory=list)

    @property
    def middle(self) -> Array:
        return np.median(self.points[LIMB_JOINTS], axis=0)


# Given the time, everybody, and some of them each with a view: what the detector finds of each there.
LookAgain = Callable[[float, list[Walker], list[tuple[Walker, int]]], list[Rays | None]]


def follow_world(instants: Iterable[tuple[float, list[list[Rays]]]], look: LookAgain | None) -> list[Walker]:
    """`instants` are times in seconds, evenly spaced, each with every view's detections."""
    everybody: list[Walker] = []
    present: list[Walker] = []
    for instant, (time, detections) in enumerate(instants):
        before = {walker: walker.points for walker in present}
        for walker in present:
            walker.points, walker.views = walker.points + _MOMENTUM * walker.step, {}
        expected = {walker: walker.points for walker in present}
        left = [_match(present, view, found) for view, found in enumerate(detections)]
        for walker in present:
            _settle(walker, expected[walker], left)
        while newcomer := _newcomer(left, present):
            everybody.append(newcomer)
            present.append(newcomer)
        if look:
            _look_again(present, len(detections), instant, partial(look, time, present))
        for walker in present:
            walker.step = walker.points - before[walker] if walker.views and walker in before else 0.0
            _record(walker, time)
        present = [walker for walker in present if walker.times and time - walker.times[-1] < _UNSEEN]
    return [walker for walker in everybody if walker.times]


def out_of_line(walkers: list[Walker], count: int) -> tuple[int, ...]:
    """The view, if any, whose rays to a person usually miss the points on which at least two others agree."""
    crowded = [gaps for walker in walkers for gaps in walker.gaps if len(gaps) > 2]
    usual = [np.median([gaps[view] for gaps in crowded if view in gaps] or 0) for view in range(count)]
    worst = int(np.argmax(usual))
    return (worst,) if usual[worst] > max(_OUT_OF_LINE, 2 * sorted(usual)[-2]) else ()


def _cost(walker: Walker, view: int, rays: Rays) -> float:
    clothes = _CLOTHES * max(colour_difference(walker.colours, rays.colours) - _LIGHTING, 0)
    return rays.gap(walker.points) + clothes - _TRACKLET_BONUS * (walker.tracklets.get(view, -1) == rays.tracklet)


def _match(walkers: list[Walker], view: int, found: list[Rays]) -> list[Rays]:
    """Gives each person their detection in a view, the clearest first, and returns those that are nobody's."""
    left = list(found)
    pairs = [(_cost(walker, view, rays), walker, rays) for walker in walkers for rays in found]
    for cost, walker, rays in sorted(pairs, key=lambda pair: pair[0]):
        if cost < _MATCH and view not in walker.views and rays in left:
            walker.views[view] = rays
            left.remove(rays)
    return left


def _settle(walker: Walker, expected: Array, left: list[list[Rays]]) -> None:
    """Moves somebody to their rays. One view alone loses the depth, so then any detection that meets it is taken."""
    if len(walker.views) == 1:
        ((own, rays),) = walker.views.items()
        options = [(view, other) for view, found in enumerate(left) if view != own for other in found]
        met = [(*_pairing(rays, other), view, other) for view, other in options]
        if met and (best := min(met, key=lambda each: each[0]))[0] < _NEW:
            _, expected, view, walker.views[view] = best
            left[view].remove(best[3])
    if walker.views:
        walker.points = meeting(list(walker.views.values()), expected)
    while len(walker.views) > 2:
        gap, view = max((rays.gap(walker.points), view) for view, rays in walker.views.items())
        if gap < _WRONG:
            break
        left[view].append(walker.views.pop(view))
        walker.points = meeting(list(walker.views.values()), expected)


def _pairing(first: Rays, second: Rays) -> tuple[float, Array]:
    """How badly two detections fit one person, in metres, and that person's points."""
    points = first_meeting(first, second)
    small, large = sorted(rays.size_at(np.median(points, axis=0)) for rays in (first, second))
    if small < _SIZES[0] or large > min(_SIZES[1], _SIZE_RATIO * small):
        return np.inf, points
    clothes = _CLOTHES * max(colour_difference(first.colours, second.colours) - 2 * _LIGHTING, 0) / 4
    return (first.gap(points) + second.gap(points)) / 2 + clothes, points


def _newcomer(left: list[list[Rays]], present: list[Walker]) -> Walker | None:
    """The person on whom most of the detections that are nobody's agree. Those are taken out."""
    options = []
    for a, b in combinations(range(len(left)), 2):
        for first, second in product(left[a], left[b]):
            misfit, points = _pairing(first, second)
            if misfit < _NEW:
                views = {view: min(found, key=lambda r: r.gap(points)) for view, found in enumerate(left) if found}
                views = {view: rays for view, rays in views.items() if rays.gap(points) < _WRONG}
                options.append((misfit - _NEW * len(views), views | {a: first, b: second}, points))
    for _, views, points in sorted(options, key=lambda option: option[0]):
        points = meeting(list(views.values()), points)
        apart = {other: length(points - other.points)[LIMB_JOINTS].mean() for other in present if other.views}
        # A detection beside somebody who has none in that view is a poor one of them, and not of a stranger.
        spare = [view for view in views if all(view in other.views for other in apart if apart[other] < _BESIDE)]
        if len(spare) > 1 and min(apart.values(), default=np.inf) > _DOUBLE:
            for view, rays in views.items():
                left[view].remove(rays)
            return Walker(points, usual_colours(np.array([rays.colours for rays in views.values()])), views=views)
    return None


def _look_again(
    present: list[Walker], count: int, instant: int, look: Callable[[list[tuple[Walker, int]]], list[Rays | None]]
) -> None:
    asked, gaps = [], []
    for walker in present:
        crowded = any(other is not walker and length(other.middle - walker.middle) < _CROWDED for other in present)
        for view in range(count):
            gap = walker.views[view].gap(walker.points) if view in walker.views else _WRONG
            if gap > (_ASTRAY_IN_CROWD if crowded else _ASTRAY) and instant >= walker.pauses.get(view, (0, 0))[1]:
                asked.append((walker, view))
                gaps.append(gap)
    for (walker, view), gap, rays in zip(asked, gaps, look(asked) if asked else (), strict=True):
        if rays and rays.gap(walker.points) < 0.9 * gap:
            walker.views[view], walker.pauses[view] = rays, (0, 0)
        else:
            failures = walker.pauses.get(view, (0, 0))[0] + 1
            walker.pauses[view] = failures, instant + min(int(1.5 ** min(failures - 1, 9)), _LONGEST_PAUSE)
    for walker in dict.fromkeys(walker for walker, _ in asked if walker.views):
        walker.points = meeting(list(walker.views.values()), walker.points)


def _record(walker: Walker, time: float) -> None:
    if not walker.views:
        return
    walker.times.append(time)
    walker.middles.append(walker.middle)
    walker.sources.append({view: rays.tracklet for view, rays in walker.views.items()})
    walker.gaps.append({view: rays.gap(walker.points) for view, rays in walker.views.items()})
    walker.tracklets |= {view: rays.tracklet for view, rays in walker.views.items() if rays.tracklet is not None}
    colours = usual_colours(np.array([rays.colours for rays in walker.views.values()]))
    blended = walker.colours + np.nan_to_num(colours - walker.colours) / min(len(walker.times), 30)
    walker.colours = np.where(np.isnan(blended), colours, blended)
