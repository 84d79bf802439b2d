"""Cuts in edited footage: a change between two pictures that is far greater than those before and after it."""

from collections.abc import Callable
from itertools import pairwise

import cv2
import numpy as np

from ...model.arrays import Array, length
from ...model.corners import FEWEST
from .features import Grey

_THUMBNAIL = 32  # pixels along each side
_LEAST_CHANGE = 0.04  # of a thumbnail's contrast
_GREAT_CHANGE = 0.4  # likewise: most of the picture is new
_STAYING = 0.35  # the share of the corners that stay where the background carries on
_SUDDEN = 2.5  # times the change between any of the neighbouring pictures
_SUSPECT = 1.2  # likewise, for a great change between pictures that are some frames apart
_NEIGHBOURS = 2  # on each side
_FLASH = 0.4  # seconds within which the old picture is back after a flash or a glitch
_LONGEST_DROP = 6  # frames for which a phone repeats a picture
_JOLT = 0.006  # of the longer side: the most by which a camera's move changes from one frame to the next
_LEAP = 0.2  # of a person's size: further than anyone's middle moves in a tenth of a second from rest


def thumbnail(picture: Array) -> Array:
    sparse = cv2.resize(picture, (4 * _THUMBNAIL, 4 * _THUMBNAIL), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(cv2.cvtColor(sparse, cv2.COLOR_BGR2GRAY), (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_AREA)


def change(before: Array, after: Array) -> float:
    """Between thumbnails, in units of their contrast, and whatever their exposure."""
    (mean, spread), (later_mean, later_spread) = (np.ravel(cv2.meanStdDev(each)) for each in (before, after))
    return float(np.abs((before - mean) / (spread + 4) - (after - later_mean) / (later_spread + 4)).mean())


def sudden_changes(thumbnails: dict[int, Array], rate: float) -> list[tuple[int, int]]:
    """Pairs of frames between which there may be a cut. A whip pan takes several pictures, and a flash passes."""
    frames = sorted(thumbnails)
    changes = np.array([change(thumbnails[a], thumbnails[b]) for a, b in pairwise(frames)])
    new = np.flatnonzero(changes > 0)
    if not len(new):
        return []
    speeds = changes[new] / np.minimum(np.diff([frames[0], *(frames[n + 1] for n in new)]), _LONGEST_DROP)
    found, times = [], np.array(frames) / rate
    for place in np.flatnonzero(changes[new] > _LEAST_CHANGE):
        beside = np.append(speeds[max(place - _NEIGHBOURS, 0) : place], speeds[place + 1 : place + 1 + _NEIGHBOURS])
        n = new[place]
        if speeds[place] < (_SUSPECT if changes[n] > _GREAT_CHANGE else _SUDDEN) * beside.max(initial=0):
            continue
        near = np.flatnonzero(np.abs(times - times[n : n + 2].mean()) < _FLASH)
        across = (change(thumbnails[frames[a]], thumbnails[frames[b]]) for a in near[near <= n] for b in near[near > n])
        if min(across, default=changes[n]) > changes[n] / 2:
            found.append((frames[n], frames[n + 1]))
    return found


def cut_between(early: int, late: int, read: Callable[[int], Array], boxes: tuple[Array, Array]) -> int | None:
    """The new shot's first frame, if a sudden change is a cut. `boxes` (people, 2, 2) are those in the two frames.

    Where the background carries on, a light or a screen has changed, unless everyone has leapt: that is a jump cut.
    """
    greys = [Grey(read(frame), 480) for frame in range(early - 1, late + 2)]
    small = [cv2.resize(grey.image, (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_AREA) for grey in greys]
    changes = np.array([change(a, b) for a, b in pairwise(small)])
    place = 1 + int(changes[1:-1].argmax())
    if changes[place] < _SUDDEN * changes[[place - 1, place + 1]].max():
        return None
    before, after = greys[place : place + 2]
    dropped = changes[place - 1] == 0 < changes[place + 1]
    corners = before.corners(np.concatenate(boxes), 100)
    moved, found = before.follow(corners, after)
    if not dropped:  # or else the camera has had time to move
        earlier, known = before.follow(corners, greys[place - 1])
        swerves = moved - corners - (corners - earlier) * known[:, None]
        found &= length(swerves) < _JOLT * max(before.image.shape)
    carries_on = found.mean() > _STAYING if len(corners) >= FEWEST else changes[place] < _GREAT_CHANGE
    return None if carries_on and not _leapt(*boxes) else early + place


def _leapt(before: Array, after: Array) -> bool:
    if not len(before) or not len(after):
        return False
    sizes = np.ptp(before, axis=1).max(1)[:, None]
    return bool((length(before[:, None] - after).mean(-1) / sizes).min() > _LEAP)
