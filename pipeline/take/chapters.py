"""Recordings that a camera split into several files, since a card's file system limits their size."""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...vision.video.index import index_video
from ...vision.video.reader import FrameReader

# GX010042 and GX020042, or GH, GS and GL; before the Hero6, GOPR0042 and then GP010042.
_GOPRO = re.compile(
    r"(?i)(?P<before>.*?)(?<![a-z0-9])G(?:(?P<kind>[XHSL])(?P<chapter>\d\d)|OPR|P(?P<old>\d\d))(?P<clip>\d{4}.*)"
)
# Other cameras just count on: DJI_0042_001, MVI_0042, 00000.MTS, and DJI_20240131120000_0042_D after its time.
_COUNTER = re.compile(r"(?P<before>.*?)(?:\d{14}_)?(?P<number>\d{3,5})(?P<after>\D*)")
_THUMBNAIL = (96, 96)
_SAME_VIEW = 0.7  # the least correlation of two chapters' pictures where they meet
_NOISE = 2.0  # grey levels by which a thumbnail changes where a file starts, though nothing moves
_MOST_JUMP = 2.5  # the change across the seam, over that between neighbouring pictures


def recordings(videos: list[Path]) -> list[tuple[Path, ...]]:
    """The videos in their order, with each recording's chapters together."""
    gopro: dict[tuple[str, ...], dict[int, Path]] = {}
    counted: dict[tuple[str, str, int], list[Path]] = {}  # by the name that its last chapter has
    found: list[list[Path]] = []
    for video in videos:
        if name := _GOPRO.fullmatch(video.name):
            gopro.setdefault(_recording(name), {})[int(name["chapter"] or name["old"] or 0)] = video
        elif name := _COUNTER.fullmatch(video.stem):
            before, after, number = name["before"], name["after"] + video.suffix, int(name["number"])
            earlier = counted.get((before, after, number - 1))
            if earlier and _continues(earlier[-1], video):
                earlier.append(video)
            else:
                found.append(earlier := [video])
            counted[before, after, number] = earlier
        else:
            found.append([video])
    found += [_in_order(chapters) for chapters in gopro.values()]
    return sorted(map(tuple, found), key=lambda files: videos.index(files[0]))


def chapters_left_out(chosen: Collection[Path], beside: list[Path]) -> list[Path]:
    """Those of `beside` whose names make them chapters of a chosen video."""
    wanted = {_recording(name) for video in chosen if (name := _GOPRO.fullmatch(video.name))}
    return [v for v in beside if v not in chosen and (name := _GOPRO.fullmatch(v.name)) and _recording(name) in wanted]


def _recording(name: re.Match[str]) -> tuple[str, ...]:
    return name["before"], (name["kind"] or "").upper(), name["clip"].lower()


def _in_order(chapters: dict[int, Path]) -> list[Path]:
    numbers = sorted(chapters)
    for earlier, later in pairwise(numbers):
        if later > earlier + 1:
            raise KinetraceError(
                f"{chapters[later]}: the chapter between {chapters[earlier].name} and this one is missing. "
                "Copy it from the camera, or take one of the two out."
            )
    return [chapters[number] for number in numbers]


def _continues(first: Path, second: Path) -> bool:
    """Names cannot tell a chapter from another camera's clip, but the pictures at the seam can."""
    with suppress(KinetraceError):  # a bad file is refused when it is used
        index = index_video(str(first))
        if index.is_like(index_video(str(second))):
            before_last, last = _thumbnails(first, index.frames[-2:])
            opening, after = _thumbnails(second, np.arange(2))
            usual = max(_change(before_last, last), _change(opening, after), _NOISE)
            same_view = cv2.matchTemplate(last, opening, cv2.TM_CCOEFF_NORMED).item() > _SAME_VIEW
            return same_view and _change(last, opening) < _MOST_JUMP * usual
    return False


def _thumbnails(video: Path, frames: Array) -> tuple[Array, Array]:
    with FrameReader((str(video),), cache_bytes=0) as reader:
        first, last = (cv2.resize(reader.read(n), _THUMBNAIL, interpolation=cv2.INTER_AREA) for n in frames[[0, -1]])
    return first, last


def _change(a: Array, b: Array) -> float:
    """Of the hundredth part of the picture that changes most, where the actor is."""
    return float(np.percentile(cv2.absdiff(a, b), 99))
