"""Everything that least squares may change at one instant."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross
from ...model.body import Body
from ...model.pose import Placed, Pose, place
from ...model.surface import end_centres
from ...model.views import Views

Block = Literal["pose", "lengths", "flesh", "bases"]
BASE_FREEDOMS = 7  # translation, rotation, log scale
_THINNEST = 0.008


@dataclass(frozen=True, eq=False)
class Fit:
    """A body in a pose, before its cameras.

    Each view has a base: a similarity applied to the world before its lens. Calibrated views keep the identity. An
    uncalibrated one has an orthographic lens, and its base holds the actor's rotation, place and scale in that view.
    """

    body: Body
    pose: Pose
    lenses: Array  # (views, 3, 4), to ideal pixels
    bases: Array  # (views, 4, 4)

    @cached_property
    def placed(self) -> Placed:
        return place(self.body, self.pose)

    @cached_property
    def placed_single(self) -> Placed:
        """In single precision, which is enough to tell what covers what."""
        return Placed(self.placed.heads.astype(np.float32), self.placed.frames.astype(np.float32), self.body.skeleton)

    @cached_property
    def twists(self) -> Array:
        """(freedoms, 6) about the root, which keeps single precision enough far from the origin."""
        twists = self.placed.twists.copy()
        twists[:, :3] += cross(twists[:, 3:], self.pose.root)
        return twists

    @cached_property
    def views(self) -> Views:
        return Views(self.lenses @ self.bases)

    @cached_property
    def end_pixels(self) -> Array:
        """(views, ends, 2): both ends of every segment."""
        return self.views.project(end_centres(self.body, self.placed).reshape(-1, 3))

    def through(self, windows: Array) -> Views:
        """The views that lead to the pixels of crops."""
        return Views(windows @ self.views.matrices)

    def size_of(self, block: Block) -> int:
        sizes = {"pose": self.body.skeleton.freedoms, "lengths": self.body.lengths.size, "flesh": self.body.flesh.size}
        return sizes.get(block, BASE_FREEDOMS * len(self.bases))

    def posed(self, pose: Pose) -> "Fit":
        return replace(self, pose=pose)

    def moved(self, steps: dict[Block, Array]) -> "Fit":
        body = self.body
        if "lengths" in steps or "flesh" in steps:
            flesh = body.flesh + steps["flesh"].reshape(body.flesh.shape) if "flesh" in steps else body.flesh.copy()
            flesh[..., 3:] = np.maximum(flesh[..., 3:], _THINNEST)
            body = Body(np.maximum(body.lengths + steps.get("lengths", 0.0), _THINNEST), flesh, body.skeleton)
        pose = self.pose.moved(steps["pose"]) if "pose" in steps else self.pose
        bases = self.bases @ _about(self.pose.root, steps["bases"]) if "bases" in steps else self.bases
        return Fit(body, pose, self.lenses, bases)


def _about(pivot: Array, step: Array) -> Array:
    """Similarities (views, 4, 4) that turn and scale about the pivot, and then translate."""
    step = step.reshape(-1, BASE_FREEDOMS)
    matrices = np.tile(np.eye(4), (len(step), 1, 1))
    matrices[:, :3, :3] = rotations.exp(step[:, 3:6]) * np.exp(step[:, 6])[:, None, None]
    matrices[:, :3, 3] = pivot + step[:, :3] - matrices[:, :3, :3] @ pivot
    return matrices
