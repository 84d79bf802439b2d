"""Re-solve Range: track some frames again from the user's corrections, and blend them into the rest."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.keypoints import Detector
from ...model.motion import Motion
from ...model.pose import Pose
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...solvers.annealing.tracker import Annealer
from ...solvers.automatic import keyframe_tracking, keyframes
from ...solvers.automatic.camera_check import put_in_line
from ...solvers.cleanup.corrections import Corrections
from ...solvers.core.fit import Fit
from ...solvers.core.least_squares import Term
from ...solvers.core.setup import Setup
from ...solvers.core.terms.keypoints import KeypointTerm, usual_places
from ...solvers.tracking import passes
from ...solvers.tracking.cues import Cues
from ...solvers.tracking.frame_tracker import Estimate, FrameTracker
from ...solvers.twist import tracker
from ..observe.footage import Needs, TakeFootage
from ..observe.initialisation import detector_for

_CHECKED_FRAMES = 12
_BLEND = 0.15  # seconds on each side of the range


def resolve_range(
    take: Take, settings: Settings, progress: Progress, motion: Motion, first: int, last: int, posed: Array
) -> Motion:
    """The whole motion, with the frames `first` to `last` solved again. `posed` (frames, bones) marks the user's keys.

    One camera cannot tell depths from a few frames, so there the corrections are made and nothing is tracked.
    """
    margin = max(2, round(_BLEND * take.rate))
    window = slice(max(first - margin, 0), min(last + margin + 1, take.frame_count))
    inner = range(first - window.start, last - window.start + 1)
    setup, old = Setup(_part(_in_line(take, settings, motion), window), settings, picks=False), motion.poses[window]
    corrections = Corrections(setup, motion.body, old, posed[window])
    poses, confidence = _without_spikes(old, posed[window]), motion.confidence[window].copy()
    if len(setup.take.shots) > 1:
        found = _track(corrections, inner, window.start, progress)
        outside = np.maximum(inner.start - np.arange(len(found)), np.arange(len(found)) - inner[-1]).clip(0)
        share = np.cos(np.pi / 2 * outside / (margin + 1)) ** 2
        poses = poses.moved(poses.step_to(found.poses) * share[:, None])
        confidence[inner] = found.confidence[inner]
    confidence[corrections.frames(old, inner)] = 1.0
    poses = corrections.applied(poses, range(len(confidence)) if posed[window].any() else inner)
    root, turns, sureness = motion.poses.root.copy(), motion.poses.turns.copy(), motion.confidence.copy()
    root[window], turns[window], sureness[window] = poses.root, poses.turns, confidence
    progress("Done", 1.0)
    return replace(motion, poses=Pose(root, turns), confidence=sureness)


def _in_line(take: Take, settings: Settings, motion: Motion) -> Take:
    """With a camera that disagrees shifted or left out, as the automatic solver had it."""
    setup, stride = Setup(take.unmarked(), settings), keyframe_tracking.slowest_stride(take)
    if settings.solver != "auto" or len(take.shots) < 3:
        return take
    with detector_for(setup) as detector:
        if detector is None:
            return take
        frames = range(0, take.frame_count, stride * max(1, take.frame_count // (stride * _CHECKED_FRAMES)))
        fits = {frame: setup.fit_of(motion.body, motion.poses[frame], frame) for frame in frames}
        found = {n: key for n, fit in fits.items() if (key := keyframes.look(setup, detector, n, fit, take.rate))}
    return put_in_line(Setup(take, settings), found)[0].take if found else take


def _part(take: Take, frames: slice) -> Take:
    shots = []
    for shot in take.shots:
        media = {
            name: replace(clip, first=clip.first + frames.start * clip.step)
            for name in ("footage", "mattes")
            if (clip := getattr(shot, name))
        }
        cameras = shot.cameras[frames] if len(shot.cameras) > 1 else shot.cameras
        shots.append(replace(shot, cameras=cameras, marks=shot.marks[frames], **media))
    count = frames.stop - frames.start
    return replace(take, shots=tuple(shots), frame_count=count, start=take.start + frames.start, keytimes=())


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


@dataclass(frozen=True, eq=False)
class _SameBody(Cues):
    """Keeps the body as it is, and adds the keypoints near the track, which are mostly in the cache."""

    setup: Setup
    detector: Detector | None
    offset: int  # of the stage's frames from the take's
    fixed = True

    def terms(self, fit: Fit, frame: int) -> list[Term]:
        stride = keyframe_tracking.slowest_stride(self.setup.take)
        if self.detector is None or (frame + self.offset) % stride:
            return []
        if (key := keyframes.look(self.setup, self.detector, frame, fit, self.setup.take.rate)) is None:
            return []
        scales, places = fit.views.pixels_per_metre(fit.pose.root), usual_places(fit.body)
        return [KeypointTerm(key.sighting.pixels, key.sighting.weights * stride / 2, scales, places)]


def _track(corrections: Corrections, inner: range, offset: int, progress: Progress) -> Motion:
    """Each frame is tracked from the nearest correction, or without one from the frame before the range."""
    take, settings, count = corrections.setup.take, corrections.setup.settings, corrections.setup.take.frame_count
    setup = Setup(take.unmarked(), settings)
    starts = corrections.frames(corrections.edited, inner) or [0 if inner.start or inner.stop == count else count - 1]
    nearest = np.abs(np.arange(count)[:, None] - starts).argmin(1)
    found: dict[int, Estimate] = {}
    with (
        detector_for(setup) as detector,
        closing(TakeFootage(setup.take, settings, Needs())) as footage,
        ThreadPoolExecutor(2) as threads,
    ):
        advance = tracker.advance if settings.solver == "twist" else Annealer(settings, take.rate, threads)
        cues = _SameBody(setup, detector if settings.solver == "auto" else None, offset)
        for index, start in enumerate(starts):
            fit = setup.fit_of(corrections.body, corrections.corrected(start, corrections.edited[start]), start)
            frame_tracker, own = (
                FrameTracker(setup, footage, advance, cues, start, fit),
                np.flatnonzero(nearest == index),
            )
            found[start] = frame_tracker.first
            for frames in (range(start + 1, own[-1] + 1), range(start - 1, own[0] - 1, -1)):
                for frame, estimate in zip(frames, frame_tracker.run(start, frame_tracker.first, frames), strict=False):
                    found[frame] = estimate
                    progress("Tracking", 0.95 * len(found) / count)
    estimates = [found[frame] for frame in range(count)]
    return passes.to_motion(setup, corrections.body, estimates, feet=settings.solver == "auto")
