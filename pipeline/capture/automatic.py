"""The automatic solver: follow the actors in every view, solve each shot as a whole, and say what is in doubt."""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.body import Body
from ...model.keypoints import Detector, Person
from ...model.motion import Motion
from ...model.settings import Progress
from ...model.take import Take
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.confidence import judge
from ...solvers.automatic.problem import Problem
from ...solvers.automatic.solver import solve
from ...solvers.automatic.world import World
from ...solvers.core.setup import Setup
from ...solvers.stretches.frames import actors, concatenated, during, with_actors
from ...solvers.stretches.joining import carried
from ..calibrate.from_actor import part
from ..observe.actor_crops import ActorCrops
from ..observe.actors import Observed, observe_actors
from ..observe.initialisation import nobody
from ..observe.scenery import Scenery
from .automatic_problem import actor_problem, shows_actor
from .automatic_result import identity_doubts, to_motion

_OBSERVING = 0.7  # of the progress bar


def capture_automatic(
    setup: Setup,
    detector: Detector,
    progress: Progress,
    bodies: tuple[Body, ...] | None = None,
    without: frozenset[str] = frozenset(),
) -> Motion:
    """Of one camera, or several calibrated ones. `bodies` are held as they are. A benchmark leaves out some TERMS."""
    given, crops = setup.take, ActorCrops()
    if len(given.shots) == 1 and any(camera.orthographic for camera in given.shots[0].cameras):
        note = f"{given.shots[0].name}: an orthographic camera tells no distance, so a perspective one was solved."
        take = replace(given, shots=(replace(given.shots[0], cameras=()),))
        motion = capture_automatic(replace(setup, take=take), detector, progress, bodies, without)
        return replace(motion, notes=(note, *motion.notes))
    scenery = None if given.calibrated else Scenery(given.shots[0], given)
    outlined = setup.settings.quality != "draft" and "outlines" not in without

    def watch(view: int, frame: int, picture: Array, people: list[Person]) -> None:
        if scenery:
            scenery.watch(frame, picture, people)
        if outlined:
            crops.watch(given.shots[view], picture, people)

    observed = observe_actors(setup, detector, part(progress, 0, _OBSERVING), watch)
    progress("Solving the motion", _OBSERVING)
    cuts, pieces = scenery.cuts() if scenery else [], list[Motion]()
    for start, stop in zip([0, *cuts], [*cuts, given.frame_count], strict=True):
        share = part(progress, *(_OBSERVING + (1 - _OBSERVING) * n / given.frame_count for n in (start, stop)))
        known = bodies or (tuple(actor.body for actor in actors(pieces[0])) if pieces else ())
        piece = _shot(observed, range(start, stop), scenery, crops if outlined else None, known, without, share)
        pieces += [_continuing(piece, pieces[-1]) if pieces else piece] if piece else []
    if not pieces:
        raise nobody(given)
    ends = [0, *(piece.first for piece in pieces[1:]), given.frame_count]
    motion = concatenated([during(piece, range(*ends[n : n + 2])) for n, piece in enumerate(pieces)])
    motion = identity_doubts(motion, observed)
    return replace(motion, notes=(*observed.notes, *_cut_notes(given, cuts), *motion.notes))


def _shot(
    observed: Observed,
    frames: range,
    scenery: Scenery | None,
    crops: ActorCrops | None,
    bodies: tuple[Body, ...],
    without: frozenset[str],
    progress: Progress,
) -> Motion | None:
    """The frames between two cuts. None if nobody is seen in them."""
    setup, take = observed.setup, observed.setup.take
    cast = [number for number, tracks in enumerate(observed.actors) if shows_actor(setup, tracks, frames)]
    if not cast:
        return None
    if scenery:
        world, notes = scenery.world(observed.actors[cast[0]][0], frames)
    else:
        cameras = Cameras.of([shot.cameras for shot in take.shots], take.frame_count)
        world, notes = World(cameras, tuple(shot.size for shot in take.shots), True), ()
    problems: list[Problem] = []
    for number in cast:
        tracks, body = observed.actors[number], bodies[number] if number < len(bodies) else None
        clicks = setup.marks[frames.start : frames.stop if number == 0 else 0]  # a take's marks are the first actor's
        problem = actor_problem(setup, number, tracks, world, frames, crops, clicks)
        problems.append(replace(problem, body=body, without=without))
    solutions = solve(problems, setup.settings.quality, lambda done: progress("Solving the motion", done))
    found = {n: to_motion(take, frames, each, judge(each)) for n, each in zip(cast, solutions, strict=True)}
    # Somebody who is not in this shot keeps their place among the actors, unseen.
    first = found[cast[0]]
    unseen = replace(first, confidence=0 * first.confidence, parts={k: 0 * v for k, v in first.parts.items()})
    everyone = [
        found.get(n, replace(unseen, body=bodies[n]) if n < len(bodies) else unseen)
        for n in range(len(observed.actors))
    ]
    motion = with_actors(replace(first, notes=notes + first.notes), everyone)
    origin = np.append(first.poses.root[0, :2], min(each.state.floor[2] for each in solutions))
    return motion if world.calibrated else carried(motion, np.eye(3), -origin)


def _continuing(piece: Motion, before: Motion) -> Motion:
    """A new shot begins where the last one left the first actor, facing the same way."""
    turn = before.poses.turns[-1, 0] @ piece.poses.turns[0, 0].T
    angle = np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
    return carried(piece, rotations.exp(np.array([0, 0, angle])), before.poses.root[-1] * (1, 1, 0))


def _cut_notes(take: Take, cuts: list[int]) -> tuple[str, ...]:
    if not cuts:
        return ()
    frames = f"frame{'s' * (len(cuts) > 1)} {', '.join(str(take.start + cut) for cut in cuts)}"
    return (f"{take.shots[0].name}: the footage is cut at {frames}. Each shot was solved by itself.",)
