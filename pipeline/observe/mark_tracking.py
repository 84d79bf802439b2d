"""Track Marks: from a few marked frames to marks all through the shot."""

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.settings import Progress, Settings
from ...model.take import Shot, Take
from ...solvers.core.shot_points import FEWEST_POINTS, fill
from ...vision.geometry.mark_tracking import carry, joined
from ...vision.video.reader import FrameReader

_SMALLEST_ACTOR = 20  # pixels


def track_marks(take: Take, settings: Settings, progress: Progress) -> dict[str, Array]:
    """The new marks (frames, joints, 2) of each shot that has a marked frame. NaN where lost or already marked."""
    shots = [shot for shot in take.shots if _extents(shot.marks).any()]
    if not shots:
        raise KinetraceError(
            f"{take.name}: too few marks to track. Mark at least {FEWEST_POINTS} joints of a frame with Mark Joints, "
            "and best of a frame every half second."
        )
    found = {}
    for number, shot in enumerate(shots):
        tracks = _track(shot, lambda stage, done, number=number: progress(stage, (number + done) / len(shots)))  # type: ignore[misc]
        found[shot.name] = np.where(np.isfinite(shot.marks), np.nan, tracks)
    return found


def _extents(marks: Array) -> Array:
    """(frames,): the diagonal of the box around each frame's marks, or 0 if they are too few to tell a size."""
    diagonals = np.linalg.norm(np.fmax.reduce(marks, axis=1) - np.fmin.reduce(marks, axis=1), axis=1)
    return np.where((np.isfinite(marks[..., 0]).sum(1) >= FEWEST_POINTS) & (diagonals > _SMALLEST_ACTOR), diagonals, 0)


def _track(shot: Shot, progress: Progress) -> Array:
    extents, count = _extents(shot.marks), len(shot.marks)
    sizes = np.maximum(fill(extents, extents > 0), np.median(extents[extents > 0]))
    counts = np.isfinite(shot.marks[..., 0]).sum(1)
    whole = counts >= max(FEWEST_POINTS, counts.max() / 2)
    passes = np.full((2, *shot.marks.shape), np.nan)
    with FrameReader(shot.footage) as reader:
        for way, frames in enumerate((np.arange(count), np.arange(count)[::-1])):
            pictures = (reader.read(shot.footage.source_frame(int(frame))) for frame in frames)
            for done, points in enumerate(carry(pictures, shot.marks[frames], whole[frames], sizes[frames])):
                passes[way, frames[done]] = points
                progress("Tracking marks", (way + done / count) / 2)
    return joined(shot.marks, whole, passes[0], passes[1], sizes)
