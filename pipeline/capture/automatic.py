"""The automatic solver on several calibrated cameras: keypoints first, then the images, then the feet."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.human import HUMAN
from ...model.keypoints import Detector
from ...model.motion import Motion
from ...model.pose import place
from ...model.settings import Progress
from ...solvers.annealing.tracker import Annealer
from ...solvers.automatic import keyframe_tracking
from ...solvers.automatic import keyframes as looking
from ...solvers.automatic.camera_check import put_in_line
from ...solvers.automatic.image_tracker import Guided, sized_on_silhouettes
from ...solvers.automatic.initialisation import Guide
from ...solvers.core.setup import Setup
from ...solvers.tracking import passes
from ...solvers.tracking.frame_tracker import FrameTracker
from ..observe.detection import NeuralDetector
from ..observe.footage import Needs, TakeFootage
from ..observe.initialisation import first_detection, nobody

_GUIDE_SHARE = 0.4  # of the progress bar
_FEWEST = 4  # keyframes a second
_ELSEWHERE = 0.35  # metres from a place, at which the room behind it begins to show


def capture_guided(setup: Setup, detector: Detector, progress: Progress) -> Motion:
    setup, guide, notes = find_guide(setup, detector, lambda name, done: progress(name, _GUIDE_SHARE * done))
    if isinstance(detector, NeuralDetector):
        detector.rest()
    motion = refine_on_images(setup, guide, lambda name, done: progress(name, _GUIDE_SHARE + (1 - _GUIDE_SHARE) * done))
    return replace(motion, notes=notes + motion.notes)


def find_guide(setup: Setup, detector: Detector, progress: Progress) -> tuple[Setup, Guide, tuple[str, ...]]:
    """The guide, the stage with its cameras put in line, and what the user should know of that."""
    progress("Finding the actor", 0.0)
    start, people = first_detection(setup, detector)
    fit = looking.first_fit(setup, start, people) if people else setup.fit_marks(start)
    done = 0

    def tick(frames: int) -> None:
        nonlocal done
        done += frames
        progress("Finding the joints", min(done / setup.take.frame_count, 1))

    keyframes = keyframe_tracking.follow(setup, detector, start, fit, tick)
    # With marks to start from, the images alone do better than a detector that seldom sees the actor.
    if not keyframes or (not people and len(keyframes) < _FEWEST * setup.take.frame_count / setup.take.rate):
        raise nobody(setup.take)
    setup, keyframes, notes = put_in_line(setup, keyframes)
    return setup, Guide.of(setup, keyframes), notes


def refine_on_images(setup: Setup, guide: Guide, progress: Progress) -> Motion:
    progress("Sizing the body", 0.0)
    needs = Needs(learn_room=_roams(guide), joints=place(guide.body, guide.poses).heads)
    with closing(TakeFootage(setup.take, setup.settings, needs)) as footage, ThreadPoolExecutor(2) as threads:
        if any(view_frames.learns for view_frames in footage.cameras):
            fits = {frame: guide.fit(setup, frame) for frame in guide.spread(5)}
            footage.drop_poor_rooms([footage.look(n, f.views, f.placed.heads, f.body.height) for n, f in fits.items()])
        guide, start = sized_on_silhouettes(setup, footage, guide)
        cues = Guided(setup, guide, Annealer(setup.settings, setup.take.rate, threads))
        frame_tracker = FrameTracker(setup, footage, cues.advance, cues, start, guide.fit(setup, start))
        estimates = passes.track(frame_tracker, start, progress)
    progress("Smoothing", 0.95)
    motion = passes.to_motion(setup, frame_tracker.body, estimates, feet=True)
    return replace(motion, notes=footage.notes(beside=("still",)))


def _roams(guide: Guide) -> bool:
    """Whether the hips and each foot leave every place for long enough that the room can be learnt from the take."""
    poses = guide.poses[:: max(1, len(guide.confidence) // 40)]
    points = place(guide.body, poses).heads[:, [HUMAN.index["hips"], HUMAN.index["foot.L"], HUMAN.index["foot.R"]]]
    return bool((np.linalg.norm(points[:, None] - points, axis=-1) > _ELSEWHERE).mean(1).min() > 0.15)
