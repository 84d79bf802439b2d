"""Capture as the button does it: loose strips are synced first, and each stretch is sent as soon as it is final."""

from collections.abc import Callable
from dataclasses import replace

from ...model.calibration import Sync
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ..calibrate.from_actor import part
from ..calibrate.sync import Sounds, prepare
from ..capture.stretch import cut
from ..observe.agreement import in_step_throughout
from .tasks import capture_and_preview

Captured = tuple[Sync, Motion]  # how the strips must move, and the motion on the clock that they then show
_SYNC_SHARE = 0.4  # of the progress bar, if syncing takes the detector


def is_loose(take: Take) -> bool:
    """Whether the strips of fixed cameras all start together, as they do until someone lines them up."""
    starts = {round(shot.footage.first / shot.footage.step, 3) for shot in take.shots}
    return len(take.shots) > 1 and len(starts) == 1 and all(len(shot.cameras) < 2 for shot in take.shots)


def capture_scene(
    take: Take, settings: Settings, progress: Progress, send: Callable[[Captured], None], preview: str, sounds: Sounds
) -> Captured:
    """`sounds` are those of a loose take, and otherwise empty."""
    sync, calibration, used = Sync({}), None, 0.0

    def syncing(stage: str, fraction: float) -> None:
        nonlocal used
        used = max(used, fraction * _SYNC_SHARE)
        progress(stage, used)

    if sounds:
        synced, calibration = prepare(take, settings, syncing, sounds)
        take, sync = _within_range(synced, take)
        paths = {shot.name: shot.cameras for shot in take.shots if len(shot.cameras) > 1}
        calibration = calibration and replace(calibration, paths=paths)
    else:
        take = in_step_throughout(take, settings, syncing)

    def captured(motion: Motion) -> Captured:
        return sync, replace(motion, calibration=motion.calibration or calibration)

    motion = capture_and_preview(take, settings, part(progress, used, 1), preview, lambda piece: send(captured(piece)))
    return captured(motion)


def _within_range(synced: Take, loose: Take) -> tuple[Take, Sync]:
    """Syncing gives all the time that the clips share. The user's frame range may ask for less."""
    if all(new.footage.first == old.footage.first for new, old in zip(synced.shots, loose.shots, strict=True)):
        return synced, Sync({})
    count, clip = min(loose.frame_count, synced.frame_count), loose.shots[0].footage
    first = min(round(clip.first / clip.step), synced.frame_count - count)
    take = replace(cut(synced, range(first, first + count)), start=loose.start, notes=synced.notes)
    pairs = zip(take.shots, loose.shots, strict=True)
    return take, Sync({old.name: (old.footage.first - new.footage.first) / old.footage.step for new, old in pairs})
