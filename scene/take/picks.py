"""Who the actor is: one mark, on their head, that is alone in its footage."""

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ...model.take import Media, Shot
from ..versions import Data
from .clips import clip_of, ensure_clip, on_clip
from .marks import enabled_markers, joint_tracks, set_mark, to_places
from .strips import footage_strips

_JOINT = "head"
_KEY = "kinetrace_pick"  # on the clip: the place of the click


def _marks(strip: Data) -> dict[str, list[int]]:
    found = {joint: enabled_markers(track)[0] for joint, track in joint_tracks(clip_of(strip)).items()}
    return {joint: frames[:2].tolist() for joint, frames in found.items() if len(frames)}


def is_picked(strip: Data) -> bool:
    marks = _marks(strip)
    return list(marks) == [_JOINT] and len(marks[_JOINT]) == 1


def has_marks(scene: Data) -> bool:
    """Other than picks."""
    return any(_marks(strip) and not is_picked(strip) for strip in footage_strips(scene))


def pick_actor(scene: Data, strip: Data, footage: Media, place: tuple[float, ...]) -> None:
    """At the footage's frame 0. It replaces the earlier pick, though uncalibrated cameras keep one each."""
    clip = ensure_clip(strip)
    for other in footage_strips(scene):
        if is_picked(other) and (other == strip or other.kinetrace.camera.data.kinetrace.calibrated):
            set_mark(clip_of(other), _JOINT, _marks(other)[_JOINT][0], None)
    set_mark(clip, _JOINT, on_clip(clip, footage).source_frame(0), place)
    clip[_KEY] = [float(value) for value in place]


def without_pick(strip: Data, shot: Shot) -> Array:
    """The shot's marks. A pick is only somewhere on the head, and must not be taken for a correction."""
    marks, clip, joint = shot.marks.copy(), clip_of(strip), JOINTS.index(_JOINT)
    if clip and _KEY in clip:
        marks[np.abs(to_places(marks[:, joint], shot.size) - clip[_KEY][:]).max(1) < 1e-6, joint] = np.nan
    return marks
