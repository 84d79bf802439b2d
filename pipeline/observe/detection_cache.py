"""Detections kept on disk for each piece of footage, so that a second solve, or an interrupted one, is quick."""

import hashlib
import os
import zipfile
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np

from ...formats.output import whole_file
from ...model.cache import cache_folder
from ...model.errors import KinetraceError
from ...model.keypoints import KEYPOINTS, Person
from ...vision.networks.body import Detection, Region

_VERSION = 2
_SAVE_EVERY = 200  # new detections, or a tenth of all, whichever is more
_MOST_BYTES = 500 << 20


class DetectionCache:
    """Footage or weights that change get another file. One that is damaged or cannot be written is done without."""

    def __init__(self, footage: tuple[str, ...], weights: Path) -> None:
        stamps = [(path, os.stat(path).st_size, os.stat(path).st_mtime_ns) for path in (*footage, str(weights))]
        self._path = cache_folder() / f"{hashlib.sha256(ascii((_VERSION, stamps)).encode()).hexdigest()[:32]}.npz"
        self._frames: dict[int, Detection] = {}
        self._unsaved = 0
        with suppress(OSError, ValueError, KeyError, IndexError, EOFError, zipfile.BadZipFile):
            self._frames = self._read()

    def get(self, source_frame: int) -> Detection | None:
        return self._frames.get(source_frame)

    def put(self, source_frame: int, detection: Detection) -> None:
        self._frames[source_frame] = detection
        self._unsaved += 1
        if self._unsaved >= max(_SAVE_EVERY, len(self._frames) // 10):
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        self._unsaved, found = 0, list(self._frames.values())
        with suppress(OSError, KinetraceError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with whole_file(self._path) as temporary:
                np.savez(
                    temporary,
                    frames=list(self._frames),
                    points=[np.column_stack([d.person.pixels, d.person.confidence, d.person.metres]) for d in found],  # type: ignore[list-item]
                    numbers=[[d.presence, *astuple(d.region), *astuple(d.better)] for d in found],
                    masks=np.frombuffer(b"".join(d.mask for d in found), np.uint8),
                    ends=np.cumsum([len(d.mask) for d in found]),
                )
            self._trim()

    def _read(self) -> dict[int, Detection]:
        with np.load(self._path, allow_pickle=False) as stored:
            points, masks = stored["points"].reshape(-1, len(KEYPOINTS), 6), np.split(stored["masks"], stored["ends"])
            return {
                int(frame): Detection(
                    Person(p[:, :2], p[:, 2], p[:, 3:]), n[0], Region(*n[1:5]), Region(*n[5:9]), mask.tobytes()
                )
                for frame, p, n, mask in zip(stored["frames"], points, stored["numbers"], masks[:-1], strict=True)
            }

    def _trim(self) -> None:
        files = sorted(self._path.parent.glob("?" * 32 + ".npz"), key=lambda path: -path.stat().st_mtime)
        for path, total in zip(files, np.cumsum([path.stat().st_size for path in files]), strict=True):
            if total > _MOST_BYTES and path != self._path:
                path.unlink()
