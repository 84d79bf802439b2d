"""Who the actors are: a mark on each one's head. The first actor's is a `head` mark that is alone in its footage."""

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ...model.settings import MOST_ACTORS
from ...model.take import Media, Pick, Shot
from ..versions import Data
from .clips import clip_of, ensure_clip, on_clip
from .marks import enabled_markers, joint_tracks, place_at, set_mark, to_pixels, to_places, turned_places
from .strips import footage_strips

_JOINT = "head"
_TRACKS = (_JOINT, *(f"actor {number}" for number in range(2, MOST_ACTORS + 1)))  # the clip's, for each actor
_KEY = "kinetrace_pick"  # on the clip: the place of the click on the first actor


def _marks(strip: Data) -> dict[str, list[int]]:
    found = {joint: enabled_markers(track)[0] for joint, track in joint_tracks(clip_of(strip)).items()}
    return {joint: frames[:2].tolist() for joint, frames in found.items() if len(frames)}


def is_picked(strip: Data) -> bool:
    marks = _marks(strip)
    return list(marks) == [_JOINT] and len(marks[_JOINT]) == 1


def has_marks(scene: Data) -> bool:
    """Other than picks."""
    return any(_marks(strip) and not is_picked(strip) for strip in footage_strips(scene))


def _pick_tracks(strip: Data) -> dict[int, Data]:
    if not (clip := clip_of(strip)):
        return {}
    others = {actor: track for actor, name in enumerate(_TRACKS) if actor and (track := clip.tracking.tracks.get(name))}
    return {0: joint_tracks(clip)[_JOINT]} | others if is_picked(strip) else others


def pick_actor(scene: Data, strip: Data, footage: Media, place: tuple[float, ...], actor: int = 0) -> None:
    """At the footage's frame 0. It replaces that actor's earlier pick, though uncalibrated cameras keep one each."""
    clip = ensure_clip(strip)
    for other in footage_strips(scene):
        track = _pick_tracks(other).get(actor)
        if track and (other == strip or other.kinetrace.camera.data.kinetrace.calibrated):
            for frame in enabled_markers(track)[0].tolist():
                set_mark(clip_of(other), _TRACKS[actor], frame, None)
    set_mark(clip, _TRACKS[actor], on_clip(clip, footage).source_frame(0), place)
    if actor == 0:
        clip[_KEY] = [float(value) for value in place]


def turn_pick(clip: Data, quarters: int) -> None:
    """Keeps the record of the click with its mark, when the footage is turned."""
    if _KEY in clip:
        clip[_KEY] = turned_places(clip[_KEY][:], quarters).tolist()


def read_picks(strip: Data, footage: Media, size: tuple[int, int]) -> tuple[Pick, ...]:
    picks = []
    for actor, track in _pick_tracks(strip).items():
        frames, places = enabled_markers(track)
        if len(frames):
            frame = on_clip(clip_of(strip), footage).take_frame(int(frames[0]))
            x, y = to_pixels(places[0], size).tolist()
            picks.append(Pick(actor, footage.source_frame(frame), (x, y)))
    return tuple(picks)


def shown_picks(strip: Data, scene_frame: int) -> dict[int, tuple[float, float]]:
    """Where each actor is picked on the picture that the strip's clip shows at this scene frame."""
    tracks = _pick_tracks(strip).items()
    places = {actor: place_at(track, scene_frame - clip_of(strip).frame_start + 1) for actor, track in tracks}
    return {actor: place for actor, place in places.items() if place}


def without_pick(strip: Data, shot: Shot) -> Array:
    """The shot's marks. A pick is only somewhere on the head, and must not be taken for a correction."""
    marks, clip, joint = shot.marks.copy(), clip_of(strip), JOINTS.index(_JOINT)
    if clip and _KEY in clip:
        marks[np.abs(to_places(marks[:, joint], shot.size) - clip[_KEY][:]).max(1) < 1e-6, joint] = np.nan
    return marks
