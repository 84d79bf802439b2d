"""Following the actor through a take by keypoints alone: when to look, and what to do when they are lost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.arrays import length
from ...model.human import HUMAN
from ...model.keypoints import Detector
from ...model.take import Take
from ..core.dynamics import damped
from ..core.fit import Fit
from ..core.setup import Setup
from .keyframes import Keyframe, as_labelled, found_anywhere, look

_WITH_ROOMS, _SLOWEST, _FASTEST = 10.0, 15.0, 30.0  # looks a second
_FAST = 4.5  # m/s of some keypoint, above which the faster pace is kept
_SEARCH_AFTER = 0.3  # seconds without the actor; it doubles with each search in vain
_LONGEST_WAIT = 2.0
_MET = 0.1  # metres between two tracks
_UNSURE = 0.3
_CONTRADICTED = 0.3  # seconds for which the views may have left and right otherwise than the track


def slowest_stride(take: Take) -> int:
    """Silhouettes carry the track for longer between looks."""
    pace = _WITH_ROOMS if all(shot.background or shot.mattes for shot in take.shots) else _SLOWEST
    return max(1, round(take.rate / pace))


def follow(setup: Setup, detector: Detector, start: int, fit: Fit, tick: Callable[[int], None]) -> dict[int, Keyframe]:
    """The frames in which the actor was looked for and found, both ways from a fit of frame `start`."""
    found: dict[int, Keyframe] = {}
    for end in (setup.take.frame_count - 1, 0):
        _run(setup, detector, start, end, found[start].fit if start in found else fit, found, tick)
    return dict(sorted(found.items()))


def _run(
    setup: Setup,
    detector: Detector,
    start: int,
    end: int,
    fit: Fit,
    found: dict[int, Keyframe],
    tick: Callable[[int], None],
) -> None:
    rate, frame, seen_at, stride = setup.take.rate, start, start, 0
    velocity, wait = np.zeros(HUMAN.freedoms), _SEARCH_AFTER
    against, patience = np.zeros(3), _CONTRADICTED  # seconds, for trunk, arms and legs
    while True:
        gap = max(abs(frame - seen_at), 1)
        guess = setup.in_frame(fit, frame).posed(fit.pose.moved(damped(velocity * stride, rate / max(stride, 1))))
        key = found.get(frame) or look(setup, detector, frame, guess, rate / gap)
        if key is None and gap > wait * rate:
            wait += min(wait, _LONGEST_WAIT)
            if again := found_anywhere(setup, detector, frame, near=fit.pose.root):
                key = look(setup, detector, frame, guess.posed(setup.scope.held(again.pose, fit.pose)), _SLOWEST)
        speed = 0.0
        if key:
            speed = float(length(key.fit.placed.heads - fit.placed.heads).max()) * rate / gap
            velocity = fit.pose.step_to(key.fit.pose) / gap * (0 < gap <= stride)
            found[frame], fit, seen_at, wait = key, key.fit, frame, _SEARCH_AFTER
            against = (against + (key.sides < 0) * abs(stride) / rate) * (key.sides <= 0)
            if against.max() >= patience:
                righted = _right_way_round(setup, detector, found, frame, start)
                fit, velocity, against = found[frame].fit, velocity * (not righted), 0 * against
                patience = _CONTRADICTED if righted else 2 * patience
        if frame == end:
            return
        # Keyframes keep to multiples of the stride, so that a later solve finds them in the cache.
        every = max(1, round(rate / _FASTEST)) if speed > _FAST or not detector.costly else slowest_stride(setup.take)
        stride = min((-frame if end > frame else frame) % every or every, abs(end - frame))
        frame += stride if end > frame else -stride
        tick(stride)


def _right_way_round(setup: Setup, detector: Detector, found: dict[int, Keyframe], frame: int, start: int) -> bool:
    """Repairing swaps keeps a track that has itself been swapped that way. So it starts anew, and is retraced.

    That goes on while the views favour the new track. Where the two do not meet, neither is trusted.
    """
    fit, last = as_labelled(setup, detector, frame, found[frame].fit), None
    behind = sorted((n for n in found if min(start, frame) <= n <= max(start, frame)), reverse=frame > start)
    for other in behind:
        if fit is None:
            break
        old, rate = found[other], _SLOWEST if last is None else setup.take.rate / abs(other - last)
        key = look(setup, detector, other, old.fit.posed(setup.scope.held(fit.pose, old.fit.pose)), rate)
        if key and length(key.fit.placed.heads - old.fit.placed.heads).max() < _MET:
            return last is not None
        if key is None or key.sides.sum() < old.sides.sum() + (last is None):
            break
        found[other], fit, last = key, key.fit, other
    seam = frame if last is None else last
    for other in behind:
        if seam != start and abs(other - seam) <= _CONTRADICTED * setup.take.rate:
            found[other] = replace(found[other], confidence=_UNSURE * found[other].confidence)
    return last is not None
