"""The automatic solver, online: each set of keypoints gives a pose at once, and no later frame is ever seen.

The whole-take solve poses the first fifth of a second. From there its terms run in `online_filter`, which also goes on
learning the actor's lengths, the floor and a lone camera's tilt.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, length
from ...model.camera import Camera
from ...model.human import JOINTS
from ...model.keypoints import HIPS, KEYPOINTS, SHOULDERS
from ...model.live import LivePose
from ...model.pose import Pose
from ...model.scope import Scope
from ...model.settings import Settings
from ...model.tracks import Track
from . import online_tuning as tuning
from . import swaps
from .cameras import CLOCK, CORRECTIONS, ZOOM
from .contacts import FEET, SITES
from .image_terms import Keypoints
from .observations import FACE, LIMB_POINTS, SEEN, Observations, apparent_sizes
from .online_contacts import foot_speeds, latest_contacts
from .online_filter import FRAMES, Filter, newest, scaled
from .physics import Support
from .priors import Build, Posture, Smoothness, Unseen, upright
from .problem import Problem
from .solver import solve
from .state import FLOOR, LENGTHS, State
from .system import Term
from .world import World

_RATE = 30.0  # of the frames on which a start is solved
_PARTS = {limb: points[:2] for limb, points in LIMB_POINTS.items()} | {"trunk": SHOULDERS + HIPS, "head": FACE}
_OF_PARTS = np.array([np.isin(np.arange(len(KEYPOINTS)), points) / len(points) for points in _PARTS.values()])
_LIMB_ENDS = [points[1] for points in LIMB_POINTS.values()]


@dataclass(frozen=True, eq=False)
class _Latest(Observations):
    """A window in which only the last frame has pictures. What is lost is known from before it."""

    shown: Array  # (limbs,): the share of the recent time in which each was seen

    @property
    def present(self) -> Array:  # type: ignore[override]
        return np.ones(FRAMES, bool)

    @property
    def lost(self) -> dict[str, Array]:  # type: ignore[override]
        lost = np.square(np.clip(1 - self.shown / 0.4, 0, 1))
        return dict(zip(LIMB_POINTS, np.repeat(lost[:, None], FRAMES, axis=1), strict=True))


class OnlineSolver:
    """`world` has one frame. Without a calibration, the actor starts at the origin."""

    def __init__(self, world: World, height: float | None) -> None:
        self._world, self._height = world, height
        self._recent = [Track.of(f"{view}", size, {}) for view, size in enumerate(world.sizes)]
        self._filter: Filter | None = None
        self._following = False
        self._proven = self._strayed = 0.0  # the seconds in which the body has fitted, and its recent share of misfits
        self._time = self._began = self._fitted_at = self._agreed_at = -np.inf
        self._sizes, self._shown, self._misses = np.ones(world.views), np.ones(len(LIMB_POINTS)), np.zeros(len(_PARTS))
        self._trust = np.zeros(len(KEYPOINTS))
        self._origin, self._withheld, self._floor = np.zeros(3), np.zeros(3), 0.0

    @property
    def cameras(self) -> tuple[Camera, ...]:
        """Each view's, as corrected by now and without distortion, in the world of the poses."""
        assert self._filter
        found = self._filter.state.corrections.applied(self._world.cameras)
        found = replace(found, positions=found.positions - self._origin - self._withheld)
        return tuple(found.of_view(view, size)[0] for view, size in enumerate(self._world.sizes))

    @property
    def astray(self) -> bool:
        """Whether the views have mostly fitted no body of late."""
        return self._strayed > 0.5

    def step(self, time: float, tracks: Sequence[Track]) -> LivePose | None:
        """Each view's track has its latest keypoints in ideal pixels, or none. None while nobody is followed."""
        kept = (track.between(time - tuning.LONGEST_GAP, np.inf) for track in self._recent)
        self._recent = [Track.joined(old.name, old.size, [old, new]) for old, new in zip(kept, tracks, strict=True)]
        seen, borne = any(len(track.times) for track in tracks), self._time - self._fitted_at < tuning.ASTRAY_FOR
        # On a slow machine a start itself makes a long gap, and must not call for another.
        in_time = time - self._time < (tuning.LONGEST_GAP if seen else tuning.GONE) or (
            seen and self._time == self._began
        )
        self._following &= borne and in_time
        if not seen:
            return None
        try:
            return self._follow(time, tracks) if self._following or self._start(time) else None
        except np.linalg.LinAlgError:  # keypoints that no body could make
            self._following = False
            return None

    def _start(self, time: float) -> bool:
        times = np.concatenate([track.times for track in self._recent])
        if not np.isfinite(since := times[times <= time - tuning.START_SPAN].max(initial=-np.inf)):
            return False
        known = self._filter.state if self._filter and self._proven >= tuning.PROVEN else None
        state = _posed(
            [track.between(since, np.inf).later(-since) for track in self._recent], self._world, self._height, known
        )
        if known is None and not self._world.calibrated:
            self._origin = state.poses.root[-1] * (1, 1, 0)
        elif known is None and abs(_floor_below(state)) > tuning.LEVEL:
            self._floor = _floor_below(state)
        free = np.append(np.ones(LENGTHS.stop, bool), self._world.free)
        # A zoom would let an actor who stands still drift in depth, and a clock would take up the filter's own lag.
        free[FLOOR.stop + ZOOM :: CORRECTIONS] = free[FLOOR.stop + CLOCK :: CORRECTIONS] = False
        self._filter, self._following = Filter(state, free), True
        self._held_height, self._began = state.body.height, time
        self._time, self._fitted_at, self._agreed_at = time - 1 / _RATE, time, time
        self._sizes = np.array([np.median(apparent_sizes(t)) if len(t.times) else 0.0 for t in self._recent])
        self._shown = np.max([(t.confidence[:, _LIMB_ENDS] > SEEN).any(0) for t in self._recent], axis=0) * 1.0
        self._misses[:], self._withheld[:] = 0, 0
        return True

    def _follow(self, time: float, tracks: Sequence[Track]) -> LivePose:
        assert self._filter
        seconds, self._time = float(np.clip(time - self._time, *tuning.INTERVALS)), time
        recent = [t if t.times.max(initial=-np.inf) > time - tuning.TOGETHER else t[:0] for t in self._recent]
        before, views = self._filter.state.points[-1], sum(len(track.times) > 0 for track in recent)
        expected = self._filter.advance(seconds)
        seen = self._unswapped(self._observed(time, seconds, tracks), expected, views)
        contacts = latest_contacts(expected, foot_speeds(recent, self._sizes), float(seen.legless[-1]))
        alone = self._world.views == 1
        smoothness = Smoothness.usual(FRAMES)
        posture = Posture(seen, smoothness.briskness)
        terms: list[Term] = [Keypoints(seen, tuning.ROBUST), newest(posture), newest(upright)]
        terms += [newest(smoothness, tuning.SMOOTHNESS_WORTH), newest(Support(contacts, tuning.SLIP))]
        terms += [newest(Unseen(seen))] if seen.legless[-1] else []
        build = Build(self._held_height if alone else expected.body.height, fixed=alone)
        terms += [scaled(self._world, 1 / FRAMES), scaled(build, 1 / FRAMES)]
        state = self._filter.update(terms, alone or views > 1, tuning.STEPS)
        self._keep_steady(SITES[FEET] @ (state.points[-2] - before), contacts.planted[-1, FEET], seconds)
        pose = Pose(state.poses.root[-1] - self._origin - self._withheld, state.poses.turns[-1])
        confidence, parts = self._judged(state, seen, views)
        return LivePose(time, state.body, pose, confidence, self._floor, parts)

    def _keep_steady(self, revisions: Array, planted: Array, seconds: float) -> None:
        """New pictures also revise where a planted foot was. That is let through slowly, or the foot would slide."""
        self._withheld += planted @ revisions / max(planted.sum(), 1) * (1, 1, 0)
        self._withheld *= np.exp(-seconds / tuning.RELEASE[int(planted.max() > 0.5)])
        self._withheld /= max(float(length(self._withheld)) / tuning.MOST_WITHHELD, 1)

    def _observed(self, time: float, seconds: float, tracks: Sequence[Track]) -> _Latest:
        shape = (len(tracks), FRAMES, len(KEYPOINTS))
        pixels, trust, metres = np.zeros((*shape, 2)), np.zeros(shape), np.full((*shape, 3), np.nan)
        times, shares = np.tile(np.arange(FRAMES) * seconds, (len(tracks), 1)), np.zeros(shape[:2])
        fresh = -np.expm1(-seconds / tuning.SETTLING)
        for view, track in enumerate(tracks):
            if len(track.times):
                pixels[view, -1], trust[view, -1], metres[view, -1] = track.pixels, track.confidence, track.metres
                times[view, -1] += track.times[0] - time
                shares[view, -1], size = _RATE * min(seconds, 0.1), apparent_sizes(track)[0]
                self._sizes[view] += (size - self._sizes[view]) * (fresh if self._sizes[view] else 1)
        self._shown += fresh * ((trust[:, -1, _LIMB_ENDS] > SEEN).any(0) - self._shown)
        sizes, cameras = np.tile(self._sizes.clip(1)[:, None], FRAMES), self._world.cameras[:, np.zeros(FRAMES, int)]
        return _Latest(pixels, trust, metres, times, shares, sizes, cameras, 1 / seconds, self._shown)

    def _unswapped(self, seen: _Latest, expected: State, views: int) -> Observations:
        """A lone view that goes on disagreeing about left and right is the one that is right."""
        repaired = swaps.agreed(seen, expected)
        if views > 1 or np.array_equal(repaired.pixels, seen.pixels):
            self._agreed_at = self._time
        return repaired if self._time - self._agreed_at < tuning.SWAP_FOR else seen

    def _judged(self, state: State, seen: Observations, views: int) -> tuple[float, dict[str, float]]:
        pixels = state.corrections.applied(seen.cameras[:, -1:]).project(state.points[-1:, : len(KEYPOINTS)])[0]
        gaps, trust = length(pixels[:, 0] - seen.pixels[:, -1]) / seen.sizes[:, -1:], seen.trust[:, -1]
        weights = trust**2 / (1 + np.square(gaps / tuning.WRONG))  # one view that is wrong has been overruled
        misses = _OF_PARTS @ (gaps * weights).sum(0) / (_OF_PARTS @ weights.sum(0) + 1e-6)
        self._misses -= np.expm1(-1 / state.rate / tuning.DOUBT_SPAN) * (misses - self._misses)
        if np.average(gaps, weights=trust + 1e-9) < tuning.ASTRAY:
            self._fitted_at = self._time
            self._proven += 1 / state.rate
        self._strayed += -np.expm1(-1 / state.rate / tuning.STRAYING_SPAN) * (
            (self._fitted_at < self._time) - self._strayed
        )
        wrong, surest = (tuning.WRONG, tuning.SUREST) if views > 1 else (tuning.WRONG_ALONE, tuning.SUREST_ALONE)
        fitting = surest / (1 + (2 * surest - 1) * (self._misses / wrong) ** 4)
        self._trust = np.maximum(trust.max(0), self._trust * np.exp(-1 / state.rate / tuning.SETTLING) * (views > 1))
        visible = np.minimum(2 * _OF_PARTS @ self._trust, 1)
        parts = dict(zip(_PARTS, (fitting * visible).tolist(), strict=True))
        # A limb that is out of the picture is flagged, but is no reason to doubt the rest.
        return min(float(fitting.min()), parts["trunk"]), parts


def _posed(tracks: list[Track], world: World, height: float | None, known: State | None) -> State:
    """By the whole-take solve. With a `known` state, its body, floor and cameras are kept."""
    frames = round(max(track.times.max(initial=0) for track in tracks) * _RATE) + 1
    cameras = known.corrections.applied(world.cameras) if known else world.cameras
    world = replace(world, cameras=cameras[:, np.zeros(frames, int)], calibrated=world.calibrated or bool(known))
    nothing = np.zeros(0), np.zeros((0, len(JOINTS), 2)), np.zeros((0, len(JOINTS))), np.zeros((0, len(JOINTS), 3))
    marks = tuple(Track(track.name, track.size, *nothing) for track in tracks)
    problem = Problem(
        tuple(tracks), marks, world, _RATE, Scope.of(Settings()), height, body=known.body if known else None
    )
    state = solve([problem], "draft", lambda _: None)[0].state
    if world.calibrated and not known:  # so short a time can make a calibration only worse
        floor, unchanged = np.array([0, 0, _floor_below(state)]), 0 * state.corrections.values
        state = replace(state, corrections=replace(state.corrections, values=unchanged), floor=floor)
    return replace(known or state, poses=state.poses, rate=_RATE)


def _floor_below(state: State) -> float:
    return -float(state.heights(state.poses.root[-1] * (1, 1, 0)))
