"""A clip of the motion library, on the shared skeleton."""

from dataclasses import dataclass

import numpy as np

from .body import Body
from .pose import Pose


@dataclass(frozen=True, eq=False)
class Reference:
    """In metres with Z up and the floor at z = 0. The body has the performer's own lengths."""

    name: str
    body: Body
    poses: Pose  # one for each frame
    rate: float

    def __post_init__(self) -> None:
        if self.poses.root.ndim != 2 or not 0 < len(self.poses.root) == len(self.poses.turns) or self.rate <= 0:
            raise ValueError("a reference needs a pose for each frame, and a rate")
        if not (np.isfinite(self.poses.root).all() and np.isfinite(self.poses.turns).all()):
            raise ValueError("a reference's poses must be finite")

    def __len__(self) -> int:
        return len(self.poses.root)
