"""A take as plain data: what was filmed, by which cameras, and what the user marked."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .camera import Camera
from .human import JOINTS
from .reference import Reference


@dataclass(frozen=True)
class Media:
    """A video, a still or a run of images, laid on the take's clock.

    Take frame n shows source frame `first + n * step`, rounded. Source frames count from 0, and a video's are its
    timestamps times its nominal rate.
    """

    paths: tuple[str, ...]  # absolute: one video or its chapters, or one image for each source frame
    first: float = 0.0
    step: float = 1.0
    turn: int = 0  # right angles clockwise, from the picture as a player shows it to the upright one
    mirrored: bool = False  # whether the upright picture must also be flipped from left to right

    def source_frame(self, frame: int) -> int:
        return int(np.floor(self.first + frame * self.step + 0.5))

    def take_frame(self, source_frame: int) -> int:
        return round((source_frame - self.first) / self.step)


@dataclass(frozen=True)
class Pick:
    """A click on someone's head, which says who an actor is. It is tied to a picture, so it survives cuts and sync."""

    actor: int  # from 0
    source_frame: int  # of the shot's footage
    pixel: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Shot:
    """What one camera saw."""

    name: str
    footage: Media
    size: tuple[int, int]  # width and height of the upright picture, in square pixels
    cameras: tuple[Camera, ...]  # none: uncalibrated; one: fixed; otherwise one for each frame
    marks: Array  # (frames, joints, 2) in the footage's pixels, NaN where unmarked
    background: Media | None = None  # the empty room
    mattes: Media | None = None  # the user's own silhouettes
    keypoints: str | None = None  # the absolute path of another detector's output for this footage
    picks: tuple[Pick, ...] = ()

    def camera_at(self, frame: int) -> Camera:
        return self.cameras[min(frame, len(self.cameras) - 1)]


@dataclass(frozen=True, eq=False)
class Take:
    """The time that all shots share. Frames count from 0, which is the scene's frame `start`."""

    name: str
    shots: tuple[Shot, ...]
    frame_count: int
    rate: float
    start: int = 1
    references: tuple[Reference, ...] = ()  # the user's motion library
    keytimes: tuple[int, ...] = ()  # the frames of contact that the user marked
    notes: tuple[str, ...] = ()  # what was corrected or assumed in reading it, a sentence each

    def __post_init__(self) -> None:
        if not self.shots or self.frame_count < 1 or self.rate <= 0:
            raise ValueError("a take needs a shot, a frame and a rate")
        for shot in self.shots:
            if shot.marks.shape != (self.frame_count, len(JOINTS), 2):
                raise ValueError(f"{shot.name}: marks must have the shape (frames, joints, 2)")
            if len(shot.cameras) not in (0, 1, self.frame_count):
                raise ValueError(f"{shot.name}: give no camera, one, or one for each frame")

    def unmarked(self) -> "Take":
        return replace(self, shots=tuple(replace(shot, marks=no_marks(self.frame_count)) for shot in self.shots))

    @property
    def calibrated(self) -> bool:
        return all(shot.cameras for shot in self.shots)


def no_marks(frame_count: int) -> Array:
    return np.full((frame_count, len(JOINTS), 2), np.nan)
