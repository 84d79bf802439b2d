"""The live footage, kept as an ordinary take: a video for each camera, the calibration and the empty room."""

import threading
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from ...formats.matroska import MatroskaWriter
from ...formats.output import check_writable
from ...model.arrays import Array
from ...model.calibration import Calibration
from ...model.errors import KinetraceError
from ...vision.video.live_frame import Frame
from ...vision.video.live_source import Source
from ..calibrate import calibration_files

_RATES = np.array([10, 15, 20, 24, 25, 30, 50, 60, 90, 120])
_USUAL_RATE, _NEAR_USUAL = 30.0, 0.12  # over Wi-Fi, a rate that was measured for a moment is off by this share
_SYNC_EVERY = 0.5  # seconds


def frame_rate(source: Source) -> float:
    """The rate that the source seems to be set to."""
    if not source.rate or abs(source.rate / _USUAL_RATE - 1) < _NEAR_USUAL:
        return _USUAL_RATE
    return float(_RATES[np.abs(np.log(_RATES / source.rate)).argmin()])


def check_folder(folder: Path) -> None:
    """It must be new or empty, since whatever else it held would become part of the take."""
    try:
        if folder.exists() and (not folder.is_dir() or any(not e.name.startswith(".") for e in folder.iterdir())):
            raise KinetraceError(f"{folder}: is not an empty folder. Record into a new one, so that nothing is lost.")
        check_writable(next(each for each in (folder, *folder.absolute().parents) if each.exists()) / "cam1.mkv")
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be used ({error.strerror}). Choose another folder.") from None


class _Video:
    """Each picture goes to the frame that is nearest in time, or to the next if that is taken."""

    def __init__(self, path: Path, first: Frame, began: float, rate: float) -> None:
        self._path, self._began, self._rate, self._synced = path, began, rate, began
        self._writer: MatroskaWriter | None = MatroskaWriter(path, first.size, rate)
        self._last, self._number, self._lock, self.problem = first, -1, threading.Lock(), ""
        self._write(0, first)

    def add(self, frame: Frame) -> None:
        exact = (frame.time - self._began) * self._rate
        if (number := max(round(exact), self._number + 1)) < exact + 1:
            self._write(number, frame)

    def close(self, frames: int) -> None:
        """A source that has stalled holds its last picture, or it would cut the whole take short."""
        self._write(frames - 1, self._last)
        with self._lock, suppress(OSError):
            writer, self._writer = self._writer, None
            if writer:
                writer.close()

    def _write(self, number: int, frame: Frame) -> None:
        with self._lock:
            if self._writer is None or self.problem or number <= self._number:
                return
            try:
                self._writer.write(number, frame.jpeg())
                if frame.time - self._synced > _SYNC_EVERY:
                    self._synced = frame.time
                    self._writer.sync()
            except OSError as error:
                self.problem = (
                    f"{self._path}: the recording stopped after {number / self._rate:.0f} s ({error.strerror}). "
                    "Free some space on that disk."
                )
            self._number, self._last = number, frame


class Footage:
    """Records from its creation until `close`. Frame 0 is at the time `began`."""

    def __init__(self, folder: Path, sources: dict[str, Source], began: float, rate: float) -> None:
        check_folder(folder)
        self.folder, self._sources, self._videos, self._problem = folder, sources, list[_Video](), ""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, source in sources.items():
                assert source.newest
                self._videos.append(_Video(folder / f"{name}.mkv", source.newest, began, rate))
                source.sink = self._videos[-1].add
        except OSError as error:
            self.close(1)
            raise KinetraceError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None

    @property
    def problems(self) -> list[str]:
        return list(filter(None, (self._problem, *(video.problem for video in self._videos))))

    def keep_calibration(self, calibration: Calibration) -> None:
        try:
            calibration_files.save(calibration, self.folder / "calibration.toml")
        except KinetraceError as error:
            self._problem = str(error)

    def keep_rooms(self, pictures: list[Array]) -> None:
        try:
            (self.folder / "background").mkdir(exist_ok=True)
            for name, picture in zip(self._sources, pictures, strict=True):
                (self.folder / "background" / f"{name}.png").write_bytes(cv2.imencode(".png", picture)[1].tobytes())
        except OSError as error:
            self._problem = f"{self.folder}: the empty room could not be saved ({error.strerror}). Free some space."

    def close(self, frames: int) -> None:
        for source in self._sources.values():
            source.sink = None
        for video in self._videos:
            video.close(frames)
