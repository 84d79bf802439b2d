"""The whole-take solve: an actor's poses and lengths, the floor and the cameras, from one view or many."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_HEIGHT, Body
from ...model.colour_crops import ColourCrops
from ...model.human import HUMAN
from ...model.pose import Pose
from ...model.scope import Scope
from ...model.tracks import Track
from . import lifting, swaps, tuning
from .cameras import CLOCK, CORRECTIONS, Corrections
from .contacts import Contacts, find_contacts, floor_height, standing
from .image_terms import Keypoints, Marks
from .observations import Observations, apparent_sizes
from .outlines import Girths, find_outlines
from .physics import Gravity, Support
from .priors import Build, Example, Posture, StraightKnees, Unseen, smoothness, upright
from .state import LENGTHS, State, poses_at
from .system import Term, minimise
from .world import World

# What a benchmark may switch off.
TERMS = ("depth", "upright", "contacts", "gravity", "library", "swaps")


@dataclass(frozen=True, eq=False)
class Problem:
    tracks: tuple[Track, ...]  # the keypoints in each view, in ideal pixels
    marks: tuple[Track, ...]  # the user's, with the joints as their points
    world: World
    rate: float  # the take's
    scope: Scope
    height: float | None = None
    example: tuple[Pose, Array] | None = None  # a similar clip on the take's frames, and how like each frame it is
    crops: tuple[ColourCrops, ...] = ()  # of each view
    without: frozenset[str] = frozenset()  # of TERMS

    @property
    def frames(self) -> int:
        return int(self.world.cameras.focals.shape[1])

    @cached_property
    def sizes(self) -> list[Array]:
        return [apparent_sizes(track) for track in self.tracks]

    def grid(self, wanted: float) -> tuple[float, int]:
        """The rate nearest to the wanted one that has a whole number of the take's frames, and the frames at it."""
        stride = max(round(self.rate / wanted), 1)
        return self.rate / stride, -(-(self.frames - 1) // stride) + 1

    def observations(self, wanted: float, delays: Array) -> Observations:
        rate, frames = self.grid(wanted)
        return Observations.of(self.tracks, self.sizes, delays, self.world.cameras, (self.rate, rate), frames)

    def marked(self, seen: Observations, delays: Array) -> Observations:
        sizes, rates = [np.ones(len(track.times)) for track in self.marks], (self.rate, seen.rate)
        return replace(
            Observations.of(self.marks, sizes, delays, self.world.cameras, rates, len(seen)), sizes=seen.sizes
        )


@dataclass(frozen=True, eq=False)
class Solution:
    state: State
    seen: Observations
    contacts: Contacts | None
    terms: Sequence[Term]


def solve(problem: Problem, progress: Callable[[float], None]) -> Solution:
    if "swaps" not in problem.without:
        problem = replace(problem, tracks=tuple(map(swaps.unswapped, problem.tracks, problem.sizes)))
    state, world = first_guess(problem), problem.world
    height = problem.height or state.body.height
    girths = Girths.usual()
    for number, (rate, steps, robust, slip) in enumerate(tuning.ROUNDS):
        delays = state.corrections.values[:, CLOCK]
        seen = problem.observations(rate, delays)
        state = state.resampled(seen.rate, len(seen))
        if number and world.views > 1 and "swaps" not in problem.without:
            seen = swaps.agreed(seen, state)
        terms: list[Term] = [
            Keypoints(seen, robust, "depth" not in problem.without),
            Marks(problem.marked(seen, delays)),
        ]
        terms += [Posture(seen), smoothness, Unseen(seen), world, Build(height, 0.001 if world.views == 1 else 0.2)]
        if problem.example and "library" not in problem.without:
            places = np.arange(len(seen)) * problem.rate / seen.rate
            clip, shares = problem.example
            terms.append(Example(poses_at(clip, places).turns, np.interp(places, np.arange(len(shares)), shares)))
        shared, contacts = np.append(np.ones(LENGTHS.stop, bool), world.free), None
        if not slip:
            shared[:] = world.views > 1 and shared
        else:
            if number == 1:
                state = _on_floor(state, floor_height(state, seen), world)
            contacts = find_contacts(state, seen, tuning.HEIGHT_DOUBT[world.views > 1][number])
            terms += [] if "contacts" in problem.without else [Support(contacts, slip)]
            terms += [] if "gravity" in problem.without else [Gravity.of(state, contacts)]
            terms += [] if "upright" in problem.without else [upright, StraightKnees(standing(state, contacts))]
        if problem.crops and number >= tuning.FIRST_OUTLINES and "outlines" not in problem.without:
            outlines, girths = find_outlines(state, problem.crops, world.cameras, problem.rate, girths, number)
            terms.append(outlines)
        state = minimise(state, terms, problem.scope.free, shared, steps, tuning.ENOUGH)
        progress((number + 1) / len(tuning.ROUNDS))
    return Solution(state, seen, contacts, terms)


def first_guess(problem: Problem) -> State:
    delays, world = np.zeros(problem.world.views), problem.world
    seen = problem.observations(lifting.RATE, delays)
    poses = Pose(np.zeros((len(seen), 3)), lifting.lift(seen))
    turns = problem.scope.held(poses, poses[int(seen.present.argmax())]).turns
    body, poses = lifting.placed_in_view(seen, Body.standard(problem.height or STANDARD_HEIGHT), turns)
    corrections = Corrections(np.zeros((world.views, CORRECTIONS)), world.cameras.positions.mean(1))
    return State(body, poses, seen.rate, np.zeros(3), corrections)


def _on_floor(state: State, height: float, world: World) -> State:
    """A calibration keeps its world. Otherwise the floor is z = 0."""
    if world.calibrated:
        return replace(state, floor=np.array([0, 0, height]))
    own, step = np.zeros((len(state), HUMAN.freedoms)), np.zeros((1, CORRECTIONS))
    own[:, 2] = step[:, 5] = -height
    return replace(state, poses=state.poses.moved(own), corrections=state.corrections.moved(step))
