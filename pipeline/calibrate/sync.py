"""Lining a take's clips up, by their sound or else by the actor's motion."""

import numpy as np

from ...model.arrays import Array
from ...model.calibration import Calibration, Sync
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...model.tracks import Track
from ...solvers.calibration.actor import check_one_performance
from ...solvers.calibration.sync.clock import join, largest, on_majority_clock
from ...solvers.calibration.sync.motion import motion_shifts
from ...solvers.calibration.sync.sound import sound_lags
from ...solvers.core.setup import Setup
from ..observe.actor_tracks import ActorTracks
from ..observe.agreement import can_compare, comparison, in_step_throughout
from ..observe.clock import clip_frames
from ..observe.detection import weights_for
from ..observe.imported_keypoints import has_keypoints
from ..observe.initialisation import detector_for
from ..observe.tracklets import follow_views
from .from_actor import detector_weights, from_tracks, has_marks, needs_calibration, part, with_cameras
from .shared_time import SPARE, in_step

Sounds = list[Array | None]  # for each shot: mono, at SOUND_RATE, from its first picture on
_SOUND_AGREES = 0.03  # seconds: sound needs that long to cross a room
_IN_STEP = 0.008  # seconds, by sound
_IN_STEP_BY_MOTION = 0.25  # frames
_IN_STEP_IF_CUT_ALIKE = 0.025  # seconds: motion is not exact enough to overrule what looks deliberate
_LONGEST_LOOK = 60  # seconds from each clip's start in which motion is compared


def sync(take: Take, settings: Settings, progress: Progress, sounds: Sounds) -> Sync:
    """Sync Strips: by sound as far as that links the clips, and by motion for the rest."""
    shifts, groups = _by_sound(take, sounds)
    if largest(groups).all():
        return _settled(take, shifts, _IN_STEP * take.rate)
    return _by_motion(take, _finder(take, settings, groups, progress).follow(), shifts, groups)


def sync_by_sound(take: Take, sounds: Sounds) -> Sync:
    """It takes next to no time. Clips that sound does not link stay beside the largest group that it does."""
    shifts, groups = _by_sound(take, sounds)
    for group in np.unique(groups):
        members = groups == group
        shifts[members] = on_majority_clock(shifts[members], _starts(take)[members], _IN_STEP * take.rate)
    notes = []
    if not largest(groups).all() and (sum(sound is not None for sound in sounds) > 1 or not _cut_alike(take)):
        notes.append(
            f"{_apart(take, groups)}: no sound matches the other clips', so they are taken to start together. "
            "If they do not, sync the strips by motion or move them by hand."
        )
    return Sync(_named(take, shifts), tuple(notes))


def prepare(
    take: Take, settings: Settings, progress: Progress, sounds: Sounds, lenses: dict[str, Camera] | None = None
) -> tuple[Take, Calibration | None]:
    """A folder's take in step. If that took the actors' motion, it is calibrated from the same detections too.

    The detector is spared where a short take that has its cameras, or marks on one frame, looks to be in step already.
    """
    if len(take.shots) < 2:
        return take, None
    calibrating = needs_calibration(take, settings)
    shifts, groups = _by_sound(take, sounds)
    marked_together = np.sum([np.isfinite(shot.marks).any((1, 2)) for shot in take.shots], axis=0).max() > 1
    doubtful = not largest(groups).all() and not marked_together and (calibrating or not _cut_alike(take))
    calibration = None
    if doubtful and can_compare(take) and (has_keypoints(take) or weights_for(settings)):
        take = in_step(take, _by_rays(take, settings, part(progress, 0, 0.9), shifts, groups))
    elif doubtful and weights_for(settings):
        take, calibration = _by_motion_alone(take, settings, progress, shifts, groups, lenses or {})
    else:
        take = in_step(
            take, sync_by_sound(take, sounds) if largest(groups).sum() > 1 or not marked_together else Sync({})
        )
    return in_step_throughout(take, settings, part(progress, 0.9, 1)), calibration


def _by_motion_alone(
    take: Take, settings: Settings, progress: Progress, heard: Array, groups: Array, lenses: dict[str, Camera]
) -> tuple[Take, Calibration | None]:
    calibrating, finder = needs_calibration(take, settings), _finder(take, settings, groups, part(progress, 0, 0.8))
    people = finder.follow()
    try:
        found = _by_motion(take, people, heard, groups)
    except KinetraceError as error:
        if calibrating and not has_marks(take) and not _cut_alike(take):
            raise
        # Calibrating has more remedies than syncing, and says what is wrong if they fail.
        found = Sync({}, () if calibrating else (f"The clips are taken to start together. {error}",))
    moved = in_step(take, found)
    if not calibrating:
        return moved, None
    progress("Placing the cameras", 0.8)
    later = (_starts(moved) - _starts(take)) / take.rate
    people = [[track.later(seconds) for track, seconds in zip(own, later, strict=True)] for own in people]

    def someone_else(view: int) -> Track | None:
        return (other := finder.someone_else(view)) and other.later(later[view])

    try:
        calibration = from_tracks(moved, settings, people, lenses, someone_else, moving=settings.solver == "auto")
    except KinetraceError:
        if not has_marks(take):
            raise
        return moved, None
    return with_cameras(moved, calibration), calibration


def _starts(take: Take) -> Array:
    return np.array([-shot.footage.first / shot.footage.step for shot in take.shots])


def _cut_alike(take: Take) -> bool:
    """Clips that start and end together come from one recorder, or were lined up by someone."""
    spans = np.array([(span.start, span.stop) for span in (clip_frames(shot.footage) for shot in take.shots)])
    return bool(np.ptp(spans, axis=0).max() <= SPARE)


def _apart(take: Take, groups: Array) -> str:
    linked = largest(groups) & (largest(groups).sum() > 1)
    return ", ".join(shot.name for shot, inside in zip(take.shots, linked, strict=True) if not inside)


def _named(take: Take, shifts: Array) -> dict[str, float]:
    return {shot.name: round(float(shift), 3) for shot, shift in zip(take.shots, shifts, strict=True)}


def _settled(take: Take, shifts: Array, tolerance: float) -> Sync:
    return Sync(_named(take, on_majority_clock(shifts, _starts(take), tolerance)))


def _by_sound(take: Take, sounds: Sounds) -> tuple[Array, Array]:
    """Shifts in frames, and the groups within which they hold."""
    seconds, groups = join(len(sounds), sound_lags(sounds), _SOUND_AGREES)
    return seconds * take.rate - _starts(take), groups


def _finder(take: Take, settings: Settings, groups: Array, progress: Progress) -> ActorTracks:
    purpose = f"{_apart(take, groups)}: no sound matches the other clips', and syncing by motion"
    weights = detector_weights(settings, purpose, "move the strips by hand")
    return ActorTracks(take, settings, weights, _openings(take), progress)


def _openings(take: Take) -> list[list[range]]:
    return [[clip_frames(shot.footage)[: round(_LONGEST_LOOK * take.rate)]] for shot in take.shots]


def _by_rays(take: Take, settings: Settings, progress: Progress, heard: Array, groups: Array) -> Sync:
    """For calibrated cameras: the shifts at which their rays to the actors' joints meet."""
    with detector_for(Setup(take, settings)) as detector:
        assert detector
        tracklets = follow_views(take, settings, detector, progress, _openings(take))
    shifts = comparison(take, settings, tracklets).explain().shifts
    return Sync(_named(take, _as_heard(shifts, heard, groups)))


def _as_heard(shifts: Array, heard: Array, groups: Array) -> Array:
    """Among clips that hear each other, sound is the more exact."""
    return np.array([heard[view] + np.median((shifts - heard)[groups == group]) for view, group in enumerate(groups)])


def _by_motion(take: Take, people: list[list[Track]], heard: Array, groups: Array) -> Sync:
    seconds, solution = motion_shifts(people[0], people[1:])
    check_one_performance([shot.name for shot in take.shots], solution)
    if solution.still:
        note = (
            f"{_apart(take, groups)}: no sound matches, and the actor hardly moves, so the clips were not synced. "
            "Clap once at the start of the next take, or move the strips by hand."
        )
        return Sync(_named(take, 0 * seconds), () if _cut_alike(take) else (note,))
    shifts = _as_heard(seconds * take.rate, heard, groups)
    return _settled(take, shifts, _IN_STEP_IF_CUT_ALIKE * take.rate if _cut_alike(take) else _IN_STEP_BY_MOTION)
