"""Carrying marks from picture to picture with optical flow, and joining a forward and a backward pass."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import cv2
import numpy as np

from ...model.arrays import Array, length

# Distances are shares of the actor's size in the picture.
_ACTOR = 200  # pixels to which that size is scaled
_MARGIN = 0.3
_RETURN = 0.015  # by which a point that is followed there and back may miss its start
_AGREED = 0.05  # between two passes, or between a pass and the mark at its end
_CHANGED = 28.0  # levels of colour by which the patch at a point may change before it counts as covered
_UNCHECKED = 3  # frames for which a pass is believed although it did not arrive at the next mark
_PATCH = (5, 5)
_FORGET = 0.2  # of a patch's look, in each frame


def carry(pictures: Iterable[Array], marks: Array, whole: Array, sizes: Array) -> Iterator[Array]:
    """For each picture, the points (joints, 2) that arrive there from earlier marks (frames, joints, 2), NaN if lost.

    `sizes` (frames,) are the actor's, in pixels. A frame that is marked as a `whole` starts all points afresh.
    """
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    flow.setFinestScale(0)
    flow.setPatchStride(4)
    flow.setGradientDescentIterations(12)
    flow.setVariationalRefinementIterations(2)
    points, looks = np.full(marks.shape[1:], np.nan), np.zeros((marks.shape[1], *_PATCH, 3), np.float32)
    yield points
    for frame, pair in enumerate(pairwise(pictures)):
        marked = np.isfinite(marks[frame, :, 0])
        points = np.where(marked[:, None] | whole[frame], marks[frame], points)
        alive = np.flatnonzero(np.isfinite(points[:, 0]))
        if alive.size:
            scale, margin = _ACTOR / sizes[frame], _MARGIN * sizes[frame]
            low, high = points[alive].min(0) - margin, points[alive].max(0) + margin
            before, after = (_cut(picture, low, high, scale) for picture in pair)
            start = (points[alive] - low) * scale
            greys = [cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) for picture in (before, after)]
            end = start + _patches(flow.calc(greys[0], greys[1], None), start, (1, 1))[:, 0, 0]  # type: ignore[call-overload]
            back = end + _patches(flow.calc(greys[1], greys[0], None), end, (1, 1))[:, 0, 0]  # type: ignore[call-overload]
            looks[alive] += np.where(marked[alive], 1, _FORGET)[:, None, None, None] * (
                _patches(before, start, _PATCH) - looks[alive]
            )
            changed = np.abs(_patches(after, end, _PATCH) - looks[alive]).mean((1, 2)).max(1) > _CHANGED
            moved = end / scale + low
            outside = ((moved < 0) | (moved > np.array(pair[1].shape[1::-1]) - 1)).any(1)
            points[alive] = np.where(
                (changed | outside | (length(back - start) > _RETURN * _ACTOR))[:, None], np.nan, moved
            )
        yield points


def _cut(picture: Array, low: Array, high: Array, scale: float) -> Array:
    size = tuple(np.ceil((high - low) * scale).astype(int).tolist())
    factor = max(int(1 / scale), 1)  # cut out larger and averaged down, so that fine texture does not alias
    matrix = np.column_stack([np.eye(2), -low]) * scale * factor + np.array([0, 0, (factor - 1) / 2])
    large = cv2.warpAffine(picture, matrix, (size[0] * factor, size[1] * factor), borderMode=cv2.BORDER_REPLICATE)
    return cv2.resize(large, size, interpolation=cv2.INTER_AREA)


def _patches(image: Array, points: Array, size: tuple[int, int]) -> Array:
    """(points, height, width, channels), as floats."""
    grid = np.stack(np.meshgrid(*(np.arange(side) - (side - 1) / 2 for side in size)), axis=-1)
    places = (points[:, None, None] + grid).astype(np.float32).reshape(-1, size[0], 2)
    found = cv2.remap(image, places[..., 0], places[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return found.reshape(len(points), size[1], size[0], -1).astype(np.float32)


def joined(marks: Array, whole: Array, forwards: Array, backwards: Array, sizes: Array) -> Array:
    """The marks, and between them the passes' points wherever those can be believed. All are (frames, joints, 2).

    A joint that has no mark in a frame that is marked as a `whole` (frames,) is hidden there.
    """
    tracks = marks.copy()
    for joint in range(marks.shape[1]):
        track, ahead, behind = tracks[:, joint], forwards[:, joint], backwards[:, joint]
        stops = np.flatnonzero(np.isfinite(track[:, 0]) | whole)
        track[: stops[0]], track[stops[-1] + 1 :] = behind[: stops[0]], ahead[stops[-1] + 1 :]
        for first, last in pairwise(stops):
            span = slice(first, last + 1)
            track[first + 1 : last] = _bridge(track[span], ahead[span], behind[span], _AGREED * sizes[first])[1:-1]
    return tracks


def _bridge(track: Array, ahead: Array, behind: Array, tolerance: float) -> Array:
    """A joint between two marks, which are the ends of `track`."""
    frames = np.arange(len(track))
    share = (frames / frames[-1])[:, None]
    drifts = track[-1] - ahead[-1], track[0] - behind[0]
    arrived = [bool(length(drift) < tolerance) for drift in drifts]
    # A pass that arrives near the other mark has its drift spread along the way.
    ahead, behind = (
        ahead + arrived[0] * share * np.nan_to_num(drifts[0]),
        behind + arrived[1] * (1 - share) * np.nan_to_num(drifts[1]),
    )
    met = frames[1:-1][length(ahead - behind)[1:-1] < tolerance / 2]
    # A joint that is hidden at the other end is soon covered, and the flow would then follow what covers it.
    unchecked = [_UNCHECKED * (not arrived[1 - way] and np.isfinite(track[way - 1, 0])) for way in range(2)]
    sound = (
        arrived[0] | (frames <= max(met.max(initial=0), unchecked[0])),
        arrived[1] | (frames >= min(met.min(initial=frames[-1]), frames[-1] - unchecked[1])),
    )
    passes = np.stack([ahead, behind])
    weights = np.stack([1 - share, share]) * np.stack(sound)[..., None] * np.isfinite(passes)
    total = weights.sum(0)
    return (np.nan_to_num(passes) * weights).sum(0) / np.where(total > 0, total, np.nan)
