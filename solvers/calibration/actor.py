"""Calibration with the actor as the only pattern."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, unit
from ...model.body import STANDARD_HEIGHT
from ...model.calibration import FAIR, POOR, Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.tracks import Track
from . import tuning
from .joints import USED, Estimate, Focals, JointBundle
from .start import first_cameras, usual_lens
from .upright import find_floor, height_of
from .verdicts import grade, judge_layout, worse
from .world import UP, Change

Others = Sequence[list[Track]]  # the actors after the first, each with a track in every view


@dataclass(frozen=True, eq=False)
class Solution:
    """In a world of any attitude and of about the right size."""

    cameras: list[Camera]
    times: Array
    points: Array  # (instants, keypoints, 3)
    delays: Array  # (views,) seconds
    pixel_errors: Array  # (views,)
    strays: Array  # (views, instants) metres by which a picture's keypoints miss; NaN where there is no picture
    owners: Array  # (instants,) which person each shows

    @property
    def misses(self) -> Array:
        """(views,): how far each camera usually misses."""
        return np.nanmedian(self.strays, axis=1)

    @property
    def mismatched(self) -> Array:
        """(views,) bool: the camera does not seem to show what the others do."""
        # The detector may be lost for much of a take, as in tumbling, and yet agree well in the rest.
        sometimes = np.nanquantile(self.strays, 0.25, axis=1) < 0.9 * tuning.GOOD_MISS
        return self.misses > np.where(sometimes, 2, 1) * tuning.HOPELESS_MISS

    @property
    def misfit(self) -> Array:
        """(views,): the mean miss, with gross ones capped, for comparing two solutions."""
        return np.nanmean(np.minimum(self.strays, 2 * tuning.HOPELESS_MISS), axis=1)

    @property
    def trusted(self) -> Array:
        """(instants,) bool: two cameras agree, or else these are the better half."""
        second = np.sort(np.nan_to_num(self.strays, nan=np.inf), axis=0)[1]
        return second <= max(tuning.HOPELESS_MISS, float(np.median(second)))

    @property
    def still(self) -> bool:
        people = (self.points[self.trusted & (self.owners == owner)] for owner in np.unique(self.owners[self.trusted]))
        return all(
            length(points - np.median(points, axis=0))[:, USED].mean() < tuning.LEAST_MOTION for points in people
        )


def in_turn(tracks: list[Track], others: Others) -> tuple[list[Track], Array]:
    """Several people as if each performed after the one before, and the times at which the later ones begin."""
    if not others:
        return tracks, np.zeros(0)
    times = np.concatenate([track.times for person in (tracks, *others) for track in person])
    delays = (np.ptp(times) + tuning.PAUSE) * np.arange(1 + len(others))
    joined = [
        Track.joined(own[0].name, own[0].size, [track.later(delay) for track, delay in zip(own, delays, strict=True)])
        for own in zip(tracks, *others, strict=True)
    ]
    return joined, times.min() + delays[1:] - tuning.PAUSE / 2


def solve_cameras(
    tracks: list[Track],
    lenses: list[Camera | None],
    lines: list[Array] | None = None,
    others: Others = (),
    focals: Focals = (),
) -> Solution:
    """`lenses` are kept where given. `lines` are the straight edges (n, 2, 2) that each camera sees."""
    tracks, turns = in_turn(tracks, others)
    times = _instants(tracks)
    owners = np.searchsorted(turns, times)
    guesses = [lens or usual_lens(track.size) for track, lens in zip(tracks, lenses, strict=True)]
    cameras, points = first_cameras([track.at(times) for track in tracks], guesses)
    bundle, estimate = JointBundle(tracks, times, lenses, focals), Estimate.start(cameras, points)
    for slack, steps in tuning.ROUNDS:
        estimate = bundle.solve(estimate, slack, steps)
        bundle.correct_sides(estimate)
        bundle.measure_people(estimate, owners)
        strays = _strays(tracks, *bundle.misses(estimate))
        best = np.nanquantile(strays, 0.25, axis=1, keepdims=True)
        bundle.ignored = strays > np.maximum(tuning.WRONG_PICTURE * best, tuning.HOPELESS_MISS)
    estimate = bundle.solve(estimate, tuning.LAST_SLACK, tuning.LAST_STEPS)
    if lines:
        points[:, USED] = estimate.points
        estimate = replace(estimate, up=find_floor(points, times, estimate.cameras, lines)[0])
        for slack in tuning.EDGE_SLACKS:
            bundle.use_edges(estimate, lines, slack)
            estimate = bundle.solve(estimate, tuning.LAST_SLACK, tuning.EDGE_STEPS)
    estimate = bundle.with_known_lenses(estimate)
    points[:, USED] = estimate.points
    misses, confidence = bundle.misses(estimate)
    sure = confidence >= np.minimum(0.5, confidence.max((1, 2), keepdims=True))
    pixels = np.array([np.median(miss[kept]) for miss, kept in zip(misses, sure, strict=True)])
    delays = estimate.delays - np.median(estimate.delays)
    return Solution(estimate.cameras, times, points, delays, pixels, _strays(tracks, misses, confidence), owners)


def _strays(tracks: list[Track], misses: Array, confidence: Array) -> Array:
    """From pixels (views, instants, keypoints) to metres on the actor, allowing for what few views can hide.

    A point takes up 3 of its 2 n errors in n views, so those that are left are scaled by √(2 n / (2 n − 3)).
    """
    seen = confidence.any(2)
    rows = 2 * np.maximum(seen.sum(0), 2)
    means = (misses * confidence).sum(2) / np.maximum(confidence.sum(2), 1e-9) * np.sqrt(rows / (rows - 3))
    strays = np.where(seen, means * tuning.EXTENT / np.array([track.extent for track in tracks])[:, None], np.nan)
    strays[~seen.any(1)] = 1.0  # its delay has carried a clip out of the others' time
    return strays


def _instants(tracks: list[Track]) -> Array:
    for track in tracks:
        if len(track.times) < tuning.FEWEST_INSTANTS:
            raise KinetraceError(
                f"{track.name}: the actor is not found in this camera. Film their whole body in good light, "
                "or leave the camera out."
            )
    times = np.arange(min(t.times[0] for t in tracks) + tuning.STEP / 4, max(t.times[-1] for t in tracks), tuning.STEP)
    seen = np.array([track.at(times).confidence.any(1) for track in tracks])
    shared = seen & (seen.sum(0) > 1)
    if (counts := shared.sum(1)).min() < tuning.FEWEST_INSTANTS:
        raise KinetraceError(
            f"{tracks[counts.argmin()].name}: this camera does not see the actor while another does. "
            "Check that the clips overlap in time, and aim the cameras at the same spot."
        )
    usable = np.flatnonzero(shared.any(0))
    if len(usable) <= tuning.MOST_INSTANTS:
        return times[usable]
    # Each camera has a say, however briefly it sees the actor.
    firsts = [np.linspace(0, len(usable) - tuning.RUN, tuning.MOST_INSTANTS // tuning.RUN).astype(int)]
    firsts += [np.searchsorted(usable, np.flatnonzero(row)[[np.count_nonzero(row) // 3]]) for row in shared]
    return times[usable[np.unique((np.concatenate(firsts)[:, None] + np.arange(tuning.RUN)).clip(0, len(usable) - 1))]]


def check_one_performance(names: list[str], solution: Solution) -> None:
    if solution.mismatched.any():
        worst = names[solution.misses.argmax()]
        others = " and ".join(name for name in names if name != worst) if len(names) < 4 else "the other cameras"
        raise KinetraceError(
            f"{worst}: the actor does not move here as in {others}. The clips do not overlap in time, are out of "
            "step, or show different performances. Use synced clips of one performance, mostly on foot."
        )


def stand_up(names: list[str], solution: Solution, height: float | None, lines: list[Array]) -> Calibration:
    """The floor is z = 0, the origin under the middle of the actor's path, and the first camera on its -Y side.

    `lines` are the straight edges (n, 2, 2) that each camera sees.
    """
    check_one_performance(names, solution)
    points, times = solution.points[solution.trusted], solution.times[solution.trusted]
    up, origin = find_floor(points, times, solution.cameras, lines)
    level = Change.standing(up, origin)
    x, y, _ = unit(level.points(solution.cameras[0].position))
    turn = rotations.exp(UP * (-np.pi / 2 - np.arctan2(y, x))) @ level.turn
    owners = solution.owners[solution.trusted]
    change = Change(turn, origin, (height or STANDARD_HEIGHT) / height_of(points[owners == owners[0]]))
    cameras = {name: change.camera(camera) for name, camera in zip(names, solution.cameras, strict=True)}

    best, notes = judge_layout(cameras, UP)
    if solution.still:
        best = worse(best, FAIR if len(names) > 2 else POOR)
        notes.append(
            f"The actor hardly moves, so the lenses and distances of {', '.join(names)} are unsure. "
            "Calibrate on a take in which they walk about and swing their arms."
        )
    verdicts = {}
    for name, miss, delay in zip(names, solution.misses, solution.delays, strict=True):
        own = grade(miss, tuning.GOOD_MISS, tuning.FAIR_MISS)
        verdicts[name] = worse(best, own)
        if own == POOR:
            notes.append(
                f"{name}: its calibration is poor, as it disagrees with the others by {miss * 100:.0f} cm. Check that "
                "it stood still, is in step, and shows the whole actor and nobody more prominent."
            )
        if abs(delay) > tuning.OUT_OF_STEP * (1 if len(names) > 2 else 0.5) and not solution.still:
            verdicts[name] = worse(verdicts[name], FAIR)
            notes.append(f"{name}: it seems out of step with the others. Sync the strips by motion.")
    if height is None:
        notes.append(f"The actor is assumed to be {STANDARD_HEIGHT} m tall. Give their height for the true scale.")
    return Calibration(cameras, dict(zip(names, solution.pixel_errors.tolist(), strict=True)), verdicts, tuple(notes))
