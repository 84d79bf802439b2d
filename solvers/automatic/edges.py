"""Where the body's outline really is: a search along short lines across the solved one, by colour.

As in Stoiber and others, "SRT3D: A Sparse Region-Based 3D Object Tracking Approach for the Real World", each sample
of a line has a chance p of showing the body, from histograms of the colours inside and outside that segment. The edge
is at k with a chance in proportion to Π(i < k) p(i) × Π(i ≥ k) (1 - p(i)). It needs no empty room and no still camera.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, apply, dot, length, transposed, unit
from ...model.body import SEGMENT_BONE, SEGMENT_PLACES, SEGMENT_ROW, Body
from ...model.colour_crops import BINS, LEVELS, ColourCrops
from ...model.human import HUMAN
from ...model.surface import end_centres
from . import tuning
from .cameras import Cameras
from .points import along, mix
from .state import State

# For each row of the body's flesh, the places along its segment at which a line leaves on either side. The shoulders
# and the toes have no two sides to test.
_STATIONS = {0: (0.0,), 1: (0.1, 0.8), 2: (0.6,), 3: (0.6,), 4: (0.9,), 6: (0.3, 0.8), 7: (0.25, 0.85), 8: (0.5,)}
_STATIONS |= {9: (0.3, 0.8), 10: (0.3,), 11: (0.25, 0.75), 12: (0.85,)}
_TABLE = [(segment, place) for segment, row in enumerate(SEGMENT_ROW) for place in _STATIONS.get(row, ())]
SEGMENT, _ALONG = np.array([segment for segment, _ in _TABLE]), np.array([place for _, place in _TABLE])
ROW, BONE = SEGMENT_ROW[SEGMENT], SEGMENT_BONE[SEGMENT]
KIND = np.unique(np.column_stack([ROW, _ALONG]), axis=0, return_inverse=True)[1].ravel()  # the same on left and right
_ON_BONE = SEGMENT_PLACES[SEGMENT, 0] + _ALONG * np.diff(SEGMENT_PLACES[SEGMENT])[:, 0]
STATION_MIX = mix(*(along(HUMAN.bones[bone], share) for bone, share in zip(BONE, _ON_BONE, strict=True)))
_OTHER_SEGMENTS = np.arange(len(SEGMENT_BONE))[:, None] != SEGMENT.repeat(2)
_ROWS = int(SEGMENT_ROW.max()) + 1
_SAMPLES = 14  # on a line
_CHANCE = 0.08  # that a sample's colour misleads
_BLUR = np.exp(-np.square(np.arange(LEVELS)[:, None] - np.arange(LEVELS)) / 0.6).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Edges:
    """One view's lines. Every array begins with the axes (pictures, stations, 2 sides)."""

    normals: Array  # (..., 2) in the picture, outwards, in metres a pixel
    local: Array  # (..., 3): as unit vectors in the bone's frame
    gaps: Array  # metres from the outline of the body's usual flesh out to the edge
    blur: Array  # the deviation of that, in metres; infinite where no edge was found
    clear: Array  # bool: nothing of the body is in the way


def find_edges(
    state: State,
    crops: ColourCrops,
    pictures: Array,
    frames: Array,
    lags: Array,
    cameras: Cameras,
    girths: Array,
    step: float,
    others: Sequence[State],
) -> Edges:
    """In some of a view's crops, each `lags` seconds after its frame of the solve. `girths` (stations, 3) are added to
    the radii along the bone's axes, and the samples are `step` metres apart.
    """
    body, axes = state.body, state.placed.frames[frames]
    drift = (STATION_MIX @ state.velocities[frames]) * lags[:, None, None]
    ends = end_centres(body, state.placed)[frames]
    first, last = ends[:, SEGMENT, 0] + drift, ends[:, SEGMENT, 1] + drift
    centres, by_point = cameras.project(first + _ALONG[:, None] * (last - first))
    forward = apply(by_point, last - first)
    facing = unit(forward)[:, :, None, ::-1] * [[-1, 1], [1, -1]]
    scales = length(facing @ by_point)
    normals = facing @ by_point / scales[..., None]
    local = normals @ axes[:, BONE]
    radii = length(local * _radii(body)[:, None])
    reach = radii + dot(np.square(local), girths[:, None])
    steps = facing * scales[..., None]
    # A segment that points at the camera has no sides.
    sided = length(forward) > tuning.FORESHORTENED * length(last - first) * scales[..., 0]
    rims = centres[:, :, None] + steps * (reach + tuning.CLEARANCE)[..., None]
    clear = sided[..., None] & ~_covered(state, frames, cameras, rims, _OTHER_SEGMENTS)
    for other in others:
        clear &= ~_covered(other, frames, cameras, rims, np.ones(1, bool))

    which = np.nonzero(clear)
    places = (np.arange(_SAMPLES) - (_SAMPLES - 1) / 2) * step
    along_line = np.hstack([reach[which][:, None] * [0.1, 0.5], reach[which][:, None] + places]).astype(np.float32)
    bins = (
        crops.along(pictures[which[0]], centres[which[:2]], steps[which], along_line) + (BINS + 1) * ROW[which[1], None]
    )
    inside, outside = _histograms(bins[:, :2]), _histograms(bins[:, -3:])
    chances = (_CHANCE + (1 - 2 * _CHANCE) * inside / (inside + outside)).ravel()
    odds = np.log(chances / (1 - chances)).take(bins[:, 2:]) * (along_line[:, 2:] > 0)
    scores = np.cumsum(np.pad(odds, ((0, 0), (1, 0))), axis=1)
    shares = np.exp(scores - scores.max(1, keepdims=True))
    shares /= shares.sum(1, keepdims=True)
    borders = (np.arange(_SAMPLES + 1) - _SAMPLES / 2) * step
    mean = shares @ borders
    found = np.minimum(scores.max(1) - scores[:, 0], scores.max(1) - scores[:, -1]) > tuning.EDGE_EVIDENCE
    gaps, blur = np.zeros(clear.shape), np.full(clear.shape, np.inf)
    gaps[which] = (reach - radii)[which] + mean
    blur[which] = np.where(found, np.sqrt(np.maximum(shares @ borders**2 - mean**2, 0)), np.inf)
    return Edges(facing / scales[..., None], local, gaps, blur, clear)


def _radii(body: Body) -> Array:
    return body.radii[SEGMENT, 0] + _ALONG[:, None] * (body.radii[SEGMENT, 1] - body.radii[SEGMENT, 0])


def _covered(state: State, frames: Array, cameras: Cameras, pixels: Array, counted: Array) -> Array:
    """Whether a segment covers pixels (pictures, stations, 2 sides, 2), of those that count (segments, lines)."""
    body, axes, ends = state.body, state.placed.frames[frames], end_centres(state.body, state.placed)[frames]
    flat, by_point = cameras.project(ends.reshape(len(ends), -1, 3))
    start, run, by_point = flat[:, ::2], flat[:, 1::2] - flat[:, ::2] + 1e-3, by_point[:, ::2]
    span, direction = length(run), unit(run)
    both = np.stack([direction, direction[..., ::-1] * [-1, 1]], axis=2)
    extents = np.sqrt(np.square(both @ by_point @ axes[:, SEGMENT_BONE]) @ transposed(np.square(body.radii)))
    cap, width, taper = (
        each[..., None].astype(np.float32)
        for each in (extents[:, :, 0].mean(-1), extents[:, :, 1, 0], np.diff(extents[:, :, 1])[..., 0])
    )
    offsets = both.reshape(len(ends), -1, 2) @ transposed(pixels.reshape(len(ends), -1, 2)) - apply(
        both, start
    ).reshape(len(ends), -1, 1)
    forward, sideways = offsets[:, ::2].astype(np.float32), offsets[:, 1::2].astype(np.float32)
    within = forward.clip(0, span[..., None].astype(np.float32))
    inside = (
        np.square((forward - within) / cap)
        + np.square(sideways / (width + taper * within / span[..., None].astype(np.float32)))
        < 1
    )
    return (inside & counted).any(1).reshape(pixels.shape[:-1])


def _histograms(bins: Array) -> Array:
    """(rows, bins + 1): how common each colour is, blurred. What is unseen is as common inside as outside."""
    counts = np.bincount(bins.ravel(), minlength=_ROWS * (BINS + 1)).reshape(_ROWS, -1).astype(np.float32)
    cube = _BLUR @ counts[:, :BINS].reshape(-1, LEVELS, LEVELS) @ _BLUR
    counts[:, :BINS], counts[:, BINS] = (_BLUR @ cube.reshape(_ROWS, LEVELS, -1)).reshape(_ROWS, -1), 0
    return counts / np.maximum(counts.sum(1, keepdims=True), 1) + 1e-4
