"""Repair of frames in which a detector has taken left for right."""

from dataclasses import replace
from itertools import product

import numpy as np

from ...model.arrays import Array, apply, dot, length, transposed
from ...model.keypoints import HIPS, SHOULDERS, SWAPPED
from ...model.tracks import Track
from ..core.viterbi import cheapest
from .image_terms import Projection
from .observations import FACE, LIMB_POINTS, Observations
from .points import SEEN
from .state import State

# Points that are swapped together, and the pair that they hang from.
_GROUPS: tuple[tuple[list[int], list[int]], ...] = (
    (SHOULDERS + HIPS + FACE, []),
    (LIMB_POINTS["leg.L"] + LIMB_POINTS["leg.R"], HIPS),
    (LIMB_POINTS["arm.L"] + LIMB_POINTS["arm.R"], SHOULDERS),
)
_DOUBT = 0.6  # the price of overruling the detector for a second, in metres of jump
_SWITCH = 0.03  # likewise of starting or ending a swap
_CROSSING = 0.03  # metres by which crossing a pair of limbs doubles that price
_LONGEST_JUMP = 0.4  # metres
_MEMORY = 0.12  # seconds for which a point keeps its velocity
_STRAY = 0.08  # metres from a solution at which a keypoint is as likely wrong as right
_MISS, _LOOSE = 0.03, 0.7  # metres by which a keypoint is off, and a limb that lies between two views may be
_LOWEST, _PLAINLY = 0.04, 1.5  # metres of a joint above the floor, and the price that an exchange must save
_JUMP = 0.1  # metres from one frame to the next that cost as much as a usual miss
_WAYS = np.array([(False, False), (True, False), (False, True), (True, True)])  # whose sides are exchanged
_CLEARLY = 0.15  # the share of a part's keypoints that an exchange must put right


def unswapped(track: Track, sizes: Array) -> Track:
    """With the legs, the arms or the trunk exchanged wherever that makes their points move more steadily."""
    for group, base in _GROUPS if len(track.times) > 2 else ():
        wrong = np.isin(np.arange(len(SWAPPED)), group) & _swapped_pictures(track, sizes, group, base)[:, None]
        pixels, confidence, metres = _exchanged(track.pixels, track.confidence, track.metres, wrong)
        track = replace(track, pixels=pixels, confidence=confidence, metres=metres)
    return track


def agreed(seen: Observations, state: State) -> Observations:
    """With each picture's trunk, arms and legs the way round that is clearly nearer to a solution."""
    pixels = Projection.of(state, seen).pixels

    def misses(order: Array) -> Array:
        squares = np.square(length(pixels - seen.pixels[:, :, order]) / seen.sizes[..., None])
        return squares / (squares + _STRAY**2)

    trust = np.minimum(seen.trust, seen.trust[..., SWAPPED])
    gains, wrong = (misses(np.arange(len(SWAPPED))) - misses(SWAPPED)) * trust, np.zeros(seen.trust.shape, bool)
    for group, _ in _GROUPS:
        wrong[..., group] = (gains[..., group].sum(-1) > _CLEARLY * trust[..., group].sum(-1))[..., None]
    pixels, trust, metres = _exchanged(seen.pixels, seen.trust, seen.metres, wrong)
    return replace(seen, pixels=pixels, trust=trust, metres=metres)


def triangulable(seen: Observations, state: State) -> Observations:
    """With two views' arms or legs exchanged wherever that clearly makes limbs of their lengths, that move steadily.

    A solution from two views that disagree on the sides lies between them, and so seems to bear out both.
    """
    found, wrong = Projection.of(state, seen), np.zeros(seen.trust.shape, bool)
    for group, base in _GROUPS[1:]:
        chains = np.column_stack([base, np.reshape(group, (2, -1))[:, :2]])
        prices, points = (
            np.stack(each, 1) for each in zip(*(_price(seen, state, found, chains, way) for way in _WAYS), strict=True)
        )
        jumps = np.minimum(length(points[1:, :, None] - points[:-1, None]), _LONGEST_JUMP).sum(-1) / _JUMP
        changes = np.concatenate([jumps[:1], jumps]) + _PLAINLY * (1 - np.eye(len(_WAYS)))
        chosen = cheapest(prices + _PLAINLY * _WAYS.sum(1), changes.__getitem__)
        wrong[..., group] = _WAYS[chosen].T[..., None]
    pixels, trust, metres = _exchanged(seen.pixels, seen.trust, seen.metres, wrong)
    return replace(seen, pixels=pixels, trust=trust, metres=metres)


def _price(seen: Observations, state: State, found: Projection, chains: Array, swapped: Array) -> tuple[Array, Array]:
    """The price (frames,) and places of two limbs' points (2, 3), triangulated with some views' sides exchanged.

    δ = argmin Σ |e + J δ|² / MISS² + |δ / LOOSE|², to which the bones' stretch and any depth in the floor are added.
    """
    own, points, sizes = chains[:, 1:].ravel(), state.points[:, SEEN], seen.sizes[..., None, None]
    weights = np.minimum(seen.trust[..., own], seen.trust[..., SWAPPED[own]])
    pixels = np.where(swapped[:, None, None, None], seen.pixels[:, :, SWAPPED[own]], seen.pixels[:, :, own])
    errors, slopes = (found.pixels[:, :, own] - pixels) / sizes, found.by_point[:, :, own] / sizes[..., None]
    left, moved = transposed(slopes) * weights[..., None, None], points.copy()
    matrix = (left @ slopes).sum(0) + np.eye(3) * (_MISS / _LOOSE) ** 2
    steps = -np.linalg.solve(matrix, apply(left, errors).sum(0)[..., None])[..., 0]
    moved[:, own] += steps

    def loss(metres: Array) -> Array:
        return np.log1p(np.square(metres / _MISS))

    stretch = length(np.diff(moved[:, chains], axis=2)) - length(np.diff(points[:, chains], axis=2))
    prices = (weights * loss(length(errors + apply(slopes, steps)))).sum(0) + np.square(length(steps) / _LOOSE)
    prices += loss(stretch.reshape(len(state), -1)) + loss(np.minimum(state.heights(moved[:, own]) - _LOWEST, 0))
    return prices.sum(1), moved[:, own]


def _exchanged(pixels: Array, trust: Array, metres: Array, wrong: Array) -> tuple[Array, Array, Array]:
    """A detector that mistook the sides has mistaken their depths too."""
    pixels = np.where(wrong[..., None], pixels[..., SWAPPED, :], pixels)
    return pixels, np.where(wrong, trust[..., SWAPPED], trust), np.where(wrong[..., None], np.nan, metres)


def _swapped_pictures(track: Track, sizes: Array, group: list[int], base: list[int]) -> Array:
    """A choice is a pair of pictures, each as given or swapped, so that a step can price an acceleration."""
    versions, gaps = np.array([group, SWAPPED[group]]), np.diff(track.times).clip(1e-3)
    pixels, found = track.pixels[:, versions], np.sqrt(track.confidence[:, versions].min(1))
    kept = (np.minimum(gaps[1:], _MEMORY) / gaps[:-1] * (gaps[:-1] < _MEMORY))[:, None, None]
    weights = found[:-2] * found[1:-1] * found[2:] / len(group) / (1 + np.square(gaps[1:, None] / _MEMORY))
    changes = np.full((len(gaps) - 1, 4, 4), np.inf)
    for first, second, third in product((0, 1), repeat=3):
        before, now, after = pixels[:-2, first], pixels[1:-1, second], pixels[2:, third]
        jumps = length(after - now - 0.8 * kept * (now - before)) / sizes[2:, None]
        price = (np.minimum(jumps, _LONGEST_JUMP) * weights).sum(1) + _SWITCH * (second != third)
        changes[:, 2 * second + third, 2 * first + second] = price
    doubts = _DOUBT * np.append(gaps[0], gaps).clip(0, _MEMORY)
    if base:
        # Limbs do cross, so the detector may say so, but no repair should make them.
        sides = [np.diff(track.pixels[:, pair], axis=1)[:, 0] for pair in (base, versions[:, 0])]
        alike = dot(*sides) / (length(sides[0]) + length(sides[1]) + 1e-9) / sizes
        doubts *= 1 + np.maximum(alike, 0) * found[:, 0] / _CROSSING
    costs = doubts[1:, None] * np.array([0, 1.0, 0, 1])
    costs[0] += np.array([0, _SWITCH, _SWITCH + doubts[0], doubts[0]])
    path = cheapest(costs, lambda step: changes[step - 1])
    return np.concatenate([path[:1] // 2, path % 2]).astype(bool)
