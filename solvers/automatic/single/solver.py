"""One stretch of a shot: the poses to the picture first, then the camera, the floor and the contacts with them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....model.arrays import Array
from ....model.pose import Pose
from ....model.reference import Reference
from ....model.scope import Scope
from ....model.settings import Settings
from ...core.shot_points import ShotPoints
from ...library import bending, sizing
from ...library.physics import Momentum
from ...library.system import COLUMNS, FLOOR, LENGTHS, MOVING, ROOT, Rows, ShotTerm, State, minimise
from ...library.terms import Build, Operator, Smooth, limits
from . import confidence as judging
from . import extremities, ground
from .keypoints import Keypoints, Marks
from .priors import PosturePrior, Standing, Upright
from .resemblance import Resemblance
from .scenery import Verticals, held_still
from .track import KeypointTrack

# What a benchmark may switch off.
TERMS = (
    "depth",
    "posture",
    "upright",
    "smoothness",
    "contacts",
    "gravity",
    "verticals",
    "background",
    "library",
    "swaps",
)
_SLIPS = (0.3, 0.1, 0.03)  # m/s that a planted foot may slide, round by round
_STEPS = (4, 4, 3, 3)  # for the poses alone, and then for each round
_ROBUST = (6.0, 3.0, 2.0, 2.0)  # at first even far keypoints pull, so that a limb that began wrong comes round
_BUILD = 6.0  # a detector errs alike in every frame, so proportions must weigh more than against marks


@dataclass(frozen=True, eq=False)
class Problem:
    track: KeypointTrack
    seen: ShotPoints  # the track's joints, with the known cameras or the background's motion
    verticals: Verticals
    still: bool  # the camera does not move
    settings: Settings
    references: Sequence[Reference] = ()
    without: frozenset[str] = frozenset()  # of TERMS

    def __getitem__(self, frames: slice) -> "Problem":
        seen = self.seen
        cameras = seen.cameras[frames] if len(seen.cameras) > 1 else seen.cameras
        background = None if seen.background is None else seen.background[frames.start : frames.stop - 1]
        points, weights = seen.points[frames], seen.weights[frames]
        seen = replace(seen, points=points, weights=weights, cameras=cameras, background=background)
        return replace(self, track=self.track[frames], seen=seen, verticals=self.verticals[frames])


@dataclass(frozen=True, eq=False)
class Solution:
    state: State
    confidence: Array  # (frames,)
    misses: Array  # (frames,) metres in the picture
    raised: Array  # (frames,) bool: above the floor, on something else
    clips: tuple[str, ...]  # of the library, that were used


def solve(problem: Problem, state: State, joint: ShotTerm | None, progress: Callable[[float], None]) -> Solution:
    """From a first guess. The first stretch settles the body and the world; a later one has a `joint` to them."""
    track, seen, rate, without = problem.track, problem.seen, problem.track.rate, problem.without
    scope, start, first = Scope.of(problem.settings), state.poses, joint is None
    posing = np.zeros(COLUMNS, bool)
    posing[ROOT:LENGTHS] = scope.free[MOVING]
    free = posing.copy()
    free[:ROOT] = not seen.cameras and (first or not problem.still)
    free[LENGTHS:FLOOR], free[FLOOR] = first, first and bool(seen.cameras)
    guide = None if "library" in without else Resemblance.find(seen, problem.references)

    def terms(robust: float) -> list[ShotTerm]:
        found: list[ShotTerm] = [
            Keypoints(track, "depth" not in without, robust),
            Marks(track),
            Standing(track),
            limits,
        ]
        found += [_weighted(Build(state.body.height), _BUILD), *([joint] if joint else [])]
        found += [] if "posture" in without else [PosturePrior(track)]
        found += [] if "smoothness" in without else [Smooth(rate)]
        return found + ([guide.term(state, rate)] if guide else [])

    def with_ends(state: State) -> State:
        return replace(state, poses=scope.held(Pose(state.poses.root, extremities.turned(state, track)), start))

    state = _descend(state, terms(_ROBUST[0]), posing, _STEPS[0])
    feet, floor = ground.first_guess(track, seen, state)
    if first:
        state = replace(state, floor=floor) if seen.cameras else bending.shifted(state, np.array([0, 0, -floor]))
    for number, (slip, steps) in enumerate(zip(_SLIPS, _STEPS[1:], strict=True)):
        progress((number + 1) / len(_STEPS))
        state, feet = with_ends(state), ground.observed(feet, track, seen, state) if number else feet
        if first and number == len(_SLIPS) - 1:
            state = _settled(problem, state, feet)
            free[:ROOT] &= not problem.still
        more: list[ShotTerm] = [] if "contacts" in without else [replace(feet, slip=slip)]
        more += [] if "upright" in without else [Upright(rate)]
        more += [] if "gravity" in without else [Momentum(feet.feet, rate)]
        more += [Operator(seen), *([] if "verticals" in without else [problem.verticals])] if free[0] else []
        state = _descend(state, terms(_ROBUST[number + 1]) + more, free, steps)
    state = with_ends(state)
    state = replace(state, poses=scope.held(extremities.with_toes(state, feet.feet, rate), start))
    verdicts = judging.confidence(track, state, scope), judging.misses(track, state)
    return Solution(state, *verdicts, feet.raised, (guide.name,) if guide else ())


def _settled(problem: Problem, state: State, feet: ground.Ground) -> State:
    """At the size that a known floor or a flight tells, and with one camera for all frames if it stands still."""
    if problem.seen.cameras:
        return state if problem.settings.height else sizing.by_floor(state)
    if not problem.settings.height and "gravity" not in problem.without:
        state = sizing.by_gravity(state, feet.feet, problem.track.rate)
    return replace(state, cameras=held_still(state.cameras)) if problem.still else state


def _descend(state: State, terms: Sequence[ShotTerm], free: Array, steps: int) -> State:
    def needed(state: State) -> list[Rows]:
        """Most of the time goes on the normal equations, and most shots leave several terms idle."""
        return [rows for term in terms for rows in term(state) if np.max(rows.weights, initial=0) > 1e-4]

    return minimise(state, [needed], free, steps)[0]


def _weighted(term: ShotTerm, factor: float) -> ShotTerm:
    def weighted(state: State) -> list[Rows]:
        return [replace(rows, weights=rows.weights * factor) for rows in term(state)]

    return weighted
