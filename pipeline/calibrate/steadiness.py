"""Whether a camera stood still through a take, judged by the room behind the actor."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.take import Shot, Take
from ...model.tracks import Track
from ...vision.geometry.features import Grey
from ...vision.geometry.room import RoomPicture
from ...vision.geometry.stillness import Anchor
from ...vision.geometry.verticals import perspective
from ...vision.video.reader import FrameReader

_KNOCK = 0.004  # of the picture's longer side: about 2 cm on an actor 4 m away
_MOMENT = 0.5  # seconds
_SETTLING = 0.7  # seconds at each end, in which a finger may be on the phone


@dataclass(frozen=True, eq=False)
class Steadiness:
    lines: Array  # (n, 2, 2): the room's straight edges, while the camera was still
    frame: int  # in which those were found
    knock: int | None = None  # the take's frame at which it had moved
    still: tuple[float, float] = (-np.inf, np.inf)  # seconds: the longer of the times before and after that
    shakes: bool = False  # it seems to move within a moment, though it may have come back
    focal: tuple[float, float] | None = (
        None  # by the room's right angles: in longer sides, and its logarithm's deviation
    )


def examine(take: Take, shot: Shot, track: Track) -> Steadiness:
    margin = min(round(_SETTLING * take.rate), take.frame_count // 10)
    early, late = margin, take.frame_count - 1 - margin
    with FrameReader(shot.footage, cache_bytes=0) as reader:

        def read(frame: int) -> Array:
            return reader.read(shot.footage.source_frame(frame))

        def moved(frame: int) -> bool:
            """Corners are followed over a short way, and known again by their looks over a long one."""
            actor, picture = _boxes(track, np.array([margin, frame]) / take.rate), read(frame)
            if np.isfinite(shift := anchor.shift(picture, actor)):
                return shift > _KNOCK
            return first.shift_to(RoomPicture(picture), actor) > _KNOCK * max(shot.size)

        first = RoomPicture(read(early))
        room = perspective(Grey(read(early)), _boxes(track, np.array([early / take.rate])))
        anchor = Anchor(early, read(early), _boxes(track, np.array([early / take.rate])))
        soon = min(early + round(_MOMENT * take.rate), late)
        shakes = anchor.shift(read(soon), _boxes(track, np.array([early, soon]) / take.rate)) > _KNOCK
        if not moved(late):
            return Steadiness(first.lines(), margin, shakes=shakes, focal=room.focal if room else None)
        last = RoomPicture(read(late))
        while late - early > 1:
            middle = (early + late) // 2
            early, late = (early, middle) if moved(middle) else (middle, late)
    if 2 * late >= take.frame_count:
        return Steadiness(first.lines(), margin, late, (-np.inf, early / take.rate), shakes)
    return Steadiness(last.lines(), take.frame_count - 1 - margin, late, (late / take.rate, np.inf), shakes)


def _boxes(track: Track, times: Array) -> Array:
    if not len(track.times):
        return np.zeros((0, 2, 2))
    pixels = track.pixels[np.abs(track.times - times[:, None]).argmin(1)]
    return np.stack([pixels.min(1) - 0.12 * track.extent, pixels.max(1) + 0.12 * track.extent], axis=1)
