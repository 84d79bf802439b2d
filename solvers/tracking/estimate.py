"""What a frame-to-frame solver keeps of each frame."""

from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array
from ...model.pose import Pose
from ...model.surface import PARTS
from ..core.least_squares import Quadratic


@dataclass(frozen=True, eq=False)
class Estimate:
    pose: Pose
    lenses: Array
    bases: Array
    confidence: float
    alone: Quadratic  # what this frame's images say of its pose
    change: Quadratic | None  # what they say of the change from `source`
    source: int  # the frame that it was tracked from
    source_pose: Pose
    doubts: Array = field(default_factory=lambda: np.zeros(len(PARTS)))  # above 1, a part looks wrong
    checked: bool = True  # by something that cannot drift with the track: silhouettes, marks or the detector
    gap: float = np.nan  # metres between the body's outline and the silhouettes, at the median
