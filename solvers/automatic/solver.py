"""The whole-take solve: the actors' poses and lengths, the floor and the cameras, from one view or many.

It goes in rounds, from coarse to fine. Before each, the contacts, the outlines and which side is which are decided
again from the solution so far. The first actor settles the cameras and the floor, and the others are solved in that
world.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_HEIGHT, Body
from ...model.pose import Pose
from . import lifting, sizing, swaps, tuning
from .cameras import CLOCK, CORRECTIONS, ZOOM, Corrections
from .consensus import Consensus
from .contacts import Contacts, find_contacts, standing
from .encounters import Encounter
from .girths import Girths
from .image_terms import Keypoints, Marks, view_astray
from .observations import Observations
from .outlines import find_outlines
from .physics import Gravity, Heading, Support
from .priors import Build, Example, Posture, Smoothness, StraightKnees, Unseen, upright
from .problem import Problem
from .sifting import sifted
from .state import FLOOR, LENGTHS, State, poses_at
from .symmetry import Symmetry
from .system import Term, minimise
from .tuning import Round


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    state: State
    seen: Observations
    first: bool  # this actor settles the cameras and the floor
    girths: Girths
    contacts: Contacts | None = None
    terms: Sequence[Term] = ()


def solve(problems: Sequence[Problem], quality: str, progress: Callable[[float], None]) -> list[Solution]:
    """One problem for each actor, all in the same world. Each must have a keypoint or a mark."""
    rounds, found = tuning.ROUNDS[quality], list[Solution]()
    for actor, problem in enumerate(problems):
        solution = first_guess(sifted(problem), found[0].state if found else None)
        for number, each in enumerate(rounds[: len(rounds) - (len(problems) > 1)]):
            solution = _solved(solution, each, [other.state for other in found] if each.slip else [])
            progress((actor + (number + 1) / len(rounds)) / len(problems))
        found.append(solution)
    for actor in range(len(found)) if len(found) > 1 else ():
        others = [other.state for other in found if other is not found[actor]]
        found[actor] = _solved(replace(found[actor], first=False), rounds[-1], others)
    return found


def first_guess(problem: Problem, leader: State | None = None) -> Solution:
    world = problem.world
    corrections = Corrections(np.zeros((world.views, CORRECTIONS)), world.cameras.positions.mean(1))
    corrections, floor = (leader.corrections, leader.floor) if leader else (corrections, np.zeros(3))
    seen = problem.observations(lifting.RATE, corrections.values[:, CLOCK])
    if problem.start is not None and problem.body is not None:
        state = State(problem.body, problem.start, problem.rate, floor, corrections)
    else:
        corrected = replace(seen, cameras=corrections.applied(seen.cameras))
        poses = Pose(np.zeros((len(seen), 3)), lifting.lift(corrected))
        turns = problem.scope.held(poses, poses[int(seen.present.argmax())]).turns
        body = problem.body or Body.standard(problem.height or STANDARD_HEIGHT)
        body, poses = lifting.placed_in_view(corrected, body, turns)
        state = State(problem.body or body, poses, seen.rate, floor, corrections)
    return Solution(problem, state, seen, leader is None, Girths.usual())


def _solved(last: Solution, this: Round, others: Sequence[State]) -> Solution:
    problem, without, delays = last.problem, last.problem.without, last.state.corrections.values[:, CLOCK]
    seen = problem.observations(this.rate, delays)
    state, contacts, girths = last.state.resampled(seen.rate, len(seen)), None, last.girths
    others, floor_is_new = (
        [other.resampled(state.rate, len(state)) for other in others],
        this.slip and not last.contacts,
    )
    if floor_is_new:
        state = sizing.on_floor(state, seen, problem, last.first)
    if (last.terms or problem.start is not None) and not problem.one_view and "swaps" not in without:
        seen = swaps.agreed(seen, state)
        seen = swaps.triangulable(seen, state) if floor_is_new and problem.world.views == 2 else seen

    terms: list[Term] = [Keypoints(seen, this.robust, "depth" not in without), Marks(problem.marked(seen, delays))]
    if this.slip and this is not tuning.PLANTING:
        terms.append(Consensus.of(state, problem))
    if this.slip:
        contacts = find_contacts(state, seen, this.doubt)
        state = sizing.sized(state, contacts, problem, last.first) if this.sizes else state
        terms += _physics(state, seen, contacts, this.slip, without)
    if this.edge_step and any(len(crops.times) for crops in problem.crops) and "outlines" not in without:
        outlines, girths = find_outlines(state, problem, girths, this.edge_step, others)
        terms.append(outlines)
    terms += [*_priors(last, state, seen), *(Encounter.of(state, other, seen) for other in others)]

    state = minimise(state, terms, problem.scope.free, _free_shared(last, this), this.steps, tuning.ENOUGH)
    if last.first and not last.terms and (astray := view_astray(state, seen)) is not None:
        problem = replace(problem, world=replace(problem.world, astray=(astray,)))
    return Solution(problem, state, seen, last.first, girths, contacts, terms)


def _physics(state: State, seen: Observations, contacts: Contacts, slip: float, without: frozenset[str]) -> list[Term]:
    terms: list[Term] = [] if "contacts" in without else [Support(contacts, slip)]
    if "gravity" not in without:
        terms += [Gravity.of(state, contacts), Heading.of(state, seen)]
    if "upright" not in without:
        terms += [upright, StraightKnees(standing(state, contacts))]
    return terms


def _priors(last: Solution, state: State, seen: Observations) -> list[Term]:
    """A first guess is too rough to tell speeds or symmetry."""
    problem, smoothness = last.problem, Smoothness.of(state) if last.terms else Smoothness.usual(len(state))
    terms: list[Term] = [Posture(seen, smoothness.briskness), smoothness, Unseen(seen)]
    terms.append(Build(state.body.height, fixed=problem.one_view))
    if last.first:
        terms.append(problem.world)
    if last.terms and problem.one_view and "symmetry" not in problem.without:
        terms.append(Symmetry.of(state, seen))
    if problem.example and "library" not in problem.without:
        (clip, shares), places = problem.example, np.arange(len(seen)) * problem.rate / seen.rate
        # A clip that is only partly like the shot does more harm than good, and arms alone tell no clip.
        shares = np.interp(places, np.arange(len(shares)), shares) ** 2 * (1 - seen.legless)
        terms.append(Example(poses_at(clip, places).turns, shares))
    return terms


def _free_shared(last: Solution, this: Round) -> Array:
    """One view tells nothing of the lengths or the camera until the floor does."""
    problem = last.problem
    free = np.append(np.full(LENGTHS.stop, problem.body is None), problem.world.free & last.first)
    if problem.one_view:
        free &= bool(this.slip)
        free[FLOOR.stop + ZOOM] &= this.zooms
    return free
