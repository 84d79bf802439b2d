"""Each view's tracklets kept on disk, so that syncing, calibrating and every solve look at the footage only once."""

import hashlib
import io
import os
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.output import whole_file
from ...model.cache import cache_folder
from ...model.errors import KinetraceError
from ...model.tracks import Track, Tracklet

_VERSION = 12
_COLUMNS = ("times", "pixels", "confidence", "metres", "colours")
_MOST_BYTES = 500 << 20


class DetectionCache:
    """Footage, weights or a plan that change get another file. One that is damaged or unwritable is done without."""

    def __init__(self, files: Sequence[str], plan: object) -> None:
        stamps = [(path, os.stat(path).st_size, os.stat(path).st_mtime_ns) for path in files]
        key = hashlib.sha256(ascii((_VERSION, stamps, plan)).encode()).hexdigest()
        self._path = cache_folder() / f"{key[:32]}.npz"

    def read(self, name: str, size: tuple[int, int]) -> list[Tracklet] | None:
        try:
            with np.load(self._path, allow_pickle=False) as stored:
                tracklets = []
                for number, actor in enumerate(stored["actors"].tolist()):
                    *columns, colours = (stored[f"{column}{number}"].astype(float) for column in _COLUMNS)
                    tracklets.append(Tracklet(Track(name, size, *columns), colours, actor if actor >= 0 else None))
                return tracklets
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def write(self, tracklets: list[Tracklet]) -> None:
        arrays: dict[str, Any] = {"actors": [-1 if each.actor is None else each.actor for each in tracklets]}
        for number, each in enumerate(tracklets):
            singles = (each.track.pixels, each.track.confidence, each.track.metres, each.colours)
            columns = (each.track.times, *(values.astype(np.float32) for values in singles))
            arrays |= {f"{column}{number}": values for column, values in zip(_COLUMNS, columns, strict=True)}
        with suppress(OSError, KinetraceError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(packed := io.BytesIO(), **arrays)  # a zip file that a full disk stops cannot be closed
            with whole_file(self._path) as temporary:
                Path(temporary).write_bytes(packed.getvalue())
            self._trim()

    def _trim(self) -> None:
        files = sorted(self._path.parent.glob("?" * 32 + ".npz"), key=lambda path: -path.stat().st_mtime)
        for path, total in zip(files, np.cumsum([path.stat().st_size for path in files]), strict=True):
            if total > _MOST_BYTES and path != self._path:
                path.unlink()
