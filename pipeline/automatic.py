"""The automatic solver on several calibrated cameras: keypoints first, then the images, then the feet."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.keypoints import Spotter
from ..model.motion import Motion
from ..model.pose import place
from ..model.settings import Progress
from ..solvers import tracking
from ..solvers.annealing.tracker import Annealer
from ..solvers.automatic import Guided, sized_on_silhouettes
from ..solvers.follower import Follower
from ..solvers.guide import following
from ..solvers.guide.cameras import put_in_line
from ..solvers.guide.guide import Guide
from ..solvers.stage import Stage
from .footage import Needs, TakeFootage
from .starting import first_sighting, nobody

_GUIDE_SHARE = 0.4  # of the progress bar
_FEWEST = 4  # keyframes a second
_ROAMING = 1.0  # metres that the actor must cover for the room to be learnt from the take


def capture_guided(stage: Stage, spotter: Spotter, progress: Progress) -> Motion:
    stage, guide, notes = find_guide(stage, spotter, lambda name, done: progress(name, _GUIDE_SHARE * done))
    motion = refine_on_images(stage, guide, lambda name, done: progress(name, _GUIDE_SHARE + (1 - _GUIDE_SHARE) * done))
    return replace(motion, notes=notes + motion.notes)


def find_guide(stage: Stage, spotter: Spotter, progress: Progress) -> tuple[Stage, Guide, tuple[str, ...]]:
    """The guide, the stage with its cameras put in line, and what the user should know of that."""
    progress("Finding the actor", 0.0)
    start, people = first_sighting(stage, spotter)
    fit = following.first_fit(stage, start, people) if people else stage.fit_marks(start)
    done = 0

    def tick(frames: int) -> None:
        nonlocal done
        done += frames
        progress("Finding the joints", min(done / stage.take.frame_count, 1))

    keyframes = following.follow(stage, spotter, start, fit, tick)
    # With marks to start from, the images alone do better than a detector that seldom sees the actor.
    if not keyframes or (not people and len(keyframes) < _FEWEST * stage.take.frame_count / stage.take.rate):
        raise nobody(stage.take)
    stage, keyframes, notes = put_in_line(stage, keyframes)
    return stage, Guide.of(stage, keyframes), notes


def refine_on_images(stage: Stage, guide: Guide, progress: Progress) -> Motion:
    progress("Sizing the body", 0.0)
    roams = np.linalg.norm(np.ptp(np.percentile(guide.poses.root, (15, 85), axis=0), axis=0)) > _ROAMING / 2
    needs = Needs(learn_room=bool(roams), joints=place(guide.body, guide.poses).heads)
    with closing(TakeFootage(stage.take, stage.settings, needs)) as footage, ThreadPoolExecutor(2) as threads:
        guide, start = sized_on_silhouettes(stage, footage, guide)
        lead = Guided(stage, guide, Annealer(stage.settings, stage.take.rate, threads))
        follower = Follower(stage, footage, lead.advance, lead, start, guide.fit(stage, start))
        estimates = tracking.track(follower, start, progress)
    progress("Smoothing", 0.95)
    motion = tracking.to_motion(stage, follower.body, estimates, feet=True)
    return replace(motion, notes=footage.notes(beside=("still",)))
