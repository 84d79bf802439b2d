"""Re-solve Range: solve some frames again from the user's corrections, and blend them into the rest."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINT_BONES
from ...model.motion import Motion
from ...model.pose import Pose, place
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...solvers.annealing.tracker import Annealer
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.confidence import judge
from ...solvers.automatic.solver import solve
from ...solvers.automatic.world import World
from ...solvers.cleanup.corrections import Corrections
from ...solvers.core.setup import Setup
from ...solvers.tracking import passes
from ...solvers.tracking.cues import Cues
from ...solvers.tracking.frame_tracker import Estimate, FrameTracker
from ...solvers.twist import tracker
from ..observe.actor_crops import ActorCrops
from ..observe.actors import observe_actors
from ..observe.footage import Needs, TakeFootage
from ..observe.initialisation import NobodyError, detector_for
from .automatic_problem import actor_problem, shows_actor
from .automatic_result import to_motion
from .hands_and_face import with_measured_turns
from .stretch import cut
from .stretches import with_picks

_BLEND = 0.15  # seconds on each side of the range
_CONTEXT = 8.0  # seconds on each side that are looked at too, so that the views are put in step as they were


def resolve_range(
    take: Take, settings: Settings, progress: Progress, motion: Motion, first: int, last: int, posed: Array
) -> Motion:
    """The whole motion, with the frames `first` to `last` solved again. `posed` (frames, bones) marks the user's keys.

    One camera cannot tell depths from a few frames, so there the corrections are made and nothing is solved.
    """
    margin = max(2, round(_BLEND * take.rate))
    window = slice(max(first - margin, 0), min(last + margin + 1, take.frame_count))
    frames, inner = range(window.start, window.stop), range(first - window.start, last - window.start + 1)
    setup, old = Setup(cut(take, frames), settings, picks=False), motion.poses[window]
    corrections = Corrections(setup, motion.body, old, posed[window])
    poses, corrected = _without_spikes(old, posed[window]), corrections.frames(old, inner)
    sureness = {name: values.copy() for name, values in (motion.parts | {"": motion.confidence}).items()}
    if len(setup.take.shots) > 1:
        start = corrections.applied(poses, inner)
        found = _solve(take, motion, frames, corrections, start, progress) if settings.solver == "auto" else None
        found = found or _track(corrections, inner, progress)
        outside = np.maximum(inner.start - np.arange(len(found)), np.arange(len(found)) - inner[-1]).clip(0)
        share = np.cos(np.pi / 2 * outside / (margin + 1)) ** 2
        solved = with_measured_turns(found.poses, poses, motion, window)
        poses = poses.moved(poses.step_to(solved) * share[:, None])
        for name in sureness.keys() & {"", *found.parts}:
            sureness[name][window][inner] = found.parts.get(name, found.confidence)[inner]
    for name in sureness.keys() - {"face", "hand.L", "hand.R"}:
        sureness[name][window][corrected] = 1.0
    poses = corrections.applied(poses, range(len(frames)) if posed[window].any() else inner)
    root, turns = motion.poses.root.copy(), motion.poses.turns.copy()
    root[window], turns[window] = poses.root, poses.turns
    progress("Done", 1.0)
    return replace(motion, poses=Pose(root, turns), confidence=sureness.pop(""), parts=sureness)


def _without_spikes(poses: Pose, posed: Array) -> Pose:
    """With each bone that the user keyed put back between its neighbours, so that their change can be eased in."""
    root, turns = poses.root.copy(), poses.turns.copy()
    for frame, bone in zip(*np.nonzero(posed), strict=True):
        others = np.flatnonzero(~posed[:, bone])
        if len(others):
            before, after = others[others < frame][-1:], others[others > frame][:1]
            start, end = np.concatenate([before, after])[[0, -1]]
            between = poses[start].moved(poses[start].step_to(poses[end]) * (frame - start) / max(end - start, 1))
            turns[frame, bone] = between.turns[bone]
            root[frame] = between.root if bone == 0 else root[frame]
    return Pose(root, turns)


def _solve(
    take: Take, motion: Motion, frames: range, corrections: Corrections, start: Pose, progress: Progress
) -> Motion | None:
    """The whole-take solve, from the corrected poses. A frame in which the user posed a bone counts as marked."""
    reach, settings = round(_CONTEXT * take.rate), corrections.setup.settings
    around = range(max(frames.start - reach, 0), min(frames.stop + reach, take.frame_count))
    picked = Setup(with_picks(cut(take.unmarked(), around), take, motion, around), settings)
    observed = None
    with detector_for(picked) as detector, suppress(NobodyError):
        observed = (
            observe_actors(picked, detector, lambda stage, done: progress(stage, 0.8 * done)) if detector else None
        )
    if observed is None:
        return None
    within, shots = range(frames.start - around.start, frames.stop - around.start), observed.setup.take.shots
    if not shows_actor(observed.setup, observed.actors[0], within):
        return None
    cameras = Cameras.of([shot.cameras for shot in shots], len(around))[:, within.start : within.stop]
    world, marks = World(cameras, tuple(shot.size for shot in shots), True), corrections.setup.marks.copy()
    keyed, joints = corrections.posed.any(1), place(motion.body, start).heads[:, JOINT_BONES]
    marks[keyed] = cameras.project(joints)[0].swapaxes(0, 1)[keyed]
    problem = actor_problem(observed.setup, 0, observed.actors[0], world, within, ActorCrops(), marks)
    solution = solve([replace(problem, body=motion.body, start=start)], settings.quality, lambda _: None)[0]
    return to_motion(observed.setup.take, within, solution, judge(solution))


class _SameBody(Cues):
    fixed = True


def _track(corrections: Corrections, inner: range, progress: Progress) -> Motion:
    """Each frame is tracked from the nearest correction, or without one from the frame before the range."""
    take, settings, count = corrections.setup.take, corrections.setup.settings, corrections.setup.take.frame_count
    setup = Setup(take.unmarked(), settings)
    starts = corrections.frames(corrections.edited, inner) or [0 if inner.start or inner.stop == count else count - 1]
    nearest = np.abs(np.arange(count)[:, None] - starts).argmin(1)
    found: dict[int, Estimate] = {}
    with closing(TakeFootage(setup.take, settings, Needs())) as footage, ThreadPoolExecutor(2) as threads:
        footage.prefetch()
        advance = tracker.advance if settings.solver == "twist" else Annealer(settings, take.rate, threads)
        for index, start in enumerate(starts):
            fit = setup.fit_of(corrections.body, corrections.corrected(start, corrections.edited[start]), start)
            frame_tracker = FrameTracker(setup, footage, advance, _SameBody(), start, fit)
            found[start], own = frame_tracker.first, np.flatnonzero(nearest == index)
            for frames in (range(start + 1, own[-1] + 1), range(start - 1, own[0] - 1, -1)):
                for frame, estimate in zip(frames, frame_tracker.run(start, frame_tracker.first, frames), strict=False):
                    found[frame] = estimate
                    progress("Tracking", 0.95 * len(found) / count)
    return passes.to_motion(setup, corrections.body, [found[frame] for frame in range(count)])
