"""What the library solver is told of a shot, as plain arrays. Marks and a detector's points serve alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.human import JOINTS

FEWEST_POINTS = 6  # in a frame that is to be compared with a pose


@dataclass(frozen=True, eq=False)
class ShotPoints:
    points: Array  # (frames, joints, 2) ideal pixels, NaN where unseen
    weights: Array  # (frames, joints): 1 for a point as good as `deviation` says, down to 0
    size: tuple[int, int]
    rate: float
    cameras: tuple[Camera, ...] = ()  # known perspective cameras: one, or one for each frame
    background: Array | None = None  # (frames - 1, 3, 3): homographies to the next frame, NaN where unknown
    deviation: float = 0.012  # of a point, in metres at the actor

    def __post_init__(self) -> None:
        if self.points.shape[1:] != (len(JOINTS), 2) or self.weights.shape != self.points.shape[:2]:
            raise ValueError("a shot needs a point and a weight for each frame and joint")
        if self.background is not None and self.background.shape != (len(self) - 1, 3, 3):
            raise ValueError("the background needs a homography between each frame and the next")

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def trust(self) -> Array:
        """The weights, with 0 wherever there is no point."""
        return np.where(np.isfinite(self.points).all(-1), self.weights, 0.0)

    @cached_property
    def pixels(self) -> Array:
        """The points, with 0 in place of NaN."""
        return np.nan_to_num(self.points)

    @cached_property
    def posed(self) -> Array:
        """(frames,) bool: the frame has enough points, far enough apart, to tell a pose."""
        spread = (self.trust * np.square(self.pixels - self._means[:, None]).sum(-1)).sum(1)
        return ((self.trust > 0).sum(1) >= FEWEST_POINTS) & (spread > 25 * self.trust.sum(1))

    @cached_property
    def middles(self) -> Array:
        """(frames, 2): about where the actor is in the picture."""
        return fill(self._means, self.posed)

    @cached_property
    def steady(self) -> Array:
        """(frames - 1,) bool: it is known how the camera moves from this frame to the next."""
        if self.cameras or self.background is None:
            return np.full(len(self) - 1, bool(self.cameras))
        return np.isfinite(self.background).all((1, 2))

    @cached_property
    def _means(self) -> Array:
        return np.einsum("fj,fjk->fk", self.trust, self.pixels) / np.maximum(self.trust.sum(1), 1e-9)[:, None]


def fill(values: Array, known: Array) -> Array:
    """Values (frames, ...) with the frames that are not known interpolated, and the ends held."""
    frames, flat = np.arange(len(values)), values.reshape(len(values), -1)
    return np.column_stack([np.interp(frames, frames[known], part[known]) for part in flat.T]).reshape(values.shape)
