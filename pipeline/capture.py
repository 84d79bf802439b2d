"""Take in, motion out: gives the chosen solver its observations."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.motion import Motion
from ..model.settings import Progress, Settings
from ..model.take import Take
from ..solvers import tracking
from ..solvers.annealing.tracker import Annealer
from ..solvers.follower import Advance, Follower
from ..solvers.relocation import Relocation
from ..solvers.stage import Stage
from ..solvers.twist import tracker
from .footage import Needs, TakeFootage
from .hull import capture_hull
from .library import capture_with_library


def capture(take: Take, settings: Settings, progress: Progress) -> Motion:
    motion = _SOLVERS[settings.solver](Stage(take, settings), progress)
    progress("Done", 1.0)
    return motion


def fit_actor(take: Take, settings: Settings, frame: int | None = None) -> Motion:
    """The pose and the body's dimensions from the marks of one frame, by default the one that a capture starts from."""
    stage = Stage(take, settings)
    frame = stage.start_frame() if frame is None else frame
    fit = stage.fit_marks(frame)
    phrase = f"the joints are {np.nanmean(stage.mark_errors(fit, frame)):.1f} px from their marks"
    motion = Motion(fit.body, fit.pose[None], np.ones(1), take.rate, frame, fit=phrase)
    return tracking.level(stage, motion, fit.views.matrices[None])


def _follow(stage: Stage, progress: Progress, advance: Advance, needs: Needs) -> Motion:
    progress("Fitting the actor", 0.0)
    start = stage.start_frame()
    with closing(TakeFootage(stage.take, stage.settings, needs)) as footage:
        follower = Follower(stage, footage, advance, Relocation(stage, footage), start, stage.fit_marks(start))
        estimates = tracking.track(follower, start, progress)
    progress("Smoothing", 0.95)
    return replace(tracking.to_motion(stage, follower.body, estimates), notes=footage.notes())


def _twist(stage: Stage, progress: Progress) -> Motion:
    return _follow(stage, progress, tracker.advance, Needs())


def _annealing(stage: Stage, progress: Progress) -> Motion:
    with ThreadPoolExecutor(2) as threads:
        annealer = Annealer(stage.settings, stage.take.rate, threads)
        return _follow(stage, progress, annealer, Needs(edges=True, learn_room=True))


_SOLVERS: dict[str, Callable[[Stage, Progress], Motion]] = {
    "auto": _twist,
    "twist": _twist,
    "annealing": _annealing,
    "library": capture_with_library,
    "hull": capture_hull,
}
