"""What every solver returns."""

from dataclasses import dataclass, field

import numpy as np

from .arrays import Array
from .body import Body
from .calibration import Calibration
from .camera import Camera
from .pose import Pose, place

DOUBTFUL = 0.5  # a frame whose confidence is below this is flagged
# Each actor's linear red, green and blue, clear of the orange and the blue that mean left and right.
ACTOR_COLOURS = (
    *((0.1, 0.7, 0.15), (0.8, 0.1, 0.6), (0.9, 0.8, 0.05), (0.05, 0.75, 0.75)),
    *((0.8, 0.05, 0.05), (0.3, 0.1, 0.7), (0.9, 0.9, 0.9), (0.1, 0.1, 0.1)),
)


@dataclass(frozen=True, eq=False)
class Motion:
    body: Body
    poses: Pose  # one for each frame
    confidence: Array  # (frames,), from 0 to 1
    rate: float
    first: int = 0  # the take's frame at which the motion starts
    cameras: dict[str, tuple[Camera, ...]] = field(default_factory=dict)  # solved for uncalibrated shots, by frame
    fit: str = ""  # how well the body matches the footage, as a phrase for the user
    notes: tuple[str, ...] = ()  # what the user should know, a sentence each
    calibration: Calibration | None = None  # if the capture had to calibrate the cameras first
    parts: dict[str, Array] = field(
        default_factory=dict
    )  # (frames,) confidence in each part, such as "arm.L" or "path"
    expressions: dict[str, Array] = field(default_factory=dict)  # (frames,) from 0 to 1, by ARKit's names
    others: tuple["Motion", ...] = ()  # the second actor and those after, in the same world

    def __post_init__(self) -> None:
        if not len(self.poses.root) == len(self.poses.turns) == len(self.confidence):
            raise ValueError("a motion needs a pose and a confidence for each frame")
        if not (np.isfinite(self.poses.root).all() and np.isfinite(self.poses.turns).all()):
            raise ValueError("a motion's poses must be finite")

    def __len__(self) -> int:
        return len(self.confidence)

    def heads(self) -> Array:
        """(frames, bones, 3): every bone's head in the world."""
        return place(self.body, self.poses).heads
