"""A solution of the whole-take solve as a motion on the take's frames, with what the user should know of it."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length, runs
from ...model.motion import DOUBTFUL, Motion
from ...model.take import Take
from ...solvers.automatic.cameras import CLOCK
from ...solvers.automatic.confidence import Verdict
from ...solvers.automatic.solver import Solution
from ...solvers.automatic.state import poses_at
from ...solvers.stretches.frames import actors, with_actors
from ..observe.actors import Observed

_OUT_OF_LINE = 0.035  # metres by which a calibrated camera was corrected, from which that is said
_OUT_OF_STEP = 0.75  # frames, likewise
_NOTICEABLE = 0.012  # metres that the actor moves in that time; less tells nothing of the clocks
_DISAGREES = 0.1  # metres between a view's keypoints and the solution
_ADVICE = "Check its calibration."


def to_motion(take: Take, frames: range, solution: Solution, verdict: Verdict) -> Motion:
    state, world = solution.state, solution.problem.world
    places = np.arange(len(frames)) * state.rate / take.rate

    def each_frame(values: Array) -> Array:
        return np.interp(places, np.arange(len(values)), values)

    poses, cameras = poses_at(state.poses, places), state.corrections.applied(world.cameras)
    parts, confidence = (
        {name: each_frame(values) for name, values in verdict.parts.items()},
        each_frame(verdict.confidence),
    )
    if world.sure is not None:
        parts["path"] = parts["path"] * world.sure
    solved = {} if world.calibrated else {take.shots[0].name: cameras.of_view(0, take.shots[0].size)}
    fit = f"the joints are {verdict.pixels[verdict.pixels > 0].mean():.1f} px from their keypoints"
    notes = _unseen_notes(solution) + (_camera_notes(take, solution, verdict) if world.views > 1 else ())
    body = solution.problem.body or solution.girths.on(state.body)
    return Motion(body, poses, confidence, take.rate, frames.start, solved, fit, notes, parts=parts)


def identity_doubts(motion: Motion, observed: Observed) -> Motion:
    """Flagged throughout if the views do not agree, and wherever one actor may have been taken for another."""
    cast, notes, start = actors(motion), motion.notes, observed.setup.take.start
    doubted = np.zeros((len(cast), len(motion)), bool)
    for own, frames in zip(doubted, observed.doubtful_identity, strict=False):
        own[[frame for frame in frames if frame < len(motion)]] = True
    if doubted.any():
        where = ", ".join(str(start + first) for first, _ in runs(doubted.any(0))[:6])
        remedy = "use Swap Actors there" if len(cast) > 1 else "use Pick Actor after it"
        notes += (f"Two people could have been exchanged near frame {where}. If they were, {remedy}.",)
    for number, (actor, own) in enumerate(zip(cast, doubted | (not observed.agreed), strict=True)):
        limit = np.where(own, DOUBTFUL / 2, 1.0)
        parts = {name: np.minimum(values, limit) if name == "path" else values for name, values in actor.parts.items()}
        cast[number] = replace(actor, confidence=np.minimum(actor.confidence, limit), parts=parts)
    return with_actors(replace(motion, notes=notes), cast)


def _unseen_notes(solution: Solution) -> tuple[str, ...]:
    seen, notes = solution.seen, []
    if (absent := (~seen.present).sum() / seen.rate) > 0.25:
        notes.append(f"The actor is not seen for {absent:.1f} s. Those frames are flagged and at rest.")
    if (legless := (seen.legless * seen.present > 0.5).sum() / seen.rate) > 0.5:
        notes.append(f"The legs are not seen for {legless:.1f} s, and stand still meanwhile.")
    if solution.problem.one_view and solution.contacts and solution.contacts.raised.sum() > 0.25 * seen.rate:
        notes.append("The actor is on more than one level. The lowest is the floor.")
    return tuple(notes)


def _camera_notes(take: Take, solution: Solution, verdict: Verdict) -> tuple[str, ...]:
    state, seen, notes = solution.state, solution.seen, []
    hips = state.poses.root[:, None]
    moved = state.corrections.applied(seen.cameras).project(hips)[0] - seen.cameras.project(hips)[0]
    for view, shot in enumerate(take.shots):
        if not (shown := seen.shares[view] > 0).any():
            continue
        pixels, delay = np.median(length(moved[view, shown, 0])), state.corrections.values[view, CLOCK] * take.rate
        if verdict.metres[view] > _DISAGREES:
            notes.append(f"{shot.name} disagrees with the result by {verdict.metres[view]:.2f} m. {_ADVICE}")
        elif pixels > _OUT_OF_LINE * np.median(seen.sizes[view, shown]):
            notes.append(
                f"{shot.name} is {pixels:.0f} px out of line with the other cameras; that was allowed for. {_ADVICE}"
            )
        if abs(delay) > _OUT_OF_STEP and abs(delay) / take.rate * length(state.velocities).mean() > _NOTICEABLE:
            side = "ahead of" if delay > 0 else "behind"
            notes.append(f"{shot.name} runs {abs(delay):.1f} frames {side} {take.shots[0].name}; that was allowed for.")
    return tuple(notes)
