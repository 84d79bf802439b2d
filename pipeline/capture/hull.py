"""The hull solver over a whole take: its start, the online tracker each way from there, and then smoothing."""

from collections.abc import Callable, Iterator
from contextlib import closing
from copy import deepcopy
from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import length
from ...model.errors import KinetraceError
from ...model.motion import DOUBTFUL, Motion
from ...model.observations import Crops
from ...model.settings import Progress
from ...model.surface import end_centres, inner_points
from ...solvers.core.fit import Fit
from ...solvers.core.setup import Setup
from ...solvers.hull import tuning
from ...solvers.hull.features import PALETTE_PARTS
from ...solvers.hull.t_pose import Cross, fit_t_pose
from ...solvers.hull.timing import Stopwatch
from ...solvers.hull.tracker import PRIORS, Tracker
from ...solvers.tracking import passes
from ...solvers.tracking.estimate import Estimate
from ...solvers.tracking.frame_tracker import is_off_marks
from ...vision.silhouettes.blobs import Histograms
from .hull_cameras import HullCameras

Recover = Callable[[int], Fit | None]  # a rough fit for one of the take's frames, if there is one to be had


def capture_hull(
    setup: Setup,
    progress: Progress,
    start: tuple[int, Fit] | None = None,
    recover: Recover | None = None,
    watch: Stopwatch | None = None,
) -> Motion:
    """`start` is a frame and its fit, in place of marks or a T-pose. `recover` is asked when the actor is lost."""
    watch = watch or Stopwatch()
    progress("Finding the actor", 0.0)
    with closing(HullCameras(setup.take, setup.settings)) as hull_cameras:
        setup = Setup(hull_cameras.take, setup.settings)
        with watch("start"):
            hull_cameras.prefetch()
            first, fit = start or find_start(setup, hull_cameras, progress)
        tracker = make_tracker(setup, hull_cameras, fit, watch)
        found = {}
        for frame, estimate in track(setup, hull_cameras, tracker, first, recover):
            found[frame] = estimate
            progress("Tracking", 0.05 + 0.9 * len(found) / setup.take.frame_count)
    if not any(estimate.confidence for estimate in found.values()):
        raise KinetraceError(
            f"{setup.take.name}: the hull is empty around the actor in every frame. Check that the marks are on the "
            f"actor, and look at Preview Silhouettes and Show Hull.{hull_cameras.room_advice()}"
        )
    progress("Smoothing", 0.95)
    with watch("smoothing"):
        motion = passes.to_motion(setup, tracker.fit.body, [found[frame] for frame in sorted(found)])
    return replace(motion, notes=hull_cameras.notes(tracker.vetoes))


def find_start(setup: Setup, hull_cameras: HullCameras, progress: Progress) -> tuple[int, Fit]:
    """The marked frame if there is one, or else the first T-pose."""
    take, frame = setup.take, setup.start_frame() if len(setup.anchors) else 0
    if fault := hull_cameras.fault(frame):
        raise KinetraceError(fault)
    if len(setup.anchors):
        return frame, setup.fit_marks(frame)
    for frame in range(0, take.frame_count, max(1, round(tuning.T_POSE_EVERY * take.rate))):
        progress("Looking for a T-pose", 0.05 * frame / take.frame_count)
        if fit := t_pose_in(setup, hull_cameras, frame):
            return frame, fit
    few = "too few marks" if np.isfinite(setup.marks).any() else "no marks"
    raise KinetraceError(
        f"{take.name}: there is no T-pose to start from, and {few}. Have the actor stand upright for a second with "
        "both arms straight out, whole in every camera; or mark the joints of one frame, with Mark Joints or in "
        f"marks.csv.{hull_cameras.room_advice()}"
    )


def t_pose_in(setup: Setup, hull_cameras: HullCameras, frame: int) -> Fit | None:
    if not (cross := Cross.of(hull_cameras.actor(frame))):
        return None
    lenses = hull_cameras.views.matrices
    crops = hull_cameras.crop(frame, cross.fits(lenses)[0].placed.heads, cross.height)
    return fit_t_pose(cross, crops, lenses, setup.scope, setup.settings.height)


def make_tracker(setup: Setup, hull_cameras: HullCameras, fit: Fit, watch: Stopwatch | None = None) -> Tracker:
    lenses = hull_cameras.views.matrices
    fit = Fit(fit.body, setup.scope.held(fit.pose, fit.pose), lenses, np.tile(np.eye(4), (len(lenses), 1, 1)))
    return Tracker(fit, setup.scope, setup.take.rate, Histograms(len(lenses), PALETTE_PARTS), watch)


def track(
    setup: Setup, hull_cameras: HullCameras, tracker: Tracker, first: int, recover: Recover | None = None
) -> Iterator[tuple[int, Estimate]]:
    """Each frame's pose, unsmoothed: from the frame of the tracker's fit to the end, then back to the beginning."""
    crops = crop_around(hull_cameras, first, tracker.fit)
    hull_cameras.require_silhouettes()
    yield first, tracker.begin(crops, setup.marked(tracker.fit, first))
    backwards = deepcopy(tracker) if first else tracker
    yield from _track_from(setup, hull_cameras, tracker, range(first + 1, setup.take.frame_count), recover)
    yield from _track_from(setup, hull_cameras, backwards, range(first - 1, -1, -1), recover)


def _track_from(
    setup: Setup, hull_cameras: HullCameras, tracker: Tracker, frames: range, recover: Recover | None
) -> Iterator[tuple[int, Estimate]]:
    coming: Crops | None = None
    doubted, wait, absent, last_sure = 0.0, tuning.RECOVER_AFTER[0], False, tracker.fit
    for frame in frames:
        crops = coming or crop_around(hull_cameras, frame, tracker.expected())
        # The cameras work on the next frame meanwhile. Only where to crop it is decided now.
        coming = crop_around(hull_cameras, frame + frames.step, tracker.expected(2)) if frame != frames[-1] else None
        marks = setup.marked(tracker.fit, frame)
        estimate = tracker.step(crops, marks)
        if frame in setup.anchors and is_off_marks(setup, tracker.fit, frame):
            tracker.restart(setup.refit_marks(tracker.fit, frame, [*PRIORS, *marks]))
            estimate, coming = tracker.step(crop_around(hull_cameras, frame, tracker.fit), marks), None
        # After empty frames the actor may be anywhere, however well the held pose happens to fit.
        returned, absent = absent and estimate.confidence > 0, estimate.confidence == 0
        doubted = doubted + 1 / setup.take.rate if estimate.confidence < DOUBTFUL else 0.0
        if returned or doubted >= wait:
            doubted, offered = 0.0, recover(frame) if recover else None
            if fits := [offered] if offered else placed_anew(hull_cameras, frame, last_sure):
                wait = min(2 * wait, tuning.RECOVER_AFTER[1])
                if again := tracker.recover(
                    fits, crop_around(hull_cameras, frame, fits[0]), 0 if returned else estimate.confidence
                ):
                    estimate, coming, absent = again, None, False
        if estimate.confidence >= DOUBTFUL:
            last_sure, wait = tracker.fit, tuning.RECOVER_AFTER[0]
        yield frame, estimate


def placed_anew(hull_cameras: HullCameras, frame: int, fit: Fit) -> list[Fit]:
    """Poses to try wherever in the room the actor now is: a T-pose if they stand in one, or the last pose, turned."""
    hull = hull_cameras.actor(frame)
    if not len(hull):
        return []
    if cross := Cross.of(hull):
        return cross.fits(fit.lenses)
    # A segment's weight in the middle is its volume, as in the hull's.
    volumes = fit.body.radii.mean((1, 2)) ** 2 * length(np.diff(fit.body.centres, axis=1)[:, 0])
    middle, place = np.average(end_centres(fit.body, fit.placed).mean(1), 0, volumes), hull.points.mean(0)
    turns = rotations.exp(np.outer(np.arange(4) * np.pi / 2, (0, 0, 1)))
    return [fit.posed(fit.pose.carried(turn, place - turn @ middle)) for turn in turns]


def crop_around(hull_cameras: HullCameras, frame: int, fit: Fit) -> Crops:
    return hull_cameras.crop(frame, inner_points(fit.body, fit.placed), fit.body.height)
