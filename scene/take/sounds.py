"""The sound of a take's clips, decoded by Blender."""

import aud
import numpy as np

from ...formats.mp4_edits import sound_delay
from ...model.arrays import Array
from ...model.take import Take
from ...solvers.calibration.sync.sound import SOUND_RATE
from ...vision.video.media_files import is_video
from ..versions import Data

_aud: Data = aud  # its stubs lack the constructor and the error
_LONGEST = 300  # seconds from each clip's start; the phones were all started within that


def read_sounds(take: Take) -> list[Array | None]:
    """For each shot, mono samples from its first picture on, or None. One sound alone is no use, so is not read."""
    paths = [shot.footage.paths[0] for shot in take.shots]
    opened = [_open(path) if len(paths) > 1 and is_video(path) else None for path in paths]
    if sum(sound is not None for sound in opened) < 2:
        return [None] * len(paths)
    return [sound and _samples(sound, sound_delay(path)) for sound, path in zip(opened, paths, strict=True)]


def _open(path: str) -> Data:
    try:
        sound = _aud.Sound(path)
        # Asking for the samples of a video that has none would abort Blender. This raises instead.
        return sound if min(sound.specs) > 0 else None
    except _aud.error:
        return None


def _samples(sound: Data, delay: float) -> Array:
    samples = np.nan_to_num(sound.limit(0, _LONGEST).rechannel(1).resample(SOUND_RATE, False).data().ravel())
    cues = round(float(np.clip(delay, -_LONGEST, _LONGEST)) * SOUND_RATE)
    return np.pad(samples[max(-cues, 0) :], (max(cues, 0), 0))
