"""Marks as movie-clip tracks named after joints.

A marker's frame counts the clip's from 1, and its place runs from 0 to 1 from the image's bottom left corner.
Places are taken and given in the upright picture, and kept in the clip's own.
The second actor's are named as in "wrist.L 2". Only a frame with an enabled marker of its own is marked.
"""

import re
from difflib import get_close_matches

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError, unknown_name
from ...model.human import JOINTS
from ...model.quarter_turns import turn_matrix
from ...model.take import Media, no_marks
from ..versions import Data
from .clips import TURN_KEY, on_clip

_BY_LOWER_CASE = {joint.lower(): joint for joint in JOINTS}
_PATTERN = 0.015  # half the side of the patch that Blender's tracker follows, as a part of the image's longer side


def _suffix(actor: int) -> str:
    return f" {actor + 1}" if actor else ""


def joint_tracks(clip: Data, actor: int = 0) -> dict[str, Data]:
    joints = {f"{name}{_suffix(actor)}": joint for name, joint in _BY_LOWER_CASE.items()}
    tracks = clip.tracking.tracks if clip else ()
    return {joints[track.name.lower()]: track for track in tracks if track.name.lower() in joints}


def check_track_names(clip: Data) -> None:
    """Refuses what looks like a misspelt joint. Other tracks, such as those of a camera solve, are the user's own."""
    for track in clip.tracking.tracks:
        name = re.sub(r" \d$", "", track.name.lower())
        if name not in _BY_LOWER_CASE and (
            name[-2:] in (".l", ".r") or get_close_matches(name, _BY_LOWER_CASE, 1, 0.7)
        ):
            raise KinetraceError(f"Clip '{clip.name}' has a track with the {unknown_name('joint', track.name, JOINTS)}")


def turned_places(places: Array | tuple[float, ...], quarters: int) -> Array:
    """Places (..., 2) once their picture is turned clockwise. Their y points up, which reverses the matrix."""
    return (np.asarray(places) - 0.5) @ turn_matrix(quarters) + 0.5


def _upright(track: Data, places: Array) -> Array:
    return turned_places(places + track.offset[:], track.id_data.get(TURN_KEY, 0))


def enabled_markers(track: Data) -> tuple[Array, Array]:
    """Their frames (n,), ascending, and their places (n, 2)."""
    count = len(track.markers)
    frames, muted, places = np.empty(count, np.int32), np.empty(count, bool), np.empty((count, 2), np.float32)
    track.markers.foreach_get("frame", frames)
    track.markers.foreach_get("mute", muted)
    track.markers.foreach_get("co", places.ravel())
    return frames[~muted], _upright(track, places[~muted].astype(float))


def place_at(track: Data, frame: int) -> tuple[float, float] | None:
    marker = track.markers.find_frame(frame, exact=True)
    return tuple(_upright(track, np.array(marker.co)).tolist()) if marker and not marker.mute else None


def shown_marks(clip: Data, scene_frame: int, actor: int = 0) -> dict[str, tuple[float, float]]:
    """The places of the joints that are marked on the picture that the clip shows at this scene frame."""
    tracks = joint_tracks(clip, actor).items()
    return {joint: place for joint, track in tracks if (place := place_at(track, scene_frame - clip.frame_start + 1))}


def to_places(pixels: Array, size: tuple[int, int]) -> Array:
    return (pixels + 0.5) / size * (1, -1) + (0, 1)


def to_pixels(places: Array, size: tuple[int, int]) -> Array:
    return (places - (0, 1)) * (1, -1) * size - 0.5


def read_marks(clip: Data, footage: Media, size: tuple[int, int], frame_count: int, actor: int = 0) -> Array:
    """(frames, joints, 2) in the footage's pixels, NaN where unmarked."""
    marks = no_marks(frame_count)
    if clip is None:
        return marks
    check_track_names(clip)
    clock = on_clip(clip, footage)
    shown = np.array([clock.source_frame(frame) for frame in range(frame_count)])
    for joint, track in joint_tracks(clip, actor).items():
        frames, places = enabled_markers(track)
        # Slow footage holds a picture for several frames, and its marks belong to the nearest in time.
        rows = np.clip(np.round((frames - clock.first) / clock.step), 0, frame_count - 1).astype(int)
        seen = shown[rows] == frames
        marks[rows[seen], JOINTS.index(joint)] = to_pixels(places[seen], size)
    return marks


def write_marks(clip: Data, footage: Media, size: tuple[int, int], marks: Array) -> None:
    places, clock = to_places(marks, size), on_clip(clip, footage)
    for index, joint in enumerate(JOINTS):
        for frame in np.flatnonzero(np.isfinite(places[:, index]).all(axis=-1)):
            set_mark(clip, joint, clock.source_frame(int(frame)), tuple(places[frame, index]))


def set_mark(clip: Data, joint: str, frame: int, place: tuple[float, ...] | None, actor: int = 0) -> None:
    """Puts the joint's marker on one clip frame, or with None takes it away."""
    name = f"{joint}{_suffix(actor)}"
    track = clip.tracking.tracks.get(name) or joint_tracks(clip, actor).get(joint)
    if place is None:
        if track and (marker := track.markers.find_frame(frame, exact=True)):
            marker.mute = True
        return
    if track is None:
        track = clip.tracking.tracks.new(name=name, frame=frame)
        _size_pattern(track.markers[0], clip.size)
    co = turned_places(place, -clip.get(TURN_KEY, 0)) - track.offset[:]
    marker = track.markers.find_frame(frame, exact=True) or track.markers.insert_frame(frame, co=co)
    marker.co, marker.mute = co, False
    # Disabled neighbours, or the clip editor would show the mark on every other frame too.
    for neighbour in (frame - 1, frame + 1):
        if neighbour >= 1 and not track.markers.find_frame(neighbour, exact=True):
            track.markers.insert_frame(neighbour, co=co).mute = True


def _size_pattern(marker: Data, size: tuple[int, int]) -> None:
    x, y = (_PATTERN * max(size) / side for side in size)
    marker.search_min, marker.search_max = (-3 * x, -3 * y), (3 * x, 3 * y)
    marker.pattern_corners = ((-x, -y), (x, -y), (x, y), (-x, y))
