"""A take's marks.csv, paired with its videos and laid on its frames."""

import math
from collections.abc import Collection
from pathlib import Path

from ...formats.marks import Mark, read_marks
from ...formats.names import match_names
from ...model.arrays import Array
from ...model.errors import KinetraceError, unknown_name
from ...model.human import JOINTS
from ...model.quarter_turns import Size
from ...model.take import Media, no_marks
from ...vision.video.media_files import is_video
from ...vision.video.reader import probe

_MARGIN = 0.25  # of the picture's size: a joint may be guessed a little way outside it


def marks_by_video(path: Path, videos: Collection[str], calibrated: Collection[str] | None) -> dict[str, list[Mark]]:
    """A calibrated camera whose video was taken out may keep its marks. With `calibrated` None, any camera may."""
    owners: dict[str, str | None] = {}
    by_video: dict[str, list[Mark]] = {}
    for mark in read_marks(path):
        name = mark.camera
        if name not in owners:
            # People also write the video's whole file name.
            bare = Path(name).stem if is_video(name) else name
            owners[name] = match_names([bare], videos, loosely=calibrated is not None).get(bare)
            if owners[name] is None and calibrated is not None and not match_names([bare], calibrated):
                raise KinetraceError(f"{path}, line {mark.line}: {unknown_name('camera', name, videos)}")
        if owner := owners[name]:
            by_video.setdefault(owner, []).append(mark)
    return by_video


def mark_array(marks: list[Mark], footage: Media, frame_count: int, source: str) -> Array:
    """Each mark goes to the take's nearest frame, and is dropped if that lies past the time that all cameras share."""
    array, length = no_marks(frame_count), probe(footage).frame_count if marks else 0
    # Where a faster camera's frames fall on the same one, the nearest comes last and so wins.
    for mark in sorted(marks, key=lambda mark: -abs(math.remainder(mark.frame, footage.step))):
        if mark.frame >= length:
            raise KinetraceError(
                f"{source}, line {mark.line}: {mark.camera} has no frame {mark.frame}. "
                f"Its frames count from 0 to {length - 1}."
            )
        if (frame := round(mark.frame / footage.step)) < frame_count:
            array[frame, JOINTS.index(mark.joint)] = mark.pixel
    return array


def check_inside(marks: list[Mark], size: Size, source: str) -> None:
    for mark in marks:
        if any(abs(value / side - 0.5) > 0.5 + _MARGIN for value, side in zip(mark.pixel, size, strict=True)):
            raise KinetraceError(
                f"{source}, line {mark.line}: ({mark.pixel[0]:g}, {mark.pixel[1]:g}) is outside the "
                f"{size[0]}x{size[1]} picture of {mark.camera}. Give x and y in that video's pixels, from the top left."
            )
