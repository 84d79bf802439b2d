"""One instant of a live capture."""

from dataclasses import dataclass, field

from .body import Body
from .pose import Pose


@dataclass(frozen=True, eq=False)
class LivePose:
    time: float  # when its pictures arrived, in seconds of `time.monotonic`
    body: Body
    pose: Pose
    confidence: float
    floor: float = 0.0  # the height of the floor in the pose's world
    parts: dict[str, float] = field(default_factory=dict)  # as in `Motion`
    expressions: dict[str, float] = field(default_factory=dict)
