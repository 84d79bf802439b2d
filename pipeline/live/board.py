"""The latest pose, pictures and figures of a live worker, in memory that the window shares. Only the worker writes."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_LENGTHS, Body
from ...model.face import EXPRESSIONS
from ...model.hand import FINGERED, pose_on
from ...model.live import LivePose
from ...model.pose import Pose
from .options import MOST_SOURCES

THUMBNAIL = 192  # pixels along the longer side
_TEXT = 8192  # bytes
_POSE = [("lengths", "f8", STANDARD_LENGTHS.shape), ("root", "f8", 3), ("turns", "f8", (len(FINGERED.bones), 3, 3))]
_POSE += [("numbers", "f8", 3), ("face", "f8", len(EXPRESSIONS))]
_VIEWS = [("text", f"S{_TEXT}"), ("sizes", "i4", (MOST_SOURCES, 2))]
_VIEWS += [("pictures", "u1", (MOST_SOURCES, THUMBNAIL, THUMBNAIL, 3))]  # type: ignore[list-item]
_LAYOUT = np.dtype([("serials", "i8", 2), ("pose", _POSE), ("views", _VIEWS)])
_SECTIONS = ("pose", "views")


@dataclass(frozen=True)
class Status:
    rate: float  # poses of the actor a second
    delay: float  # seconds from the pictures' arrival to their pose
    source_rates: list[float]
    prompt: str  # what the actor should do or know
    problems: list[str]


class Board:
    """Each section has a serial number that is odd while it is being written, so that no lock is needed."""

    def __init__(self, path: Path, create: bool) -> None:
        if create:
            path.write_bytes(bytes(_LAYOUT.itemsize))  # a sparse file on a full disk would end the writer
        self._memory = np.memmap(path, _LAYOUT, "r+", shape=(1,))
        self._read = [0, 0]

    def write_pose(self, live: LivePose) -> None:
        face = [live.expressions.get(name, np.nan) for name in EXPRESSIONS]
        numbers = live.time, live.confidence, live.floor
        self._write(0, (live.body.lengths, live.pose.root, pose_on(FINGERED, live.pose).turns, numbers, face))

    def write_views(self, status: Status, thumbnails: list[Array]) -> None:
        sizes, pictures = np.zeros((MOST_SOURCES, 2)), np.zeros((MOST_SOURCES, THUMBNAIL, THUMBNAIL, 3), np.uint8)
        for view, picture in enumerate(thumbnails):
            sizes[view] = height, width = picture.shape[:2]
            pictures[view, :height, :width] = picture
        text = vars(status) | {"prompt": status.prompt[:500], "problems": [each[:200] for each in status.problems[:4]]}
        self._write(1, (json.dumps(text, ensure_ascii=False).encode(errors="replace"), sizes, pictures))

    def new_pose(self) -> LivePose | None:
        if (found := self._new(0)) is None:
            return None
        face = dict(zip(EXPRESSIONS, found["face"].tolist(), strict=True)) if np.isfinite(found["face"]).all() else {}
        body, pose = Body.from_lengths(found["lengths"], FINGERED), Pose(found["root"], found["turns"], FINGERED)
        time, confidence, floor = found["numbers"].tolist()
        return LivePose(time, body, pose, confidence, floor, expressions=face)

    def new_views(self) -> tuple[Status, list[Array]] | None:
        if (found := self._new(1)) is None:
            return None
        status = Status(**json.loads(bytes(found["text"])))
        pictures = [
            own[:height, :width] for own, (height, width) in zip(found["pictures"], found["sizes"], strict=True)
        ]
        return status, pictures[: len(status.source_rates)]

    def close(self) -> None:
        """On Windows a mapped file cannot be removed."""
        del self._memory

    def _write(self, section: int, values: tuple[object, ...]) -> None:
        self._memory["serials"][0, section] += 1
        self._memory[_SECTIONS[section]][0] = values
        self._memory["serials"][0, section] += 1

    def _new(self, section: int) -> Array | None:
        serial = int(self._memory["serials"][0, section])
        if serial % 2 or serial == self._read[section]:
            return None
        found = np.array(self._memory[_SECTIONS[section]])[0]
        if self._memory["serials"][0, section] != serial:
            return None
        self._read[section] = serial
        return found
