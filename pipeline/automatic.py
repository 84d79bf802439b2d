"""The automatic solver on several calibrated cameras: keypoints first, then the images, then the feet."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.keypoints import Spotter
from ..model.motion import Motion
from ..model.pose import place
from ..model.settings import Progress
from ..model.skeleton import BONE
from ..solvers import tracking
from ..solvers.annealing.tracker import Annealer
from ..solvers.automatic import Guided, sized_on_silhouettes
from ..solvers.follower import Follower
from ..solvers.guide import following, looking
from ..solvers.guide.cameras import put_in_line
from ..solvers.guide.guide import Guide
from ..solvers.stage import Stage
from .footage import Needs, TakeFootage
from .spotting import NeuralSpotter
from .starting import first_sighting, nobody

_GUIDE_SHARE = 0.4  # of the progress bar
_FEWEST = 4  # keyframes a second
_ELSEWHERE = 0.35  # metres from a place, at which the room behind it begins to show


def capture_guided(stage: Stage, spotter: Spotter, progress: Progress) -> Motion:
    stage, guide, notes = find_guide(stage, spotter, lambda name, done: progress(name, _GUIDE_SHARE * done))
    if isinstance(spotter, NeuralSpotter):
        spotter.rest()
    motion = refine_on_images(stage, guide, lambda name, done: progress(name, _GUIDE_SHARE + (1 - _GUIDE_SHARE) * done))
    return replace(motion, notes=notes + motion.notes)


def find_guide(stage: Stage, spotter: Spotter, progress: Progress) -> tuple[Stage, Guide, tuple[str, ...]]:
    """The guide, the stage with its cameras put in line, and what the user should know of that."""
    progress("Finding the actor", 0.0)
    start, people = first_sighting(stage, spotter)
    fit = looking.first_fit(stage, start, people) if people else stage.fit_marks(start)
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
    needs = Needs(learn_room=_roams(guide), joints=place(guide.body, guide.poses).heads)
    with closing(TakeFootage(stage.take, stage.settings, needs)) as footage, ThreadPoolExecutor(2) as threads:
        if any(feed.learns for feed in footage.feeds):
            fits = {frame: guide.fit(stage, frame) for frame in guide.spread(5)}
            footage.drop_poor_rooms([footage.look(n, f.views, f.placed.heads, f.body.height) for n, f in fits.items()])
        guide, start = sized_on_silhouettes(stage, footage, guide)
        lead = Guided(stage, guide, Annealer(stage.settings, stage.take.rate, threads))
        follower = Follower(stage, footage, lead.advance, lead, start, guide.fit(stage, start))
        estimates = tracking.track(follower, start, progress)
    progress("Smoothing", 0.95)
    motion = tracking.to_motion(stage, follower.body, estimates, feet=True)
    return replace(motion, notes=footage.notes(beside=("still",)))


def _roams(guide: Guide) -> bool:
    """Whether the hips and each foot leave every place for long enough that the room can be learnt from the take."""
    poses = guide.poses[:: max(1, len(guide.confidence) // 40)]
    points = place(guide.body, poses).heads[:, [BONE["hips"], BONE["foot.L"], BONE["foot.R"]]]
    return bool((np.linalg.norm(points[:, None] - points, axis=-1) > _ELSEWHERE).mean(1).min() > 0.15)
