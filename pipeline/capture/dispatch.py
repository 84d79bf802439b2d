"""Take in, motion out: chooses the solver, and gives it the detector's help where that is allowed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model.body import Body
from ...model.calibration import Calibration
from ...model.errors import KinetraceError
from ...model.keypoints import Detector
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...solvers.core.setup import Setup
from ...solvers.tracking import passes
from ..calibrate.from_actor import calibrated_first, part
from ..observe.actors import observe_actors
from ..observe.detection import NO_WEIGHTS, weights_for
from ..observe.imported_keypoints import has_keypoints
from ..observe.initialisation import NobodyError, detector_for, found_anywhere, nobody, with_start
from .automatic import capture_automatic
from .automatic_problem import detected_marks
from .hands_and_face import check_neutral_frame, with_hands_and_face
from .hull import capture_hull
from .library import capture_with_library
from .stretches import Finished, Start, capture_in_stretches, spans
from .trackers import capture_annealing, capture_twist

_BODY = 0.85  # of the progress bar, before hands and face
_DETECTING = 0.5  # of the progress bar, for one camera


def capture(
    take: Take, settings: Settings, progress: Progress, finished: Finished | None = None, start: Start | None = None
) -> Motion:
    """`finished` and `start` are for a long take: see `capture_in_stretches`."""
    uncalibrated = not any(shot.cameras for shot in take.shots)

    def solve(take: Take, progress: Progress) -> Motion:
        def deliver(piece: Motion) -> None:
            if uncalibrated and take.calibrated:
                paths = {shot.name: shot.cameras for shot in take.shots if len(shot.cameras) > 1}
                found = Calibration({shot.name: shot.cameras[0] for shot in take.shots}, paths=paths)
                piece = replace(piece, cameras={shot.name: shot.cameras for shot in take.shots}, calibration=found)
            if finished:
                finished(replace(piece, notes=take.notes + piece.notes))

        setup = Setup(take, settings)
        if _in_stretches(take, settings):
            if motion := capture_in_stretches(take, settings, progress, _solve_stretch, deliver, start):
                return motion
            if not len(setup.anchors):
                raise nobody(take)
        with detector_for(setup) as detector:
            motion = _SOLVERS[settings.solver](setup, detector, part(progress, 0, _BODY))
        return with_hands_and_face(setup, motion, part(progress, _BODY, 1))

    check_neutral_frame(take, settings)
    motion = calibrated_first(_one_world(take, settings), settings, progress, solve)
    progress("Solved", 1.0)
    return motion


def fit_actor(take: Take, settings: Settings, frame: int | None = None) -> Motion:
    """The pose and the body's dimensions from the marks of one frame, by default the one that a capture starts from."""
    setup = Setup(_one_world(take, settings), settings)
    frame = setup.start_frame() if frame is None else frame
    fit = setup.fit_marks(frame)
    phrase = f"the joints are {np.nanmean(setup.mark_errors(fit, frame)):.1f} px from their marks"
    motion = Motion(fit.body, fit.pose[None], np.ones(1), take.rate, frame, fit=phrase)
    return passes.level(setup, motion, fit.views.matrices[None])


def _one_world(take: Take, settings: Settings) -> Take:
    """Beside calibrated cameras, uncalibrated ones are left out. The hull and the library choose for themselves."""
    known = tuple(shot for shot in take.shots if shot.cameras)
    if not known or take.calibrated or settings.solver in ("hull", "library"):
        return take
    names = ", ".join(shot.name for shot in take.shots if not shot.cameras)
    note = f"{names}: not calibrated as the other cameras are, and so left out. Calibrate all cameras together."
    return replace(take, shots=known, notes=(*take.notes, note))


def _in_stretches(take: Take, settings: Settings) -> bool:
    """Only keypoints let a solver start anywhere. The others follow the actor from the user's marks."""
    keypoints = settings.solver == "auto" and (has_keypoints(take) or weights_for(settings) is not None)
    return keypoints and (take.calibrated or len(take.shots) == 1) and len(spans(take)) > 1


def _solve_stretch(
    take: Take, settings: Settings, progress: Progress, bodies: tuple[Body, ...] | None
) -> Motion | None:
    setup = Setup(take, settings)
    with suppress(NobodyError), detector_for(setup) as detector:
        assert detector is not None
        motion = capture_automatic(setup, detector, part(progress, 0, _BODY), bodies)
        return with_hands_and_face(setup, motion, part(progress, _BODY, 1))
    return None


def _automatic(setup: Setup, detector: Detector | None, progress: Progress) -> Motion:
    if detector is None:
        return _without_keypoints(setup, progress, NO_WEIGHTS if setup.settings.detector else "")
    try:
        if len(setup.take.shots) == 1 or setup.take.calibrated:
            return capture_automatic(setup, detector, progress)
    except NobodyError:
        if not len(setup.anchors):
            raise
        return _without_keypoints(setup, progress, "The detector does not recognise the actor.")
    return capture_twist(setup, detector, progress)


def _without_keypoints(setup: Setup, progress: Progress, why: str) -> Motion:
    """The best of the four solvers for what the take has."""
    shots = setup.take.shots
    fixed = sum(len(shot.cameras) == 1 for shot in shots)
    rooms = sum(bool(shot.background or shot.mattes) for shot in shots)
    if len(setup.anchors):
        name = "annealing" if setup.take.calibrated and rooms >= 2 else "twist"
    else:
        name = "hull" if fixed >= 3 else "twist"
    try:
        motion = _SOLVERS[name](setup, None, progress)
    except KinetraceError as error:
        raise KinetraceError(f"{error} {why}".strip()) from error
    return replace(motion, notes=(f"{why} The {name} solver was used.".strip(), *motion.notes))


def _hull(setup: Setup, detector: Detector | None, progress: Progress) -> Motion:
    if detector is None or not setup.take.calibrated or len(setup.take.shots) < 3:
        return capture_hull(setup, progress)

    marked = setup
    with suppress(NobodyError):  # a T-pose may still start it
        marked = with_start(setup, detector)
    return capture_hull(marked, progress, recover=lambda frame: found_anywhere(setup, detector, frame))


def _library(setup: Setup, detector: Detector | None, progress: Progress) -> Motion:
    if detector is None or len(setup.anchors):
        return capture_with_library(setup, progress)
    alone = Setup(replace(setup.take, shots=setup.take.shots[:1]), setup.settings)
    marks = detected_marks(alone, observe_actors(alone, detector, part(progress, 0, _DETECTING)).actors[0][0])
    take = replace(setup.take, shots=(replace(setup.take.shots[0], marks=marks), *setup.take.shots[1:]))
    return capture_with_library(Setup(take, setup.settings), part(progress, _DETECTING, 1))


_SOLVERS: dict[str, Callable[[Setup, Detector | None, Progress], Motion]] = {
    "auto": _automatic,
    "twist": capture_twist,
    "annealing": capture_annealing,
    "hull": _hull,
    "library": _library,
}
