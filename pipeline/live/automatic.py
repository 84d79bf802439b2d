"""`auto`, live: keypoints from every camera into the online solve.

Several cameras without a calibration make their own, and until then the first of them captures alone.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.calibration import Calibration
from ...model.camera import Camera
from ...model.live import LivePose
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.online import OnlineSolver
from ...solvers.automatic.world import World
from ...vision.geometry.features import Grey
from ...vision.geometry.verticals import perspective
from ..calibrate.from_actor import detector_weights
from ..observe.camera_motion import guessed_world
from .options import Options
from .self_calibration import SelfCalibration
from .sources import FrameSet, Sources
from .watching import Watched, Watcher

_DISAGREE = (
    "The cameras disagree. Check that the sources are in the calibration's order, that none has moved, "
    "and that all see the same person."
)
_MARGIN = 0.15  # around the actor's keypoints, as a share of their extent, in which no edge is the room's


class AutomaticCapture:
    def __init__(self, sources: Sources, options: Options) -> None:
        self.calibration: Calibration | None = sources.calibration()
        self.rooms: list[Array] = []  # it needs no empty room
        self._height = options.settings.height
        self._solver: OnlineSolver | None = None
        weights = detector_weights(options.settings, "Live capture", "use the hull solver with a calibration")
        self._watcher = Watcher(sources, options.names, weights)
        several = self.calibration is None and len(options.sources) > 1
        self._calibrating = SelfCalibration(options.names, self._height) if several else None

    @property
    def prompt(self) -> str:
        if self._calibrating:
            return self._calibrating.prompt
        return _DISAGREE if self._solver and self._solver.astray and len(self.cameras) > 1 else ""

    @property
    def cameras(self) -> tuple[Camera, ...]:
        """Of the first views, in the world of the poses."""
        if self.calibration:
            return tuple(self.calibration.cameras.values())
        return self._solver.cameras if self._solver else ()

    def next(self) -> tuple[FrameSet | None, LivePose | None]:
        if (watched := self._watcher.next()) is None:
            return None, None
        if self._calibrating and (found := self._calibrating.add(watched)):
            self.calibration, self._calibrating, self._solver = found, None, None
        if self.calibration:
            pairs = zip(watched.tracks, self.calibration.cameras.values(), strict=True)
            tracks = [replace(track, pixels=camera.undistort(track.pixels)) for track, camera in pairs]
        else:
            tracks = watched.tracks[:1]
        if self._solver is None and any(len(track.times) for track in tracks):
            self._solver = OnlineSolver(self._world(watched), self._height)
        return watched.pictures, self._solver.step(watched.pictures.time, tracks) if self._solver else None

    def close(self) -> None:
        self._watcher.close()

    def _world(self, watched: Watched) -> World:
        """A lone camera's tilt and lens are guessed from the room's edges."""
        if self.calibration:
            cameras = self.calibration.cameras.values()
            return World(Cameras.of([(each,) for each in cameras], 1), tuple(each.size for each in cameras), True)
        track, frame = watched.tracks[0], watched.pictures.frames[0]
        assert frame and (picture := frame.picture()) is not None
        box = np.array([track.pixels[0].min(0), track.pixels[0].max(0)]) + _MARGIN * track.extent * np.array(
            [[-1], [1]]
        )
        found = perspective(Grey(picture), box[None])
        return guessed_world(track.later(-frame.time), None, {0: found} if found else {}, range(1), 1.0)[0]
