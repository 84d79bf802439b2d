"""One actor's tracks, marks and crops, as the whole-take solve takes them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model.arrays import Array
from ...model.human import JOINTS
from ...model.keypoints import HIPS, KEYPOINT, NEAREST_TO_JOINTS, SHOULDERS, SURE
from ...model.pose import Pose
from ...model.take import Shot
from ...model.tracks import Track
from ...solvers.automatic.observations import SEEN, apparent_sizes
from ...solvers.automatic.problem import Problem
from ...solvers.automatic.sifting import believable
from ...solvers.automatic.state import poses_at
from ...solvers.automatic.swaps import unswapped
from ...solvers.automatic.world import World
from ...solvers.core.setup import Setup
from ...solvers.core.shot_points import ShotPoints
from ...solvers.library import solver as library
from ...solvers.library.starter import starter_library
from ..observe.actor_crops import ActorCrops

_MATCH_RATE = 15.0  # frames a second at which a shot is compared with the library
_ALIKE = 0.09  # metres between a clip's joints and the points in the picture, at which it counts half
_DEVIATION = 0.02  # metres, of a detector's point
# The joints that have no keypoint of their own, as shares of those nearby.
_BETWEEN = {
    "head": ([KEYPOINT["ear.L"], KEYPOINT["ear.R"], *SHOULDERS], (0.38, 0.38, 0.12, 0.12)),
    "neck": (SHOULDERS + HIPS, (0.58, 0.58, -0.08, -0.08)),
    **{f"toe.{side}": ([KEYPOINT[f"big_toe.{side}"], KEYPOINT[f"heel.{side}"]], (0.8, 0.2)) for side in "LR"},
}


def shows_actor(setup: Setup, tracks: Sequence[Track], frames: range) -> bool:
    return any(len(believable(_during(track, frames, setup.take.rate), setup.scope).times) for track in tracks)


def actor_problem(
    setup: Setup,
    actor: int,
    tracks: Sequence[Track],
    world: World,
    frames: range,
    crops: ActorCrops | None,
    clicks: Array,
) -> Problem:
    """Tracks are in the footage's pixels and the take's seconds. The problem's frame 0 is the first of `frames`.

    `clicks` (frames, views, joints, 2) are this actor's marks in those frames, in ideal pixels.
    """
    take, start = setup.take, frames.start / setup.take.rate
    tracks = [_during(track, frames, take.rate) for track in tracks]
    kept = (
        [crops.of(take, view, track, max(setup.settings.actors, 1)) for view, track in enumerate(tracks)]
        if crops
        else []
    )
    ideal = tuple(_ideal(track, shot, take.rate).later(-start) for track, shot in zip(tracks, take.shots, strict=True))
    marks = tuple(_marks(shot, clicks[:, view], take.rate) for view, shot in enumerate(take.shots))
    problem = Problem(ideal, marks, world, take.rate, setup.scope, setup.settings.height_of(actor))
    example = (
        _similar_clip(setup, max(ideal, key=lambda track: len(track.times)), len(frames)) if problem.one_view else None
    )
    return replace(problem, example=example, crops=tuple(replace(own, times=own.times - start) for own in kept))


def detected_marks(setup: Setup, track: Track) -> Array:
    """(frames, joints, 2): a track's sure joints, sifted and with swapped sides repaired. The others are NaN."""
    points, trust = _joints(setup, track, np.arange(setup.take.frame_count) / setup.take.rate)
    return np.where(trust[..., None] > SURE, points, np.nan)


def _during(track: Track, frames: range, rate: float) -> Track:
    return track.between((frames.start - 0.5) / rate, (frames.stop - 0.501) / rate)


def _ideal(track: Track, shot: Shot, rate: float) -> Track:
    if len(shot.cameras) < 2:
        return replace(track, pixels=shot.cameras[0].undistort(track.pixels)) if shot.cameras else track
    pixels = [
        shot.camera_at(round(time * rate)).undistort(own) for time, own in zip(track.times, track.pixels, strict=True)
    ]
    return replace(track, pixels=np.reshape(pixels, track.pixels.shape))


def _marks(shot: Shot, clicks: Array, rate: float) -> Track:
    frames = np.flatnonzero(np.isfinite(clicks).any((1, 2)))
    pixels, given = np.nan_to_num(clicks[frames]), np.isfinite(clicks[frames, :, 0])
    return Track(shot.name, shot.size, frames / rate, pixels, given * 1.0, np.zeros((*given.shape, 3)))


def _joints(setup: Setup, track: Track, times: Array) -> tuple[Array, Array]:
    """About where the marked joints are (times, joints, 2), and the trust in each."""
    track = believable(track, setup.scope)
    if len(track.times) < 2:
        return np.zeros((len(times), len(JOINTS), 2)), np.zeros((len(times), len(JOINTS)))
    even = unswapped(track, apparent_sizes(track)).at(times)
    points, trust = even.pixels[:, NEAREST_TO_JOINTS], even.confidence[:, NEAREST_TO_JOINTS]
    for joint, (sources, shares) in _BETWEEN.items():
        points[:, JOINTS.index(joint)] = np.array(shares) @ even.pixels[:, sources]
        trust[:, JOINTS.index(joint)] = even.confidence[:, sources].min(1)
    return points, trust * (trust >= SEEN)


def _similar_clip(setup: Setup, track: Track, count: int) -> tuple[Pose, Array] | None:
    """The library's clip that is most like a track, on its frames, and how like each of them it is."""
    stride = max(round(setup.take.rate / _MATCH_RATE), 1)
    rate, places = setup.take.rate / stride, np.arange(count) / stride
    seen = ShotPoints(
        *_joints(setup, track, np.arange(0, count, stride) / setup.take.rate), track.size, rate, deviation=_DEVIATION
    )
    if seen.posed.sum() < 3:
        return None
    match = library.best_match(seen, setup.take.references or starter_library())
    shares = seen.posed / (1 + (gaussian_filter1d(match.distances, 0.3 * rate, mode="nearest") / _ALIKE) ** 6)
    if shares.max() < 0.5:
        return None
    turns = library.align(seen, match).clip.turns
    return poses_at(Pose(np.zeros((len(turns), 3)), turns), places), np.interp(places, np.arange(len(shares)), shares)
