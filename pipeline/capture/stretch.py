"""One stretch of a long take: all that solving it needs, as plain data that another machine can be sent."""

import ctypes
import gc
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.body import Body
from ...model.camera import Camera
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Media, Shot, Take
from ...solvers.stretches.frames import during
from ...vision.geometry.room import RoomPicture
from ...vision.video.reader import FrameReader
from . import stretch_cache

_LOOK_EVERY = 1.0  # seconds between the pictures that show whether a camera has stayed where it was

# Of a take, with these actors' bodies held if there are any. It gives None if nobody is there.
Solver = Callable[[Take, Settings, Progress, tuple[Body, ...] | None], Motion | None]


@dataclass(frozen=True, eq=False)
class Stretch:
    solver: Solver
    take: Take  # of these frames alone
    first: int  # in the whole take
    settings: Settings
    bodies: tuple[Body, ...] | None = None
    # A lone camera as another stretch found it, and a source frame of that stretch.
    still_camera: tuple[Camera, int] | None = None

    def solve(self, progress: Progress) -> Motion | None:
        """On the whole take's frames. What was solved before is read from the disk."""
        path = stretch_cache.path_for(self.take, self.settings, self.first, self.bodies, self.still_camera)
        found = stretch_cache.read(path)
        if found is None:
            found = [self._solved(_releasing(progress))]
            stretch_cache.write(path, found)
        return found[0]

    def _solved(self, progress: Progress) -> Motion | None:
        take, shot = self.take, self.take.shots[0]
        # Left to itself, each stretch would guess another lens and tilt for a camera that never moved.
        if self.still_camera and _same_view(take, shot, self.still_camera[1]):
            take = replace(take, shots=(replace(shot, cameras=self.still_camera[:1]),))
        motion = self.solver(take, self.settings, progress, self.bodies)
        if motion is None:
            return None
        known = {new.name: new.cameras for new, old in zip(take.shots, self.take.shots, strict=True) if not old.cameras}
        motion = replace(motion, cameras={name: row or motion.cameras[name] for name, row in known.items()})
        motion = during(motion, range(take.frame_count))
        return replace(motion, first=self.first, others=tuple(replace(o, first=self.first) for o in motion.others))


def cut(take: Take, frames: range) -> Take:
    """The take of these frames alone. They keep their numbers in the scene."""
    start, part = frames.start, slice(frames.start, frames.stop)

    def later(media: Media) -> Media:
        return replace(media, first=media.first + start * media.step)

    shots = tuple(
        replace(
            shot,
            footage=later(shot.footage),
            mattes=shot.mattes and later(shot.mattes),
            cameras=shot.cameras[part] if len(shot.cameras) > 1 else shot.cameras,
            marks=shot.marks[part],
            picks=tuple(pick for pick in shot.picks if shot.footage.take_frame(pick.source_frame) in frames),
        )
        for shot in take.shots
    )
    keytimes = tuple(frame - start for frame in take.keytimes if frame in frames)
    return replace(take, shots=shots, frame_count=len(frames), start=take.start + start, keytimes=keytimes, notes=())


def _releasing(progress: Progress) -> Progress:
    """Hands freed memory back between stages. glibc keeps each thread's, and it would add up over a long take."""
    last = ""

    def report(stage: str, done: float) -> None:
        nonlocal last
        if stage != last:
            last = stage
            gc.collect()
            if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
                libc.malloc_trim(0)
        progress(stage, done)

    return report


def _same_view(take: Take, shot: Shot, source_frame: int) -> bool:
    frames = np.linspace(0, take.frame_count - 1, 2 + int(take.frame_count / take.rate / _LOOK_EVERY)).astype(int)
    with FrameReader(shot.footage, cache_bytes=0) as reader:
        room = RoomPicture(reader.read(source_frame))
        return all(room.same_view(RoomPicture(reader.read(shot.footage.source_frame(n)))) for n in frames.tolist())
