"""The library solver on a take: its marks, its background's motion and its references in, a motion out."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError, unknown_name
from ...model.motion import Motion
from ...model.reference import Reference
from ...model.scope import Scope
from ...model.settings import Progress, Settings
from ...model.take import Shot, Take
from ...solvers.core.setup import Setup
from ...solvers.core.shot_points import FEWEST_POINTS, ShotPoints, fill
from ...solvers.library import solver, tuning
from ...solvers.library.starter import starter_library
from ...vision.geometry.panning import background_motions
from ...vision.video.reader import FrameReader

_FEWEST_FRAMES = 3
_MARKED_EVERY = 1.0  # seconds for each marked frame, at the most
_MARGIN = 0.25  # around the actor's points, as a share of their extent


def capture_with_library(setup: Setup, progress: Progress) -> Motion:
    take, settings = setup.take, setup.settings
    _check_keytimes(take)
    references = _references(take, settings)
    shot = max(take.shots, key=lambda shot: np.isfinite(shot.marks).sum())
    seen = shot_points(take, shot, settings, lambda name, done: progress(name, 0.25 * done))
    progress("Choosing a clip", 0.25)
    match = solver.best_match(seen, references)
    distance = float(match.distances.mean())
    notes = _notes(take, shot, seen)
    if distance > tuning.RESEMBLING and not settings.reference:
        raise KinetraceError(
            f"{take.name}: no clip of the {'' if take.references else 'starter '}library resembles the shot. The "
            f"nearest, {match.describe()}, is {distance * 1000:.0f} mm from the marks. Check that left and right are "
            "the actor's own, add a similar clip to the library, or choose a clip to have it used anyway."
        )
    if distance > tuning.RESEMBLING:
        notes.append(f"The clip '{match.name}' does not resemble the shot, so depths may be wrong. Try another.")
    elif distance > tuning.CLOSE:
        notes.append(
            f"The clip '{match.name}' resembles the shot only loosely, so depths may be wrong. A closer one would help."
        )
    aligned = solver.align(seen, match, settings.height, take.keytimes)
    if aligned.unpaired:
        frames = ", ".join(str(take.start + frame) for frame in aligned.unpaired)
        notes.append(f"The clip '{match.name}' has no contact to go with the keytime in frame {frames}.")
    found = solver.reconstruct(seen, aligned, settings, lambda name, done: progress(name, 0.35 + 0.65 * done))
    # Where the clip is unlike the shot, the marks can still be met, but the depths are guesses.
    confidence = found.confidence / (1 + (match.distances / tuning.UNLIKE) ** 6)
    source = "clip" if take.references else "starter clip"
    fit = f"bent the {source} {match.describe()}; the joints are {np.nanmean(found.errors):.1f} px from their marks"
    cameras = {} if seen.cameras else {shot.name: found.state.cameras.cameras(shot.size)}
    return Motion(found.state.body, found.state.poses, confidence, take.rate, 0, cameras, fit, tuple(notes))


def shot_points(take: Take, shot: Shot, settings: Settings, progress: Progress) -> ShotPoints:
    """A shot's marks, with its known cameras or else the motion of its background."""
    cameras = () if any(camera.orthographic for camera in shot.cameras) else shot.cameras
    marks = np.array([shot.camera_at(n).undistort(m) for n, m in enumerate(shot.marks)]) if cameras else shot.marks
    weights = np.tile(Scope.of(settings).joints.astype(float), (take.frame_count, 1))
    seen = ShotPoints(marks, weights, shot.size, take.rate, cameras)
    needed = max(_FEWEST_FRAMES, int(take.frame_count / take.rate / _MARKED_EVERY))
    if seen.posed.sum() < needed:
        raise KinetraceError(
            f"{take.name}: too few marks for the library solver. It needs {FEWEST_POINTS} or more joints in at least "
            f"{needed} frames, and {shot.name} has that in {seen.posed.sum()}. Mark a few frames spread over the shot, "
            "then press Track Marks, or add them to marks.csv."
        )
    if cameras:
        return seen
    return ShotPoints(marks, weights, shot.size, take.rate, background=measure_background(shot, marks, progress))


def measure_background(shot: Shot, points: Array, progress: Progress) -> Array:
    """Homographies (frames - 1, 3, 3) from each frame to the next, away from the actor's points (frames, n, 2)."""
    known = np.isfinite(points[..., 0]).sum(1) >= FEWEST_POINTS
    corners = np.stack([np.fmin.reduce(points, axis=1), np.fmax.reduce(points, axis=1)], axis=1)
    boxes = fill(corners, known)
    boxes += _MARGIN * np.ptp(boxes, axis=1).max(1)[:, None, None] * np.array([[-1], [1]])
    motions = []
    with FrameReader(shot.footage, cache_bytes=0) as reader:
        pictures = (reader.read(shot.footage.source_frame(frame)) for frame in range(len(points)))
        for motion in background_motions(pictures, boxes):
            motions.append(motion)
            progress("Following the background", len(motions) / len(points))
    return np.array(motions).reshape(-1, 3, 3)


def _references(take: Take, settings: Settings) -> Sequence[Reference]:
    references = take.references or starter_library()
    if not settings.reference:
        return references
    if chosen := [reference for reference in references if reference.name == settings.reference]:
        return chosen
    raise KinetraceError(f"Reference: {unknown_name('clip', settings.reference, [each.name for each in references])}")


def _check_keytimes(take: Take) -> None:
    for earlier, later in pairwise(take.keytimes):
        if later <= earlier:
            raise KinetraceError(
                f"{take.name}: the keytimes are out of order: frame {take.start + later} is given after frame "
                f"{take.start + earlier}. Give each a frame of its own, from the earliest to the latest."
            )
    if outside := [frame for frame in take.keytimes if not 0 <= frame < take.frame_count]:
        raise KinetraceError(
            f"{take.name}: the keytime in frame {take.start + outside[0]} is outside the shot. Move it to a frame from "
            f"{take.start} to {take.start + take.frame_count - 1}, or remove it."
        )


def _notes(take: Take, shot: Shot, seen: ShotPoints) -> list[str]:
    notes = []
    if len(take.shots) > 1:
        notes.append(f"The library solver uses one camera: {shot.name}, which has the most marks.")
    if shot.cameras and not seen.cameras:
        notes.append(f"{shot.name}: an orthographic camera tells no distance, so a perspective one was solved.")
    if seen.steady.mean() < 0.5:
        notes.append(
            f"{shot.name}: the background does not tell how the camera turns, since it is plain or the camera "
            "travels. The path comes from the footsteps alone."
        )
    return notes
