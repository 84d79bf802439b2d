"""Which detections to believe, and how sure a solved frame is."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, maximum_filter1d

from ....model.arrays import Array, dot, length, runs
from ....model.human import JOINTS
from ....model.keypoints import HIPS, KEYPOINT_BONES, KEYPOINTS, NEAREST_TO_JOINTS, SHOULDERS
from ....model.scope import Scope
from ...library.system import State
from .keypoints import keypoints
from .track import LIMB_POINTS, KeypointTrack

_EDGE = 0.14  # metres from the trunk's middle to the picture's side, within which a detector invents the other half
_FLICKER = 0.2  # seconds: a shorter sighting, between longer absences, is of furniture
_CONTRADICTION = 0.07  # metres between a mark and the detector's point
_OVERRULED = 0.15  # seconds around such a mark in which that point counts less
_MISS = 0.09  # metres: the mean miss at which a frame becomes doubtful
_MAIN = np.flatnonzero(np.isin(KEYPOINTS, JOINTS))
_OWN = np.flatnonzero(np.isin(JOINTS, KEYPOINTS))


def sifted(track: KeypointTrack, size: tuple[int, int], scope: Scope) -> KeypointTrack:
    """Without the limbs that are left out, an actor who is half out of the picture, and stray sightings."""
    trust, trunk = track.trust * ~scope.absent[KEYPOINT_BONES], SHOULDERS + HIPS
    across = dot(trust[:, trunk], track.pixels[:, trunk, 0]) / np.maximum(trust[:, trunk].sum(1), 1e-9)
    trust[np.minimum(across, size[0] - across) < np.minimum(_EDGE * track.sizes, 0.15 * size[0])] = 0
    reach = round(_FLICKER * track.rate)
    stretches = runs(maximum_filter1d(trust.any(1), 2 * reach + 1))
    counts = [trust[start:stop].any(1).sum() for start, stop in stretches]
    for (start, stop), count in zip(stretches, counts, strict=True):
        trust[start:stop] *= count >= min(reach, max(counts))
    return replace(track, trust=trust)


def overruled(track: KeypointTrack) -> KeypointTrack:
    """With less trust in a keypoint, and in those that hang from it, around a mark that contradicts it."""
    gaps = length(track.marks[:, _OWN] - track.pixels[:, NEAREST_TO_JOINTS[_OWN]]) / track.sizes[:, None]
    wrong = np.zeros(track.trust.shape)
    wrong[:, NEAREST_TO_JOINTS[_OWN]] = np.nan_to_num(gaps) > _CONTRADICTION
    for points in LIMB_POINTS.values():
        wrong[:, points[2:]] = wrong[:, points[1], None]
    reach = _OVERRULED * track.rate
    near = gaussian_filter1d(maximum_filter1d(wrong, 2 * round(reach) + 1, axis=0), reach / 2, axis=0)
    return replace(track, trust=track.trust * (1 - 0.97 * np.maximum(near, wrong)))


def misses(track: KeypointTrack, state: State) -> Array:
    """(frames,): mean metres in the picture between the limbs' joints and their keypoints."""
    gaps = length(state.cameras.project(keypoints(state.body, state.placed)) - track.pixels) / track.sizes[:, None]
    return dot(gaps[:, _MAIN], track.trust[:, _MAIN]) / np.maximum(track.trust[:, _MAIN].sum(1), 1e-9)


def confidence(track: KeypointTrack, state: State, scope: Scope) -> Array:
    """High where much of the actor is seen and the body lies on it. A frame in which they are not seen is doubtful."""
    wanted = scope.joints[_OWN]
    share = np.sqrt(track.joints[1][:, _OWN[wanted]]).mean(1)
    sure = 1 / (1 + (misses(track, state) / _MISS) ** 3 + (0.3 / np.maximum(share, 0.01)) ** 4)
    smooth = gaussian_filter1d(sure, 0.05 * track.rate, mode="nearest")
    # A single frame that was skipped or lost is bridged well enough.
    sure = np.where(track.present, (sure + smooth) / 2, smooth * 0.8)
    # A moment's agreement between two doubtful stretches is luck.
    return grey_opening(sure, 2 * round(_FLICKER * track.rate / 2) + 1, mode="nearest")
