"""Take in, motion out: chooses the solver, and gives it the detector's help where that is allowed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..model.errors import KinetraceError
from ..model.keypoints import Spotter
from ..model.motion import Motion
from ..model.settings import Progress, Settings
from ..model.take import Take
from ..solvers import tracking
from ..solvers.guide.looking import found_anywhere
from ..solvers.stage import Stage
from .automatic import capture_guided
from .calibration import calibrated_first
from .following import capture_annealing, capture_twist
from .hull import capture_hull
from .library import capture_with_library
from .single_camera import capture_single, detected_marks
from .single_following import follow_actor
from .spotting import NO_WEIGHTS
from .starting import NobodyError, spotter_for, with_start

_DETECTING = 0.5  # of the progress bar, for one camera


def capture(take: Take, settings: Settings, progress: Progress) -> Motion:
    def solve(take: Take, progress: Progress) -> Motion:
        stage = Stage(take, settings)
        with spotter_for(stage) as spotter:
            return _SOLVERS[settings.solver](stage, spotter, progress)

    motion = calibrated_first(_one_world(take, settings), settings, progress, solve)
    progress("Solved", 1.0)
    return motion


def fit_actor(take: Take, settings: Settings, frame: int | None = None) -> Motion:
    """The pose and the body's dimensions from the marks of one frame, by default the one that a capture starts from."""
    stage = Stage(_one_world(take, settings), settings)
    frame = stage.start_frame() if frame is None else frame
    fit = stage.fit_marks(frame)
    phrase = f"the joints are {np.nanmean(stage.mark_errors(fit, frame)):.1f} px from their marks"
    motion = Motion(fit.body, fit.pose[None], np.ones(1), take.rate, frame, fit=phrase)
    return tracking.level(stage, motion, fit.views.matrices[None])


def _one_world(take: Take, settings: Settings) -> Take:
    """Beside calibrated cameras, uncalibrated ones are left out. The hull and the library choose for themselves."""
    known = tuple(shot for shot in take.shots if shot.cameras)
    if not known or take.calibrated or settings.solver in ("hull", "library"):
        return take
    names = ", ".join(shot.name for shot in take.shots if not shot.cameras)
    note = f"{names}: not calibrated as the other cameras are, and so left out. Calibrate all cameras together."
    return replace(take, shots=known, notes=(*take.notes, note))


def _automatic(stage: Stage, spotter: Spotter | None, progress: Progress) -> Motion:
    if spotter is None:
        return _without_keypoints(stage, progress, NO_WEIGHTS if stage.settings.detector else "")
    try:
        if len(stage.take.shots) == 1:
            people = follow_actor(stage, spotter, _share(progress, 0, _DETECTING))
            return capture_single(stage, people, _share(progress, _DETECTING, 1))
        if stage.take.calibrated:
            return capture_guided(stage, spotter, progress)
    except NobodyError:
        if not len(stage.anchors):
            raise
        return _without_keypoints(stage, progress, "The detector does not recognise the actor.")
    return capture_twist(stage, spotter, progress)


def _without_keypoints(stage: Stage, progress: Progress, why: str) -> Motion:
    """The best of the four solvers for what the take has."""
    shots = stage.take.shots
    fixed = sum(len(shot.cameras) == 1 for shot in shots)
    rooms = sum(bool(shot.background or shot.mattes) for shot in shots)
    if len(stage.anchors):
        name = "annealing" if stage.take.calibrated and rooms >= 2 else "twist"
    else:
        name = "hull" if fixed >= 3 else "twist"
    try:
        motion = _SOLVERS[name](stage, None, progress)
    except KinetraceError as error:
        raise KinetraceError(f"{error} {why}".strip()) from error
    return replace(motion, notes=(f"{why} The {name} solver was used.".strip(), *motion.notes))


def _hull(stage: Stage, spotter: Spotter | None, progress: Progress) -> Motion:
    if spotter is None or not stage.take.calibrated or len(stage.take.shots) < 3:
        return capture_hull(stage, progress)

    marked = stage
    with suppress(NobodyError):  # a T-pose may still start it
        marked = with_start(stage, spotter)
    return capture_hull(marked, progress, recover=lambda frame: found_anywhere(stage, spotter, frame))


def _library(stage: Stage, spotter: Spotter | None, progress: Progress) -> Motion:
    if spotter is None or len(stage.anchors):
        return capture_with_library(stage, progress)
    marks = detected_marks(stage, follow_actor(stage, spotter, _share(progress, 0, _DETECTING)))
    take = replace(stage.take, shots=(replace(stage.take.shots[0], marks=marks), *stage.take.shots[1:]))
    return capture_with_library(Stage(take, stage.settings), _share(progress, _DETECTING, 1))


def _share(progress: Progress, start: float, end: float) -> Progress:
    return lambda name, done: progress(name, start + (end - start) * done)


_SOLVERS: dict[str, Callable[[Stage, Spotter | None, Progress], Motion]] = {
    "auto": _automatic,
    "twist": capture_twist,
    "annealing": capture_annealing,
    "hull": _hull,
    "library": _library,
}
