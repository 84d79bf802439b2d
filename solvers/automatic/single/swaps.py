"""Repair of frames in which a detector has taken left for right."""

from dataclasses import replace
from itertools import product

import numpy as np

from ....model.arrays import Array, dot, length
from ....model.human import JOINTS
from ....model.keypoints import HIPS, KEYPOINTS, NEAREST_TO_JOINTS, SHOULDERS, SWAPPED
from ...core.viterbi import cheapest
from .track import FACE, LIMB_POINTS, KeypointTrack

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


def unswapped(track: KeypointTrack) -> KeypointTrack:
    """With the legs, the arms or the trunk exchanged wherever that makes their points move more steadily."""
    frames = np.flatnonzero(track.trust.any(1))
    if len(frames) < 3:
        return track
    for group, base in _GROUPS:
        wrong = frames[_swapped_frames(track, frames, group, base), None]
        pixels, trust, metres = track.pixels.copy(), track.trust.copy(), track.metres.copy()
        pixels[wrong, group], trust[wrong, group] = pixels[wrong, SWAPPED[group]], trust[wrong, SWAPPED[group]]
        metres[wrong, group] = np.nan  # a detector that mistook the sides has mistaken their depths too
        track = replace(track, pixels=pixels, trust=trust, metres=metres)
    return track


def _swapped_frames(track: KeypointTrack, frames: Array, group: list[int], base: list[int]) -> Array:
    """A choice is a pair of frames, each as given or swapped, so that a step can price an acceleration."""
    versions = np.array([group, SWAPPED[group]])
    pixels, found = track.pixels[frames][:, versions], np.sqrt(track.trust[frames][:, versions].min(1))
    gaps = np.diff(frames) / track.rate
    kept = (np.minimum(gaps[1:], _MEMORY) / gaps[:-1] * (gaps[:-1] < _MEMORY))[:, None, None]
    weights = found[:-2] * found[1:-1] * found[2:] / len(group) / (1 + np.square(gaps[1:, None] / _MEMORY))
    changes = np.full((len(frames) - 2, 4, 4), np.inf)
    for first, second, third in product((0, 1), repeat=3):
        before, now, after = pixels[:-2, first], pixels[1:-1, second], pixels[2:, third]
        jumps = length(after - now - 0.8 * kept * (now - before)) / track.sizes[frames[2:], None]
        price = (np.minimum(jumps, _LONGEST_JUMP) * weights).sum(1) + _SWITCH * (second != third)
        changes[:, 2 * second + third, 2 * first + second] = price
    doubt = _DOUBT * float(np.median(gaps))
    costs = np.tile(doubt * np.array([0, 1.0, 0, 1]), (len(frames) - 1, 1))
    costs[0] += np.array([0, _SWITCH, _SWITCH + doubt, doubt])
    disowned = _against_marks(track, frames, versions)
    if base:
        # Limbs do cross, so the detector may say so, but no repair should make them.
        sides = [np.diff(track.pixels[frames][:, pair], axis=1)[:, 0] for pair in (base, versions[:, 0])]
        alike = dot(*sides) / (length(sides[0]) + length(sides[1]) + 1e-9) / track.sizes[frames]
        disowned[:, 1] += np.maximum(alike, 0) * found[:, 0] * doubt / _CROSSING
    costs += disowned[1:, [0, 1, 0, 1]]
    costs[0] += disowned[0, [0, 0, 1, 1]]
    path = cheapest(costs, lambda step: changes[step - 1])
    return np.concatenate([path[:1] // 2, path % 2]).astype(bool)


def _against_marks(track: KeypointTrack, frames: Array, versions: Array) -> Array:
    """(frames, 2): the metres by which the points, as given and swapped, miss the user's marks."""
    joints, places = np.nonzero((NEAREST_TO_JOINTS[:, None] == versions[0]) & np.isin(JOINTS, KEYPOINTS)[:, None])
    gaps = length(track.pixels[frames][:, versions[:, places]] - track.marks[frames][:, None, joints])
    return np.nansum(gaps, axis=-1) / track.sizes[frames, None]
