"""The reference on the shot's clock. Each limb has a time of its own: dense, and pinned at the keytimes of contact."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array, length, runs, transposed
from ...model.human import JOINT_BONES, LIMBS
from . import tuning
from .clips import Clip, turns_at
from .matching import Match, view_axes
from .physics import Footing

_LEGS = {"leg.L": slice(0, 2), "leg.R": slice(2, 4)}  # each one's ankle and toe among FEET


def keytimes(planted: Array) -> tuple[Array, Array]:
    """The frames at which a foot, whose points are planted (frames, 2), strikes the floor, and those when it leaves."""
    strikes, lifts = runs(planted.max(1) > 0.5).T
    return strikes[strikes > 0], lifts[lifts < len(planted)]


def pairs(places: Array, times: Array, clip_times: Array, reach: float) -> list[tuple[int, float]]:
    """Each of the shot's keytimes with the clip's nearest under the warp `places`, if within `reach` clip frames."""
    if not len(times) or not len(clip_times):
        return []
    gaps = np.abs(places[times, None] - clip_times)
    nearest = gaps.argmin(1)
    mutual = (gaps.argmin(0)[nearest] == np.arange(len(times))) & (gaps.min(1) <= reach)
    return list(zip(times[mutual].tolist(), clip_times[nearest[mutual]].tolist(), strict=True))


def pinned(places: Array, pins: list[tuple[int, float]], rate: float) -> Array:
    """A dense warp, moved to pass through each (frame, place) by a shift s that is linear between keytimes.

    That is equation 1 on top of it: s(t) = s_k + (s_k+1 − s_k) (t − t_k) / (t_k+1 − t_k).
    """
    kept: list[tuple[int, float]] = []
    for frame, place in sorted(pins):
        if not kept or (frame > kept[-1][0] and place > kept[-1][1]):
            kept.append((frame, place))
    if not kept:
        return places
    frames, wanted = (np.array(values) for values in zip(*kept, strict=True))
    knots, every = (
        [frames[0] - tuning.KEYTIME_FADE * rate, *frames, frames[-1] + tuning.KEYTIME_FADE * rate],
        np.arange(len(places)),
    )
    moved = places + np.interp(every, knots, [0, *(wanted - places[frames]), 0])
    bounds = np.concatenate([[-np.inf], wanted, [np.inf]])
    before, after = np.searchsorted(frames, every, "right"), np.searchsorted(frames, every) + 1
    return np.maximum.accumulate(np.clip(moved, bounds[before], bounds[after]))


def with_keytimes(match: Match, times: Sequence[int], rate: float) -> tuple[Match, list[int]]:
    """The match pinned to the user's keytimes, and those of them near which the clip has no contact."""
    clip = match.clip
    own = np.unique(np.concatenate([each for leg in _LEGS.values() for each in keytimes(clip.planted[:, leg])]))
    pins = pairs(match.places, np.array(times, int), own, tuning.USER_PAIRING * clip.rate)
    return replace(match, places=pinned(match.places, pins, rate)), [t for t in times if t not in dict(pins)]


def snapped(footing: Footing, times: Sequence[int], rate: float) -> Footing:
    """With each strike or lift that is near one of the user's keytimes moved to it."""
    planted, frames = footing.planted.copy(), np.arange(len(footing.flying))
    edges = [np.concatenate(keytimes(planted[:, leg])) for leg in _LEGS.values()]
    for leg, found in zip(_LEGS.values(), edges, strict=True):
        for frame, edge in pairs(frames, np.array(times, int), found, tuning.PAIRING * rate):
            if abs(frame - edge) > np.abs(np.concatenate(edges) - frame).min() + tuning.TOGETHER * rate:
                continue  # the keytime is the other foot's
            low, high = sorted((frame, int(edge)))
            beyond = planted[high if frame < edge else low - 1, leg]
            planted[low:high, leg] = beyond if beyond.max() > 0.5 else 0
    return Footing(planted, footing.flying & (planted.max(1) <= 0.5))


def warped(match: Match, points: Array, trust: Array, footing: Footing, rate: float) -> Clip:
    """The clip with a frame for each of the shot's. Points (frames, joints, 2) are those that it was matched to."""
    clip, whole = match.clip, match.clip.at(match.places)
    turns, lifts, planted = whole.turns.copy(), whole.lifts.copy(), whole.planted.copy()
    for limb, places in _limb_places(match, points, trust, rate).items():
        if leg := _LEGS.get(limb):
            kinds = zip(keytimes(footing.planted[:, leg]), keytimes(clip.planted[:, leg]), strict=True)
            pins = [pin for ours, its in kinds for pin in pairs(places, ours, its, tuning.PAIRING * clip.rate)]
            places = pinned(places, pins, rate)
            nearest = places.round().astype(int).clip(0, len(clip) - 1)
            lifts[:, leg], planted[:, leg] = clip.lifts[nearest, leg], clip.planted[nearest, leg]
        turns[:, LIMBS[limb]] = turns_at(clip.turns[:, LIMBS[limb]], places)
    return Clip(turns, whole.velocity, lifts, planted, rate)


def _limb_places(match: Match, points: Array, trust: Array, rate: float) -> dict[str, Array]:
    """For each limb, the offset from the body's time that fits its points best, by dynamic programming."""
    clip = match.clip
    offsets = np.arange(-round(tuning.LIMB_OFFSET * clip.rate), round(tuning.LIMB_OFFSET * clip.rate) + 1)
    frames = (match.places[:, None] + offsets).round().astype(int).clip(0, len(clip) - 1)
    flat = clip.joints[frames] @ transposed(view_axes(match.sides, match.elevation))[:, None]
    now, shares = flat[:, len(offsets) // 2], trust / np.maximum(trust.sum(1, keepdims=True), 1e-9)
    middle, own = (np.einsum("fj,fjk->fk", shares, each)[:, None] for each in (now, points))
    sizes = [np.einsum("fj,fjk->f", shares, np.square(each)) + 1e-18 for each in (now - middle, points - own)]
    target = (points - own) * np.sqrt(sizes[0] / sizes[1])[:, None, None] + middle
    changes = tuning.OFFSET_CHANGE_PRICE * np.abs(offsets[:, None] - offsets) / clip.rate
    found = {}
    for limb, bones in LIMBS.items():
        base, *outer = np.flatnonzero(np.isin(JOINT_BONES, bones))
        tried = flat[:, :, outer] - flat[:, :, base, None] + now[:, None, base, None]
        costs = (length(tried - target[:, None, outer]) * trust[:, None, outer]).mean(-1)
        totals = (costs / trust.any(1).mean() + tuning.OFFSET_PRICE * np.abs(offsets) / clip.rate) / rate
        for frame in range(1, len(totals)):
            totals[frame] += (totals[frame - 1] + changes).min(1)
        path = [int(totals[-1].argmin())]
        for earlier in totals[-2::-1]:
            path.append(int((earlier + changes[path[-1]]).argmin()))
        smooth = gaussian_filter1d(offsets[path[::-1]].astype(float), tuning.OFFSET_SMOOTHING * rate, mode="nearest")
        found[limb] = np.maximum.accumulate(match.places + smooth)
    return found
