"""From 2D points and a library to a motion: choose a clip, warp its time, bend it, and solve the whole shot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d

from ...model.arrays import Array, apply, length, transposed
from ...model.body import STANDARD_HEIGHT, Body
from ...model.pose import Pose
from ...model.reference import Reference
from ...model.scope import Scope
from ...model.settings import Progress, Settings
from ..core.camera_path import CameraPath
from ..core.shot_points import ShotPoints, fill
from . import bending, footing, matching, sizing, tuning, warping
from .clips import STANDARD, Clip, about_z, foot_heights, headings, leg_length
from .matching import Match
from .physics import Contacts, Footing, Momentum, Travel
from .state import CAMERA, COLUMNS, FLOOR, MOVING, OWN, POSE, ShotTerm, State, minimise
from .terms import CameraPrior, NearReference, Points, Proportions, Smooth, limits


@dataclass(frozen=True, eq=False)
class Alignment:
    """A clip on the shot's clock and before its cameras, not yet bent."""

    clip: Clip
    state: State
    footing: Footing
    speeds: Array  # (frames, 4): of the feet in the picture
    keytimes: tuple[int, ...]  # the user's
    unpaired: tuple[int, ...]  # those of them near which the clip has no contact


@dataclass(frozen=True, eq=False)
class Reconstruction:
    state: State  # the body, its poses and the cameras
    footing: Footing
    errors: Array  # (frames, joints): pixels between joints and points, NaN where unseen
    confidence: Array  # (frames,)


def best_match(seen: ShotPoints, references: Sequence[Reference]) -> Match:
    """The shot needs a frame that is `posed`. The match resembles it if its mean distance is within RESEMBLING."""
    points, trust = _matched_points(seen)
    dips = np.array([bending.upright_points(CameraPath.known(seen), seen)[1]]) if seen.cameras else tuning.ELEVATIONS
    return matching.choose(points, trust, seen.rate, references, dips)[0]


def align(seen: ShotPoints, match: Match, height: float | None = None, keytimes: Sequence[int] = ()) -> Alignment:
    """Keytimes are frames in ascending order. Others are found from the feet's points."""
    body = Body.standard(height or STANDARD_HEIGHT)
    cameras = CameraPath.known(seen) if seen.cameras else CameraPath.guessed(seen, match.elevation)
    match, unpaired = warping.with_keytimes(match, keytimes, seen.rate)
    aim = bending.aim(cameras, seen, match.sides)
    clip = match.clip.at(match.places)
    speeds = footing.seen_speeds(bending.placed_before(cameras, seen, body, _turned(clip, aim)), seen)
    feet = warping.snapped(footing.expected(speeds, clip, seen.rate), keytimes, seen.rate)
    clip = warping.warped(match, *_matched_points(seen), feet, seen.rate)
    feet = warping.snapped(footing.expected(speeds, clip, seen.rate), keytimes, seen.rate)
    state = bending.placed_before(cameras, seen, body, _turned(clip, aim))
    return Alignment(clip, state, feet, speeds, tuple(keytimes), tuple(unpaired))


def reconstruct(seen: ShotPoints, aligned: Alignment, settings: Settings, progress: Progress) -> Reconstruction:
    """Of the settings, the height and the locked and left-out joints count."""
    scope, rate, feet = Scope.of(settings), seen.rate, aligned.footing
    free = np.ones(COLUMNS, bool)
    free[CAMERA], free[FLOOR] = not seen.cameras, bool(seen.cameras)
    progress("Bending the clip", 0.0)
    fitted = bending.fit_frames(aligned.state, seen, free)
    state = bending.steadied(bending.smoothed(aligned.state, fitted, seen, tuning.KNOT_SPACING * rate), rate)
    state = replace(state, poses=scope.held(state.poses, state.poses[int(seen.posed.argmax())]))
    free[POSE] = scope.free[MOVING]
    if not seen.cameras:
        state = bending.shifted(state, np.array([0, 0, -np.median(foot_heights(state.body, state.joints).min(1))]))
    else:
        state = replace(state, floor=float(np.median(foot_heights(state.body, state.joints).min(1))))

    def terms(slip: float) -> list[ShotTerm]:
        aim = about_z(
            headings(state.poses.turns[:, 0] @ transposed(aligned.clip.turns[:, 0]), tuning.AIM_SMOOTHING * rate)
        )
        velocity = apply(aim, aligned.clip.velocity) * leg_length(state.body) / leg_length(STANDARD)
        picture: list[ShotTerm] = [Points(seen, bending.scales(state)), *([] if seen.cameras else [CameraPrior(seen)])]
        physics: list[ShotTerm] = [Contacts(feet, rate, slip), Momentum(feet, rate), Travel(velocity, rate)]
        return [
            *picture,
            *physics,
            NearReference(_turned(aligned.clip, aim), rate),
            Proportions(state.body.height),
            limits,
            Smooth(rate),
        ]

    progress("Finding the path", 0.15)
    rigid = free & ~bending.JOINTED & ~np.isin(np.arange(COLUMNS), range(OWN, FLOOR))
    state = minimise(state, terms(tuning.SLIPS[0])[:-2], rigid, tuning.STEPS[0])
    progress("Solving the whole shot", 0.3)
    state = minimise(state, terms(tuning.SLIPS[1]), free, tuning.STEPS[1])
    progress("Planting the feet", 0.65)
    feet = warping.snapped(footing.observed(aligned.speeds, state, rate), aligned.keytimes, rate)
    if not settings.height:
        state = sizing.by_floor(state) if seen.cameras else sizing.by_gravity(state, feet, rate)
    state = minimise(state, terms(tuning.SLIPS[2]), free, tuning.STEPS[2])
    if not seen.cameras:
        state = bending.shifted(state, -state.poses.root[0] * (1, 1, 0))
    errors = np.where(seen.trust > 0, length(state.cameras.project(state.joints) - seen.pixels), np.nan)
    return Reconstruction(state, feet, errors, _confidence(seen, errors / bending.scales(state)[:, None]))


def _matched_points(seen: ShotPoints) -> tuple[Array, Array]:
    points = bending.upright_points(CameraPath.known(seen), seen)[0] if seen.cameras else seen.pixels
    return points, seen.trust * seen.posed[:, None]


def _turned(clip: Clip, aim: Array) -> Array:
    return Pose(np.zeros((len(clip), 3)), clip.turns).carried(aim, np.zeros(3)).turns


def _confidence(seen: ShotPoints, errors: Array) -> Array:
    """High where the errors, in metres, are small, and falling with the time from a frame that has points."""
    misses = (np.nan_to_num(errors) * seen.trust).sum(1) / np.maximum(seen.trust.sum(1), 1e-9)
    misses = gaussian_filter1d(fill(misses, seen.posed), 0.03 * seen.rate, mode="nearest")
    unseen = distance_transform_edt(~seen.posed) / (tuning.LONGEST_UNSEEN * seen.rate)
    return 1 / (1 + (misses / (tuning.DOUBTFUL_MISS * seen.deviation)) ** 4 + unseen**2)
