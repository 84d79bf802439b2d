"""Everybody whom another detector saw through one camera, in the project's own keypoints."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Array
from ..model.keypoints import KEYPOINTS

HAND_POINTS = 21  # the wrist, then four for each finger from the thumb on, each from its base to its tip
HANDS = [f"hand_{number}.{side}" for side in "LR" for number in range(HAND_POINTS)]
_STAND_INS = {"index": "hand_5", "little": "hand_17", "hand_0": "wrist"}
_FEWEST_POINTS, _SEEN = 3, 0.1  # of a person; the confidence from which a point counts


@dataclass(frozen=True, eq=False)
class ImportedPeople:
    layout: str
    span: range  # the frames that the detector looked at, by its own numbers
    frames: Array  # (people,) ascending
    points: Array  # (people, keypoints, 3): x, y and confidence, all 0 for a point that is not given
    hands: Array | None = None  # (people, 2, HAND_POINTS, 3), left and right, where the file has fingers

    @classmethod
    def of(cls, layout: str, span: range, frames: Array, points: Array, names: Sequence[str]) -> "ImportedPeople":
        """From `points` (people, names, 3) that have been through `cleaned`. Someone with hardly a point is dropped."""
        body = _chosen(points, names, KEYPOINTS)
        kept = np.flatnonzero((body[..., 2] > _SEEN).sum(1) >= _FEWEST_POINTS)
        kept = kept[np.argsort(frames[kept], kind="stable")]
        fingered = not set(HANDS).isdisjoint(names)
        hands = _chosen(points[kept], names, HANDS).reshape(-1, 2, HAND_POINTS, 3) if fingered else None
        return cls(layout, span, frames[kept], body[kept], hands)


def _chosen(points: Array, names: Sequence[str], wanted: Sequence[str]) -> Array:
    columns = {name: column for column, name in enumerate(names)}
    chosen = np.zeros((len(points), len(wanted), 3), np.float32)
    for place, name in enumerate(wanted):
        column = columns.get(name, columns.get(_STAND_INS.get(name[:-2], "") + name[-2:]))
        if column is not None:
            chosen[:, place] = points[:, column]
    return chosen


def cleaned(points: Array) -> Array:
    """Detectors write a missing point as NaN, as 0, 0 or with no confidence. Here it becomes 0, 0, 0."""
    given = (np.abs(points) < 1e6).all(-1) & points[..., :2].any(-1) & (points[..., 2] > 0)
    points = np.where(given[..., None], points, 0).astype(np.float32)
    points[..., 2] = np.minimum(points[..., 2], 1)
    return points
