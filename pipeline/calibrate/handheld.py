"""A hand-held camera among several: it is calibrated as if it stood at its mean place, and then given its path."""

from dataclasses import dataclass, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.camera import Camera
from ...model.motion import DOUBTFUL
from ...model.take import Shot, Take
from ...model.tracks import Track
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.observations import apparent_sizes
from ..observe.scenery import Scenery

_SURE_FOCAL = 0.08  # the deviation of its logarithm: better than the actor alone would tell it
_KNOWN = 0.9  # the share of the frames in which the background must tell the camera's path
_FARTHEST = 0.15  # from its mean place, as a share of the way to the actor: beyond it, the actor looks different


@dataclass(frozen=True, eq=False)
class Handheld:
    scenery: Scenery
    actor: Track
    cameras: Cameras  # (frames,), in a world of their own
    rate: float
    lens: Camera | None  # if the background tells its focal length

    @classmethod
    def of(cls, take: Take, shot: Shot, actor: Track) -> "Handheld | None":
        """None if the footage is cut, the path is unknown, or the camera goes too far."""
        scenery = Scenery(shot, take)
        if scenery.cuts():
            return None
        world = scenery.world(actor, range(take.frame_count))[0]
        if world.sure is None or (world.sure > DOUBTFUL).mean() < _KNOWN:
            return None
        cameras = world.cameras[0]
        distance = cameras.focals.mean() / np.median(apparent_sizes(actor))
        near = cameras.positions.std(0) @ cameras.positions.std(0) < (_FARTHEST * distance) ** 2
        lens = world.cameras.of_view(0, shot.size)[0] if world.focal_spread < _SURE_FOCAL else None
        return cls(scenery, actor, cameras, take.rate, lens) if near else None

    def steadied(self, track: Track) -> Track:
        """As the mean camera would have seen somebody who is flat."""
        if len(track.times) < 2:
            return track
        frames = np.round(track.times * self.rate).astype(int).clip(0, len(self.cameras.focals) - 1)
        return replace(
            track, pixels=self._in_mean(frames, track.pixels, self.cameras.focals[frames, 0] / apparent_sizes(track))
        )

    def steadied_lines(self, frame: int, lines: Array) -> Array:
        """One frame's straight edges (n, 2 ends, 2), as far things, since only their directions count."""
        return self._in_mean(np.full(len(lines), frame), lines, np.full(len(lines), 1e6))

    def _in_mean(self, frames: Array, pixels: Array, depths: Array) -> Array:
        own, every = self.cameras[frames], self.cameras
        flat = (pixels - own.centres[:, None]) / own.focals[:, None]
        points = np.dstack([flat, np.ones(flat.shape[:2])]) * depths[:, None, None] @ own.rotations
        turn, place = rotations.nearest(every.rotations.mean(0)), every.positions.mean(0)
        return Cameras(turn, place, every.focals.mean(0), every.centres[0]).project(points + own.positions[:, None])[0]

    def path(self, camera: Camera) -> tuple[Camera, ...]:
        return self.scenery.path(self.actor, camera)
