"""Which of a detector's keypoints to believe before anything is solved. The user's marks come first."""

from dataclasses import replace

import numpy as np

from ...model.arrays import dot, length
from ...model.human import JOINTS
from ...model.keypoints import HIPS, KEYPOINT_BONES, KEYPOINTS, NEAREST_TO_JOINTS, SHOULDERS
from ...model.scope import Scope
from ...model.tracks import Track
from .observations import LIMB_POINTS, SEEN, apparent_sizes
from .problem import Problem
from .swaps import unswapped

_FEWEST = 5  # keypoints in a picture that shows the actor
_EDGE = 0.14  # metres from the trunk's middle to the picture's side, within which a detector invents the other half
_FLICKER = 0.2  # seconds: a shorter appearance, between longer absences, is of furniture
_CONTRADICTION = 0.07  # metres between a mark and the detector's point
_OVERRULED = 0.2  # seconds around such a mark in which that point counts less
_OWN = np.flatnonzero(np.isin(JOINTS, KEYPOINTS))


def sifted(problem: Problem) -> Problem:
    tracks = []
    for track, marks in zip(problem.tracks, problem.marks, strict=True):
        track = believable(track, problem.scope)
        if "swaps" not in problem.without and problem.world.views < 3:  # more views settle it better among themselves
            track = unswapped(track, apparent_sizes(track))
        tracks.append(_with_marks(track, marks))
    return replace(problem, tracks=tuple(tracks))


def believable(track: Track, scope: Scope) -> Track:
    """Without the limbs that are left out, an actor who is half out of the picture, and stray appearances."""
    trust, trunk = track.confidence.clip(0, 1) * np.isfinite(track.pixels).all(-1), SHOULDERS + HIPS
    track = replace(track, pixels=np.nan_to_num(track.pixels), confidence=trust * ~scope.absent[KEYPOINT_BONES])
    across = dot(trust[:, trunk], track.pixels[:, trunk, 0]) / np.maximum(trust[:, trunk].sum(1), 1e-9)
    edge = np.minimum(_EDGE * apparent_sizes(track), 0.15 * track.size[0])
    track = track[((trust > SEEN).sum(1) >= _FEWEST) & (np.minimum(across, track.size[0] - across) >= edge)]
    runs = np.split(track.times, np.flatnonzero(np.diff(track.times) > 2 * _FLICKER) + 1)
    lasting = np.array([np.ptp(run) if len(run) else 0.0 for run in runs])
    return track[np.repeat(lasting >= min(_FLICKER, lasting.max()), [len(run) for run in runs])]


def _with_marks(track: Track, marks: Track) -> Track:
    """Marks stand in for keypoints too, and one that contradicts the detector lowers the trust in it nearby."""
    if not len(marks.times):
        return track
    pixels, given = np.zeros((len(marks.times), len(KEYPOINTS), 2)), np.zeros((len(marks.times), len(KEYPOINTS)))
    pixels[:, NEAREST_TO_JOINTS[_OWN]], given[:, NEAREST_TO_JOINTS[_OWN]] = (
        marks.pixels[:, _OWN],
        marks.confidence[:, _OWN],
    )
    trust = track.confidence
    if len(track.times):
        apart = np.abs(track.times[:, None] - marks.times)
        then = track.at(marks.times).pixels if len(track.times) > 1 else track.pixels
        wrong = given * (length(then - pixels) > _CONTRADICTION * apparent_sizes(track)[apart.argmin(0), None])
        for points in LIMB_POINTS.values():
            wrong[:, points[2:]] = wrong[:, points[1], None]
        trust = trust * (1 - 0.97 * np.minimum(np.exp(-((apart / _OVERRULED) ** 4)) @ wrong, 1))
    alone = np.abs(track.times[:, None] - marks.times).min(0, initial=np.inf) > _OVERRULED / 2
    alone &= (given > 0).sum(1) >= _FEWEST
    own = (marks.times, pixels, given, np.full((*given.shape, 3), np.nan))
    both = [
        np.concatenate([a, b[alone]])
        for a, b in zip((track.times, track.pixels, trust, track.metres), own, strict=True)
    ]
    return Track(track.name, track.size, *both)[np.argsort(both[0])]
