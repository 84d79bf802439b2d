"""The twist tracker and the particle filter, run over a whole take."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from ...model.errors import KinetraceError
from ...model.keypoints import Detector
from ...model.motion import Motion
from ...model.settings import Progress
from ...solvers.annealing.tracker import Annealer
from ...solvers.core.setup import Setup
from ...solvers.tracking import passes
from ...solvers.tracking.frame_tracker import Advance, FrameTracker
from ...solvers.tracking.relocation import Relocation
from ...solvers.twist import tracker
from ..observe.footage import Needs, TakeFootage
from ..observe.initialisation import masks_of, with_start
from .detector_cues import DetectorCues

_UNCHECKED = (
    "Nothing checked this track for drift. With no empty room and no detector, frames are flagged once a limb has "
    "moved far since the last marks. Check them over the footage; mark a later frame, or film the empty room."
)
_NO_DEPTH = "One camera does not show this solver depth. No flag tells of it, so check the result from the side."


def capture_twist(setup: Setup, detector: Detector | None, progress: Progress) -> Motion:
    return _track(setup, detector, progress, tracker.advance, Needs())


def capture_annealing(setup: Setup, detector: Detector | None, progress: Progress) -> Motion:
    with ThreadPoolExecutor(2) as threads:
        annealer = Annealer(setup.settings, setup.take.rate, threads)
        return _track(setup, detector, progress, annealer, Needs(edges=True, learn_room=True))


def _track(setup: Setup, detector: Detector | None, progress: Progress, advance: Advance, needs: Needs) -> Motion:
    """A solver that asks for the room to be learnt cannot do without silhouettes, and may take the detector's."""
    progress("Fitting the actor", 0.0)
    setup = with_start(setup, detector) if detector else setup
    start, masks = setup.start_frame(), masks_of(setup, detector) if needs.learn_room else None
    learn = needs.learn_room and masks is None
    with closing(TakeFootage(setup.take, setup.settings, replace(needs, learn_room=learn), masks)) as footage:
        footage.prefetch()
        bare = not needs.learn_room and not any(shot.background or shot.mattes for shot in setup.take.shots)
        cues = DetectorCues(setup, detector, checks=bare) if detector else Relocation(setup, footage)
        frame_tracker = FrameTracker(setup, footage, advance, cues, start, setup.fit_marks(start))
        if needs.learn_room and not frame_tracker.silhouetted:
            reasons = " ".join(footage.notes()) or "Supply mattes, since the cameras move."
            raise KinetraceError(f"{setup.take.name}: no camera gives a silhouette, which this solver needs. {reasons}")
        estimates = passes.track(frame_tracker, start, progress)
    progress("Smoothing", 0.95)
    notes = list(footage.notes())
    if bare and not detector:
        notes.append(_UNCHECKED)
    if len(setup.take.shots) == 1:
        notes.append(_NO_DEPTH)
    return replace(passes.to_motion(setup, frame_tracker.body, estimates), notes=tuple(notes))
