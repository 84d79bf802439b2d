"""`hull`, live, as in Theobalt and others: the empty room, a T-pose, and then a pose from each visual hull."""

from pathlib import Path

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.live import LivePose
from ...model.motion import DOUBTFUL
from ...model.take import Media, Shot, Take, no_marks
from ...solvers.core.fit import Fit
from ...solvers.core.setup import Setup
from ...solvers.footing.contacts import sole_heights
from ...solvers.hull import tuning
from ...solvers.hull.tracker import Tracker
from ...vision.silhouettes.background import Background
from ..calibrate.from_actor import detector_weights
from ..capture.hull import crop_around, make_tracker, placed_anew, t_pose_in
from ..capture.hull_cameras import HullCameras
from ..observe.camera_frames import CameraFrames
from .backlog import Backlog
from .empty_room import EmptyRoom, filmed_room
from .options import Options
from .self_calibration import SelfCalibration
from .sources import FrameSet, Sources
from .watching import Watcher

_RATE = 15.0  # about the sets a second that the tracker keeps up with
_OLDEST = 0.15  # seconds for which a camera's last picture stands in for a new one
_BRIDGED_DOUBT = 0.5  # seconds of doubt, after which past pictures are no longer worth following
_GONE = 1.0  # seconds without a hull, after which the room may be learnt again
_LEVEL = 0.1  # metres from z = 0, within which a calibration's floor is taken to be there
_LEAVE, _T_POSE = "Leave the room empty for a moment.", "Step in and hold a T-pose, whole in every camera."


class _LiveFrames(CameraFrames):
    """Whatever frame is asked for, it is the latest. A camera that has stalled gives no silhouette."""

    def __init__(self, shot: Shot, threshold: float) -> None:
        self.shot, self._threshold, self._mattes, self.learns, self.notes = shot, threshold, None, False, []
        self.latest, self.time, self.room = np.zeros((*shot.size[::-1], 3), np.uint8), -np.inf, None

    def picture(self, frame: int) -> Array:
        return self.latest

    def close(self) -> None:
        """There is no file."""


class HullCapture:
    def __init__(self, sources: Sources, options: Options) -> None:
        self._sources, self._options, self.calibration = sources, options, sources.calibration()
        self._calibrating = SelfCalibration(options.names, options.settings.height)
        self._watcher: Watcher | None = None
        self._backlog: Backlog | None = None
        self._hull: HullCameras | None = None
        self._tracker: Tracker | None = None
        self._sure: Fit | None = None
        files = zip(options.sources, sources.all, sources.sizes, strict=True)
        filmed = [room for path, source, size in files if source.is_file and (room := filmed_room(Path(path), size))]
        self._keep_rooms(filmed if len(filmed) == len(sources.all) else [])
        self._empty, self._floor, self._time = EmptyRoom(bool(self.rooms)), 0.0, 0.0
        self._searched = self._seen_at = self._sure_at = -np.inf
        if self.calibration is None:
            weights = detector_weights(options.settings, "Calibrating from the actor", "give a calibration")
            self._watcher = Watcher(sources, options.names, weights)

    @property
    def prompt(self) -> str:
        if self._watcher:
            return self._calibrating.prompt
        return "" if self._tracker else _T_POSE if self.rooms else _LEAVE

    @property
    def cameras(self) -> tuple[Camera, ...]:
        return tuple(self.calibration.cameras.values()) if self.calibration else ()

    def next(self) -> tuple[FrameSet | None, LivePose | None]:
        if self._watcher:
            if (watched := self._watcher.next()) and (found := self._calibrating.add(watched)):
                self._watcher.close()
                self.calibration, self._watcher = found, None
            return None, None
        self._backlog = self._backlog or Backlog(self._sources)
        if (pictures := self._backlog.next_set(bridged=self._time - self._sure_at < _BRIDGED_DOUBT)) is None:
            return None, None
        return pictures, self.step(pictures)

    def step(self, pictures: FrameSet) -> LivePose | None:
        self._time = pictures.time
        hull, time = self._show(pictures), pictures.time
        whole = all(time - view.time < _OLDEST for view in self._views)
        if whole and time - self._seen_at > _GONE and (rooms := self._empty.add(time, [v.latest for v in self._views])):
            self._keep_rooms(rooms)
        if not self.rooms:
            return None
        for view, room in zip(self._views, self._backgrounds, strict=True):
            view.room = room if time - view.time < _OLDEST else None
        return self._track(hull, self._tracker, time) if self._tracker else self._begin(hull, time)

    def close(self) -> None:
        for each in (self._watcher, self._backlog, self._hull):
            if each:
                each.close()

    def _keep_rooms(self, rooms: list[Background]) -> None:
        self._backgrounds, self.rooms = rooms, [room.mean for room in rooms]

    def _show(self, pictures: FrameSet) -> HullCameras:
        if self._hull is None:
            pairs, settings = zip(self._options.names, self.cameras, strict=True), self._options.settings
            shots = tuple(Shot(name, Media(()), camera.size, (camera,), no_marks(1)) for name, camera in pairs)
            self._setup = Setup(Take("Live", shots, 1, _RATE), settings)
            self._views = [_LiveFrames(shot, settings.threshold) for shot in shots]
            self._hull = HullCameras(self._setup.take, settings, self._views)

        def decode(view: int, _: CameraFrames) -> None:
            if (frame := pictures.frames[view]) and (picture := frame.picture()) is not None:
                self._views[view].latest, self._views[view].time = picture, frame.time

        self._hull.show_next(decode)
        return self._hull

    def _begin(self, hull: HullCameras, time: float) -> LivePose | None:
        if time - self._searched < tuning.T_POSE_EVERY:
            return None
        self._searched = time
        if (fit := t_pose_in(self._setup, hull, 0)) is None:
            return None
        self._tracker = make_tracker(self._setup, hull, fit)
        estimate = self._tracker.begin(crop_around(hull, 0, self._tracker.fit))
        self._sure, self._sure_at, self._seen_at = self._tracker.fit, time, time
        floor = float(sole_heights(self._sure.body, self._sure.posed(self._sure.pose[None]).placed).min())
        self._floor = floor * (abs(floor) > _LEVEL)
        return LivePose(time, self._sure.body, estimate.pose, estimate.confidence, self._floor)

    def _track(self, hull: HullCameras, tracker: Tracker, time: float) -> LivePose | None:
        estimate = tracker.step(crop_around(hull, 0, tracker.expected()))
        wait = tuning.RECOVER_AFTER[self._searched > self._sure_at]
        if estimate.confidence < DOUBTFUL and self._sure and time - max(self._sure_at, self._searched) > wait:
            self._searched = time
            if fits := placed_anew(hull, 0, self._sure):
                estimate = tracker.recover(fits, crop_around(hull, 0, fits[0]), estimate.confidence) or estimate
        if estimate.confidence >= DOUBTFUL:
            self._sure, self._sure_at = tracker.fit, time
        if not estimate.confidence:
            return None
        self._seen_at = time
        return LivePose(time, tracker.fit.body, estimate.pose, estimate.confidence, self._floor)
