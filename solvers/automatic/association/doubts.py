"""What association cannot be sure of: two like people in one place, and which side is the left."""

from collections.abc import Sequence

import numpy as np

from ....model.arrays import Array, cross, dot, length, runs, unit
from ....model.camera import Camera
from ....model.figure import LIMB_JOINTS, colour_difference, pixels_per_metre, usual_colours
from ....model.keypoints import HIPS, KEYPOINT, KEYPOINTS, SHOULDERS
from ....model.tracks import Track, Tracklet
from ....model.views import Views

ALIKE = 9.0  # the difference in colour under which clothes do not tell two people apart
ONE_PLACE = 0.2  # metres between two people's joints, on average, within which their places do not either
_REACH = 0.3  # seconds for which somebody who is hidden is taken to be where they were
_MOST_INSTANTS = 60
_BACKWARDS = -0.02  # metres by which nose, toes and knees usually lie behind the body, if its sides are misnamed


def close_calls(tracklets: list[Tracklet], members: Sequence[int]) -> list[tuple[float, float]]:
    """The spans of seconds in which somebody in one view is at the place of another person in like clothes."""
    spans = []
    for own in (tracklets[member] for member in members):
        times, scales = own.track.times, pixels_per_metre(own.track.pixels, own.track.confidence)
        for other in (each for number, each in enumerate(tracklets) if number not in members):
            meanwhile = other.track.times[0] < times[-1] and other.track.times[-1] > times[0]
            if meanwhile and colour_difference(usual_colours(own.colours), usual_colours(other.colours)) < ALIKE:
                even = other.track.at(times, _REACH)
                shared = (even.confidence * own.track.confidence)[:, LIMB_JOINTS] > 0
                apart = (length(even.pixels - own.track.pixels)[:, LIMB_JOINTS] * shared).sum(1)
                spans += spans_of(times, apart < ONE_PLACE * scales * shared.sum(1))
    return spans


def spans_of(times: Array, flags: Array) -> list[tuple[float, float]]:
    return [(float(times[start]), float(times[stop - 1])) for start, stop in runs(flags)]


def is_mirrored(seen: Sequence[tuple[Camera, Track]]) -> bool:
    """Whether the triangulated body has its nose, toes and kneecaps at the back, as it does with its sides misnamed."""
    views, times = Views(np.array([camera.matrix for camera, _ in seen])), seen[0][1].times
    even = [track.at(times[:: 1 + len(times) // _MOST_INSTANTS]) for _, track in seen]
    with np.errstate(all="ignore"):
        ideal = np.stack([camera.undistort(track.pixels) for (camera, _), track in zip(seen, even, strict=True)], 1)
    leads = []
    for pixels, weights in zip(ideal, np.stack([track.confidence for track in even], 1), strict=True):
        points = views.triangulate(pixels, weights)
        gaps = length(views.project(points) - pixels) / views.pixels_per_metre(np.median(points, axis=0))[:, None]
        points[((weights > 0.2) & (gaps < ONE_PLACE / 2)).sum(0) < 2] = np.nan
        leads += _leads(points)
    known = np.array(leads)[np.isfinite(leads)]
    return bool(len(known) and np.median(known) < _BACKWARDS)


def _leads(points: Array) -> list[float]:
    """Metres by which the nose, the toes and the knees are ahead of what they stick out from."""
    at = dict(zip(KEYPOINTS, points, strict=True))
    left = points[SHOULDERS[0]] - points[SHOULDERS[1]] + points[HIPS[0]] - points[HIPS[1]]
    ahead = unit(cross(left, points[SHOULDERS].mean(0) - points[HIPS].mean(0)))
    ways = [points[KEYPOINT["nose"]] - points[SHOULDERS].mean(0)]
    for side in "LR":
        ways += [at[f"big_toe.{side}"] - at[f"ankle.{side}"]]
        ways += [at[f"knee.{side}"] - (at[f"hip.{side}"] + at[f"ankle.{side}"]) / 2]
    return dot(np.array(ways), ahead).tolist()
