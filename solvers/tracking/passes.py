"""A whole take from a frame-to-frame solver: both ways from the marks, back over doubtful stretches, then smoothed."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length
from ...model.body import Body
from ...model.human import HUMAN, JOINT_BONES
from ...model.motion import DOUBTFUL, Motion
from ...model.pose import Pose, place
from ...model.settings import Progress
from ..core import orthographic
from ..core.setup import Setup
from ..core.smoothing import Smoothness, Tracked, refine
from . import tuning
from .confidence import part_confidences
from .estimate import Estimate
from .frame_tracker import FrameTracker


def track(frame_tracker: FrameTracker, start: int, progress: Progress) -> list[Estimate]:
    """An estimate for each frame of the take, from the tracker's first one, which is of frame `start`."""
    count, found = frame_tracker.setup.take.frame_count, {start: frame_tracker.first}
    passes = range(start + 1, count), range(start - 1, -1, -1)
    for frames in passes:
        for frame, estimate in zip(frames, frame_tracker.run(start, frame_tracker.first, frames), strict=False):
            found[frame] = estimate
            progress("Tracking", 0.9 * len(found) / count)
    for frames in passes:
        reached = len(frames)
        for index in range(len(frames) - 1, 0, -1):
            if index < reached and _is_fresh_start(frame_tracker, found, frames[index], frames[index - 1]):
                progress("Tracking back over doubtful frames", 0.9)
                reached = index - _track_back(frame_tracker, found, frames[index], frames[index - 1 :: -1])
    return [found[frame] for frame in range(count)]


def _is_fresh_start(frame_tracker: FrameTracker, found: dict[int, Estimate], frame: int, before: int) -> bool:
    """Whether marks put the track right at this frame, or it came right by itself."""
    if frame in frame_tracker.setup.anchors and found[frame].change is None:
        return True
    earlier = [found.get(frame + k * (before - frame), found[frame]).confidence for k in range(1, 5)]
    return found[frame].confidence > tuning.SOUND >= earlier[0] and min(earlier) < DOUBTFUL


def _track_back(frame_tracker: FrameTracker, found: dict[int, Estimate], start: int, frames: range) -> int:
    """Track against the first pass until the two agree, keep the part that is better, and say how far it went."""
    marked = start in frame_tracker.setup.anchors
    again: list[Estimate] = []
    gains = [0.0]
    for frame, estimate in zip(frames, frame_tracker.run(start, found[start], frames), strict=False):
        if frame in frame_tracker.setup.anchors:
            break
        again.append(estimate)
        fresher = (
            tuning.FRESHER * (1 - 2 * len(again) / _frames_to_anchor(frame_tracker, start, frames)) if marked else 0.0
        )
        gains.append(gains[-1] + estimate.confidence - found[frame].confidence + fresher)
        agreed = (
            _gap(frame_tracker.body, estimate.pose, found[frame].pose) < tuning.PASSES_AGREE
            and found[frame].confidence > tuning.SOUND
        )
        if agreed or len(again) - np.argmax(gains) > tuning.LONGEST_RETURN * frame_tracker.setup.take.rate:
            break
    found.update(zip(frames, again[: int(np.argmax(gains))], strict=False))
    return len(again)


def _frames_to_anchor(frame_tracker: FrameTracker, start: int, frames: range) -> int:
    return min(
        [abs(int(anchor) - start) for anchor in frame_tracker.setup.anchors if anchor in frames] + [len(frames) + 1]
    )


def _gap(body: Body, first: Pose, second: Pose) -> float:
    return float(length(place(body, first).heads - place(body, second).heads)[JOINT_BONES].max())


def tracked(estimates: list[Estimate]) -> Tracked:
    """The estimates as a term of the sequence. Doubtful frames hold on less firmly."""
    trust = np.clip([2 * estimate.confidence for estimate in estimates], 0.05, 1)
    nothing = np.zeros((HUMAN.freedoms, HUMAN.freedoms), np.float32)
    changes, gradients = [nothing] * (len(estimates) - 1), np.zeros((len(estimates) - 1, HUMAN.freedoms))
    for frame, estimate in enumerate(estimates):
        source = estimate.source
        # Flow ties a frame to the estimate that it was tracked from, which a later pass may have replaced.
        if estimate.change and estimates[source].pose is estimate.source_pose:
            pair = min(frame, source)
            changes[pair] = estimate.change.hessian
            gradients[pair] = estimate.change.gradient * (frame - source)
    hessians = [estimate.alone.hessian for estimate in estimates]
    slopes = np.array([estimate.alone.gradient for estimate in estimates])
    return Tracked(Pose.stack([estimate.pose for estimate in estimates]), hessians, slopes, changes, gradients, trust)


def to_motion(setup: Setup, body: Body, estimates: list[Estimate]) -> Motion:
    """The estimates, smoothed."""
    take, seen = setup.take, tracked(estimates)
    poses = refine(body, seen.poses, [Smoothness(body, take.rate)], setup.scope.free, tracked=seen)
    parts = part_confidences(body, estimates, setup.scope, take.rate)
    confidence = np.min([np.array([estimate.confidence for estimate in estimates]), *parts.values()], axis=0)
    gaps = [estimate.gap for estimate in estimates if np.isfinite(estimate.gap)]
    fit = f"the outline is {1000 * np.median(gaps):.0f} mm from the silhouettes" if gaps else ""
    motion = Motion(body, poses, confidence, take.rate, fit=fit, parts=parts)
    return level(setup, motion, np.array([estimate.lenses @ estimate.bases for estimate in estimates]))


def level(setup: Setup, motion: Motion, matrices: Array) -> Motion:
    """An uncalibrated take's motion stood on the floor, with its cameras, from the views (frames, views, 3, 4)."""
    shots = setup.take.shots
    if setup.take.calibrated:
        return motion
    poses, cameras = orthographic.levelled(motion.body, motion.poses, matrices, [s.size for s in shots], motion.rate)
    return replace(motion, poses=poses, cameras={shot.name: row for shot, row in zip(shots, cameras, strict=True)})
