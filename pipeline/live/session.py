"""One live capture, for the command line and the worker: sources, solver, hands and face, sending and recording."""

import sys
import time
from collections import deque
from contextlib import ExitStack, closing
from pathlib import Path

import cv2
import numpy as np

from ...model.body import STANDARD_HEIGHT, Body
from ...model.live import LivePose
from ...model.motion import Motion
from .automatic import AutomaticCapture
from .board import Status
from .details import Details
from .easing import HELD, Easing
from .hull import HullCapture
from .motion_log import MotionLog
from .options import Options
from .pacing import Pacing
from .recording import Footage, frame_rate
from .sender import Sender
from .sources import Sources

_MEASURED = 2.0  # seconds over which the rate and the delay are shown
_SWITCH_EVERY = 0.001  # seconds that a look, between its calls of the network, waits for the solve to let go
_NOBODY = "Nobody is in view."
_PROVISIONAL = "The cameras were calibrated during the recording. The frames before that are flagged."


class Session:
    """Call `step` again and again, and always `close`. Raises KinetraceError if a source cannot be opened."""

    def __init__(self, options: Options) -> None:
        self._options, self._easing = options, Easing(Body.standard(options.settings.height or STANDARD_HEIGHT))
        with ExitStack() as stack:
            stack.callback(cv2.setNumThreads, cv2.getNumThreads())
            cv2.setNumThreads(1)  # each camera has a thread already
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_EVERY)
            self._sender = stack.enter_context(closing(Sender(options.send))) if options.send else None
            self.sources = stack.enter_context(closing(Sources(options)))
            self.sources.wait_until_open()
            kind = HullCapture if options.settings.solver == "hull" else AutomaticCapture
            self._capture: HullCapture | AutomaticCapture = kind(self.sources, options)
            stack.callback(self._capture.close)
            self._details = stack.enter_context(closing(Details(options.settings)))
            self._closing = stack.pop_all()
        self._log: MotionLog | None = None
        self._footage: Footage | None = None
        self._recent: deque[tuple[float, float]] = deque()  # when each pose was ready, and its delay
        self._calibration, self._rooms, self._notes = self._capture.calibration, self._capture.rooms, list[str]()
        self.poses, self.delays = 0, 0.0  # of the actor so far, and the sum of their delays
        self.began = self._recorded_from = self.sources.play()
        self._rate, self._pacing = 0.0, Pacing()

    def step(self) -> LivePose | None:
        """The next pose to show, which has been sent and logged. Without one it returns after about a frame's time."""
        pictures, live = self._capture.next()
        if self._capture.calibration is not self._calibration or self._capture.rooms is not self._rooms:
            self._set_up_changed()
        if live and pictures:
            live = self._easing.seen(self._details(live, pictures, lambda: self._capture.cameras))
            self._count(delay := time.monotonic() - live.time)
            shown: LivePose | None = self._pacing(live, delay)
        else:
            shown = live = self._easing.unseen(time.monotonic(), looked=pictures is not None)
        if shown and self._sender:
            self._sender.send(shown)
        if live and self._log:
            self._log.add(live)
        return shown

    def status(self) -> Status:
        now = time.monotonic()
        recent = [(then, delay) for then, delay in self._recent if now - then < _MEASURED]
        rate = (len(recent) - 1) / max(recent[-1][0] - recent[0][0], 1e-3) if recent else 0.0
        problems = [
            f"{source.label}: {source.problem or 'it has stalled.'}{'' if source.is_file else ' Trying again.'}"
            for source in self.sources.all
            if source.problem or (source.stalled and not source.is_file)
        ]
        problems += [self._sender.problem] if self._sender and self._sender.problem else []
        problems += self._footage.problems if self._footage else []
        prompt = self._capture.prompt or ("" if recent and now - recent[-1][0] < 2 * HELD else _NOBODY)
        delay = float(np.median([delay for _, delay in recent])) if recent else 0.0
        return Status(rate, delay, [source.rate for source in self.sources.all], prompt, problems)

    @property
    def notes(self) -> tuple[str, ...]:
        broken = [f"{s.label}: was interrupted {s.interruptions} times." for s in self.sources.all if s.interruptions]
        calibration = self._calibration.notes if self._calibration else ()
        return (*calibration, *self._details.notes, *(note.replace(" 1 times", " once") for note in broken))

    def record(self, folder: Path | None) -> None:
        """Logs the poses from now on and, with a folder, keeps the footage."""
        sources, began = dict(zip(self._options.names, self.sources.all, strict=True)), time.monotonic()
        # On the beat of the first source, so that its pictures do not fall between two frames.
        if (first := self.sources.all[0]).newest and not first.stalled:
            began = max(first.newest.time, self.began if first.is_file else 0)
        self._recorded_from, self._rate, self._notes = began, max(map(frame_rate, self.sources.all)), []
        self._footage = Footage(folder, sources, began, self._rate) if folder else None
        self._log = MotionLog(began, self._rate)
        self._keep_set_up()

    def end_recording(self) -> Motion | None:
        """None if nobody was seen meanwhile."""
        log, footage, self._log, self._footage = self._log, self._footage, None, None
        newest = max(source.newest.time for source in self.sources.all if source.newest)
        frames = max(round((newest - self._recorded_from) * self._rate), 0) + 1
        if footage:
            footage.close(frames)
        notes = (*self.notes, *self._notes, *(footage.problems if footage else ()))
        return log.motion(frames, "captured live", notes) if log else None

    def close(self) -> None:
        if self._footage:
            self._log = None
            self.end_recording()
        self._closing.close()

    def _count(self, delay: float) -> None:
        self.poses, self.delays, now = self.poses + 1, self.delays + delay, time.monotonic()
        self._recent.append((now, delay))
        while now - self._recent[0][0] > _MEASURED:
            self._recent.popleft()

    def _set_up_changed(self) -> None:
        if self._capture.calibration is not self._calibration:
            self._easing.interrupt()
            if self._log:
                self._log.doubt_all()
                self._notes.append(_PROVISIONAL)
        self._calibration, self._rooms = self._capture.calibration, self._capture.rooms
        self._keep_set_up()

    def _keep_set_up(self) -> None:
        if self._footage and self._calibration:
            self._footage.keep_calibration(self._calibration)
        if self._footage and self._rooms:
            self._footage.keep_rooms(self._rooms)
