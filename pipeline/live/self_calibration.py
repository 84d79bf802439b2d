"""Several live cameras calibrate themselves while the actor walks about."""

import threading
from collections import deque
from concurrent.futures import Future

import numpy as np

from ...model.arrays import Array
from ...model.calibration import POOR, Calibration
from ...model.errors import KinetraceError
from ...model.tracks import Track
from ...solvers.calibration.actor import solve_cameras, stand_up
from ...vision.geometry.room import RoomPicture
from .watching import Watched

_ENOUGH = 6.0  # seconds in which every camera has seen the actor, before each try
_EVERY = 0.06  # seconds between the sets that are kept
_MOST = 400  # sets
_PROMPT = "Calibrating: walk about and swing your arms where all cameras see you."


class SelfCalibration:
    """Each try runs on a thread, and a poor one is followed by another."""

    def __init__(self, names: list[str], height: float | None) -> None:
        self._names, self._height, self.prompt = names, height, _PROMPT
        self._sets: deque[list[Track]] = deque(maxlen=_MOST)
        self._kept_at, self._seconds = -np.inf, np.zeros(len(names))
        self._pictures: list[Array | None] = [None] * len(names)
        self._try: Future[Calibration] | None = None

    def add(self, watched: Watched) -> Calibration | None:
        """Returns the calibration once there is one."""
        time, seen = watched.pictures.time, np.array([len(track.times) > 0 for track in watched.tracks])
        if seen.sum() > 1 and time - self._kept_at >= _EVERY:
            self._seconds += seen * min(time - self._kept_at, 3 * _EVERY)
            self._sets.append(watched.tracks)
            self._kept_at = time
            for view, frame in enumerate(watched.pictures.frames):
                self._pictures[view] = frame.picture() if frame and seen[view] else self._pictures[view]
        if self._try is None and self._seconds.min() >= _ENOUGH:
            self._try = Future()
            # A daemon, so that stopping need not wait for it.
            threading.Thread(target=self._run, args=(self._try, list(self._sets)), daemon=True).start()
        elif self._try is None and self._seconds.max() > 2 * _ENOUGH:
            self.prompt = f"{_PROMPT} {self._names[self._seconds.argmin()]} hardly sees you."
        return self._outcome(self._try) if self._try and self._try.done() else None

    def _outcome(self, done: Future[Calibration]) -> Calibration | None:
        self._try, self._seconds = None, 0 * self._seconds
        try:
            return done.result()
        except KinetraceError as error:
            self.prompt = f"{_PROMPT} The last try failed: {error}"
            return None

    def _run(self, outcome: Future[Calibration], sets: list[list[Track]]) -> None:
        try:
            outcome.set_result(self._calibrate(sets))
        except Exception as error:  # noqa: BLE001 - it is raised again in the session's thread
            outcome.set_exception(error)

    def _calibrate(self, sets: list[list[Track]]) -> Calibration:
        began = min(track.times[0] for track in sets[0] if len(track.times))
        tracks = [Track.joined(own[0].name, own[0].size, own).later(-began) for own in zip(*sets, strict=True)]
        if unseen := [track.name for track in tracks if len(track.times) < _ENOUGH / _EVERY / 4]:
            raise KinetraceError(f"{', '.join(unseen)} has hardly seen you of late.")
        lines = [RoomPicture(picture).lines() for picture in self._pictures if picture is not None]
        solution = solve_cameras(tracks, [None] * len(tracks), lines)
        if solution.still:
            raise KinetraceError("you moved too little.")
        found = stand_up(self._names, solution, self._height, lines)
        if poor := [name for name, verdict in found.verdicts.items() if verdict == POOR]:
            raise KinetraceError(f"the result was poor for {', '.join(poor)}. {found.notes[0] if found.notes else ''}")
        return found
