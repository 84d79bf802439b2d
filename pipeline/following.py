"""The twist tracker and the particle filter, run over a whole take."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from ..model.errors import KinetraceError
from ..model.keypoints import Spotter
from ..model.motion import Motion
from ..model.settings import Progress
from ..solvers import tracking
from ..solvers.annealing.tracker import Annealer
from ..solvers.follower import Advance, Follower
from ..solvers.relocation import Relocation
from ..solvers.stage import Stage
from ..solvers.twist import tracker
from .footage import Needs, TakeFootage
from .spotted import Spotted
from .starting import masks_of, with_start

_UNCHECKED = "With no empty room and no detector, drift is not noticed or flagged. Check the result over the footage."
_NO_DEPTH = "One camera does not show this solver depth, and no flag tells of it. Check the result from the side."


def capture_twist(stage: Stage, spotter: Spotter | None, progress: Progress) -> Motion:
    return follow(stage, spotter, progress, tracker.advance, Needs())


def capture_annealing(stage: Stage, spotter: Spotter | None, progress: Progress) -> Motion:
    with ThreadPoolExecutor(2) as threads:
        annealer = Annealer(stage.settings, stage.take.rate, threads)
        return follow(stage, spotter, progress, annealer, Needs(edges=True, learn_room=True))


def follow(stage: Stage, spotter: Spotter | None, progress: Progress, advance: Advance, needs: Needs) -> Motion:
    """A solver that asks for the room to be learnt cannot do without silhouettes, and may take the detector's."""
    progress("Fitting the actor", 0.0)
    stage = with_start(stage, spotter) if spotter else stage
    start, masks = stage.start_frame(), masks_of(stage, spotter) if needs.learn_room else None
    learn = needs.learn_room and masks is None
    with closing(TakeFootage(stage.take, stage.settings, replace(needs, learn_room=learn), masks)) as footage:
        bare = not needs.learn_room and not any(shot.background or shot.mattes for shot in stage.take.shots)
        lead = Spotted(stage, spotter, watchful=bare) if spotter else Relocation(stage, footage)
        follower = Follower(stage, footage, advance, lead, start, stage.fit_marks(start))
        if needs.learn_room and not follower.silhouetted:
            reasons = " ".join(footage.notes()) or "Supply mattes, since the cameras move."
            raise KinetraceError(f"{stage.take.name}: no camera gives a silhouette, which this solver needs. {reasons}")
        estimates = tracking.track(follower, start, progress)
    progress("Smoothing", 0.95)
    cautions = (_UNCHECKED,) * (bare and not spotter) + (_NO_DEPTH,) * (len(stage.take.shots) == 1)
    return replace(tracking.to_motion(stage, follower.body, estimates), notes=footage.notes() + cautions)
