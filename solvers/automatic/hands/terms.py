"""What is asked of an arm and its fingers: to match the points, to keep near the body's arm, and to move as hands do."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....model.arrays import Array, apply, length
from ....model.hand import DIGITS
from ....model.landmarks import HAND_POINTS, KNUCKLES, SeenPoints
from . import tuning
from .chain import ELBOW, FINGERS, HINGE, POINT_PARENT, RELAXED, WRIST, Arm, Chain

_LOOSE = np.where(np.isin(np.arange(HAND_POINTS), [0, 1, *KNUCKLES]), tuning.LOOSE_POINTS, 1.0)
_DEPTH = np.where(POINT_PARENT[1:] > 0, tuning.LINK_DEPTH, tuning.PALM_DEPTH)


@dataclass(frozen=True, eq=False)
class Errors:
    """In deviations, with Cauchy's loss. `jacobian` takes the chain's, and gives (frames, values, unknowns)."""

    values: Array  # (frames, ..., k), of which k are outliers together
    weights: Array  # (frames, ...)
    jacobian: Callable[[Array], Array]

    def cost(self) -> float:
        return float(np.sum(self.weights * tuning.ROBUST**2 * np.log1p(self._excess())))

    def influence(self) -> Array:
        """(frames, values)"""
        weights = (self.weights / (1 + self._excess())).reshape(len(self.values), -1)
        return np.repeat(weights, self.values.shape[-1], axis=1)

    def _excess(self) -> Array:
        return np.square(self.values).sum(-1) / tuning.ROBUST**2


class Evidence:
    """The hand's points in every view, and the body's elbow and wrist."""

    def __init__(self, arm: Arm, seen: SeenPoints) -> None:
        self.seen, self._joints = seen, arm.joints
        self._scale, axes = seen.sight(self._joints[:, 1])
        self._away = axes[..., 2, :]
        blur = np.hypot(1, tuning.LEAST_PIXELS / (self._scale * tuning.POINT))[..., None]
        self._deviations = tuning.POINT * _LOOSE * blur * self._scale[..., None]  # pixels
        self._shares = seen.confidence / np.maximum(seen.confidence.sum(-1, keepdims=True), 1e-9)
        depths = (seen.points[..., 2] - seen.points[..., POINT_PARENT, 2])[..., 1:] / self._scale[..., None]
        self._depth_weights = np.isfinite(depths) * seen.confidence[..., 1:] / blur**2
        self._depths = np.nan_to_num(depths)
        lone = len(seen.matrices[0]) == 1
        along = self._away[:, 0, :, None] * self._away[:, 0, None] * lone
        self._whitening = (np.eye(3) - along) / tuning.JOINT + along / tuning.JOINT_DEPTH

    def errors(self, chain: Chain) -> list[Errors]:
        return [self._across(chain.points), self._along(chain.points), self._arm(chain.points)]

    def misfit(self, chain: Chain) -> Array:
        """(frames, views): the mean error of a point, in deviations."""
        return (length(self._across(chain.points).values[:, :, :-1]) * self._shares).sum(-1)

    def _across(self, points: Array) -> Errors:
        """Each point from the middle of all, and then that middle."""
        pixels, slopes = self.seen.linearise(points[:, :HAND_POINTS])
        misses, shares = pixels - self.seen.points[..., :2], self._shares[..., None]
        middle, deviation = (misses * shares).sum(2, keepdims=True), tuning.MIDDLE * self._scale[..., None, None]
        values = np.concatenate([(misses - middle) / self._deviations[..., None], middle / deviation], axis=2)
        weights = np.concatenate([self.seen.confidence, self.seen.confidence.mean(-1, keepdims=True)], axis=2)

        def jacobian(moves: Array) -> Array:
            each = slopes @ moves[:, None, :HAND_POINTS]
            mean = np.einsum("fvp,fvpij->fvij", self._shares, each)[:, :, None]
            return np.concatenate([(each - mean) / self._deviations[..., None, None], mean / deviation[..., None]], 2)

        return Errors(values, weights, jacobian)

    def _along(self, points: Array) -> Errors:
        links = points[:, 1:HAND_POINTS] - points[:, POINT_PARENT[1:]]
        values = (apply(links[:, None], self._away) - self._depths) / _DEPTH

        def jacobian(moves: Array) -> Array:
            depths = np.swapaxes(self._away[:, None] @ moves[:, :HAND_POINTS], 1, 2)
            return (depths - depths[:, :, POINT_PARENT])[:, :, 1:] / _DEPTH[:, None]

        return Errors(values[..., None], self._depth_weights, jacobian)

    def _arm(self, points: Array) -> Errors:
        whitening = self._whitening[:, None]
        values = apply(whitening, points[:, ELBOW:] - self._joints)
        return Errors(values, np.ones(values.shape[:2]), lambda moves: whitening @ moves[:, ELBOW:])


def posture_prior() -> tuple[Array, Array]:
    """Rows A (n, hinges) and b (n,) such that A q - b is in deviations, for the usual angles q and their coupling."""
    rows: list[tuple[dict[str, float], float]] = [({f"shoulder.{axis}": 1}, tuning.ARM_TURN) for axis in "xyz"]
    wrist = (tuning.TWIST, tuning.WRIST_BEND, tuning.WRIST_SPREAD)
    rows += [({name: 1}, deviation) for name, deviation in zip(list(HINGE)[WRIST], wrist, strict=True)]
    for name in list(HINGE)[FINGERS]:
        if name.startswith("thumb.1"):
            rows.append(({name: 1}, tuning.THUMB))
        else:
            rows.append(({name: 1}, tuning.BEND if name.endswith("bend") else tuning.SPREAD))
    for finger in DIGITS[1:]:
        rows.append(({f"{finger}.3.bend": 1, f"{finger}.2.bend": -tuning.TIP_SHARE}, tuning.TIP))
        rows.append(({f"{finger}.2.bend": 1, f"{finger}.1.bend": -tuning.MIDDLE_SHARE}, tuning.MIDDLE_JOINT))
    rows += [({f"{a}.1.bend": 1, f"{b}.1.bend": -1}, tuning.NEIGHBOURS) for a, b in pairwise(DIGITS[1:])]
    rows.append(({"thumb.3.bend": 1, "thumb.2.bend": -1}, tuning.THUMB_JOINTS))
    matrix = np.array([[factors.get(name, 0) / deviation for name in HINGE] for factors, deviation in rows])
    coupling = np.count_nonzero(matrix, axis=1) > 1
    return matrix, np.where(coupling, 0, matrix @ RELAXED)
