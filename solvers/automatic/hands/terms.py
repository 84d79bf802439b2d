"""What is asked of an arm and its fingers: to match the points, keep near the body's arm, and move as hands do."""

from itertools import pairwise

import numpy as np

from ....model.arrays import Array, apply, length, transposed
from ....model.hand import DIGITS
from ....model.landmarks import HAND_POINTS, KNUCKLES, SeenPoints
from ...core.sequence import ACCELERATION, POSITION, VELOCITY, SequenceResiduals, across, constant
from . import tuning
from .chain import ELBOW, FINGERS, HINGE, LOWER, PIVOT, POINT_PARENT, RELAXED, UPPER, WRIST, Arm, Chain

OWN = slice(0, len(HINGE))  # a frame's unknowns
_EACH_HINGE = constant(np.eye(len(HINGE))[:, None])
_PALM = [PIVOT, 5, 17]
_ACCELERATIONS = np.where(np.arange(len(HINGE)) < WRIST.start, tuning.ARM_ACCELERATION, tuning.FINGER_ACCELERATION)[
    :, None
]
_LOOSE = np.where(np.isin(np.arange(HAND_POINTS), [0, 1, *KNUCKLES]), tuning.LOOSE_POINTS, 1.0)
# The point from which each one's depth is measured. The wrist's is the least sure, so knuckles go by the middle one.
_FROM = np.where(np.isin(np.arange(HAND_POINTS), [5, 13, 17]), 9, POINT_PARENT)
_DEPTH = np.where(_FROM[1:] > 0, tuning.LINK_DEPTH, tuning.PALM_DEPTH)
_DEPTH[_FROM[1:] != POINT_PARENT[1:]] = tuning.KNUCKLE_DEPTH


class Evidence:
    """The hand's points in every view, and the body's elbow and wrist."""

    def __init__(self, arm: Arm, seen: SeenPoints) -> None:
        self.seen, self._joints = seen, arm.joints
        scale, axes = seen.sight(self._joints[:, 1])
        self._away = axes[..., 2, :]
        blur = np.hypot(1, tuning.LEAST_PIXELS / (scale * tuning.POINT))[..., None]
        deviations = np.append(tuning.POINT * _LOOSE, tuning.MIDDLE)
        self._deviations = deviations * blur * scale[..., None]  # pixels
        self._shares = seen.confidence / np.maximum(seen.confidence.sum(-1, keepdims=True), 1e-9)
        depths = (seen.points[..., 2] - seen.points[..., _FROM, 2])[..., 1:] / scale[..., None] / _DEPTH
        self._depth_weights = _by_link(np.isfinite(depths) * seen.confidence[..., 1:] / blur**2)
        self._depths = _by_link(np.nan_to_num(depths))
        lone = len(seen.matrices[0]) == 1
        along = self._away[:, 0, :, None] * self._away[:, 0, None] * lone
        self._whitening = (np.eye(3) - along) / tuning.JOINT + along / tuning.JOINT_DEPTH

    def residuals(self, chain: Chain) -> list[SequenceResiduals]:
        return [self._across(chain), self._along(chain), self._arm(chain)]

    def misfit(self, chain: Chain) -> Array:
        """(frames, views): the mean error of a point with that of the middle, in deviations."""
        errors = length(self._across(chain).values).reshape(*self._shares.shape[:2], -1)
        return np.hypot((errors[..., :-1] * self._shares).sum(-1), errors[..., -1] / 2)

    def _across(self, chain: Chain) -> SequenceResiduals:
        """Each point from the middle of all, and then that middle."""
        pixels, rows = self.seen.linearise(chain.points[:, :HAND_POINTS])
        weights = np.concatenate([self.seen.confidence, self.seen.confidence.mean(-1, keepdims=True)], axis=2)

        def centred(each: Array, frames: slice) -> Array:
            middle = np.einsum("fvp,fvpij->fvij", self._shares[frames], each)[:, :, None]
            both = np.concatenate([each - middle, middle], axis=2) / self._deviations[frames, ..., None, None]
            return both.reshape(len(each), -1, *each.shape[-2:])

        def slopes(frames: slice) -> Array:
            return centred(rows[frames] @ chain.jacobian[frames, None, :HAND_POINTS], frames)

        values = centred((pixels - self.seen.points[..., :2])[..., None], slice(None))[..., 0]
        return across(POSITION, values, slopes, OWN, weights=weights.reshape(len(values), -1), robust=tuning.ROBUST)

    def _along(self, chain: Chain) -> SequenceResiduals:
        """The depth of each link's end from its start."""

        def depths(each: Array, frames: slice) -> Array:
            links = (each[:, 1:HAND_POINTS] - each[:, _FROM[1:]]) / _DEPTH[:, None, None]
            return (self._away[frames, None] @ links).reshape(len(each), -1, 1, each.shape[-1])

        def slopes(frames: slice) -> Array:
            return depths(chain.jacobian[frames], frames)

        values = depths(chain.points[..., None], slice(None))[..., 0] - self._depths[..., None]
        return across(POSITION, values, slopes, OWN, weights=self._depth_weights, robust=tuning.ROBUST)

    def _arm(self, chain: Chain) -> SequenceResiduals:
        def slopes(frames: slice) -> Array:
            return self._whitening[frames, None] @ chain.jacobian[frames, ELBOW:]

        values = apply(self._whitening[:, None], chain.points[:, ELBOW:] - self._joints)
        return across(POSITION, values, slopes, OWN, robust=tuning.ROBUST)


def _by_link(values: Array) -> Array:
    """(frames, views, links) to (frames, links · views)"""
    return transposed(values).reshape(len(values), -1)


def posture(angles: Array) -> list[SequenceResiduals]:
    """The usual angles, their coupling, and their limits."""
    beyond = (angles - angles.clip(LOWER, UPPER))[..., None]
    return [
        across(POSITION, (angles @ _POSTURE.T - _USUAL)[..., None], constant(_POSTURE[:, None]), OWN),
        across(POSITION, beyond, _EACH_HINGE, OWN, 1 / tuning.LIMIT, weights=1.0 * (beyond[..., 0] != 0)),
    ]


def smoothness(added: Array, chain: Chain, wrist: Array, rate: float) -> list[SequenceResiduals]:
    """Of what the fit adds to the body's angles, and of the palm from the body's wrist. The loss lets it snap."""

    def palm(frames: slice) -> Array:
        return chain.jacobian[frames, _PALM]

    moved = chain.points[:, _PALM] - wrist[:, None]
    return [
        across(ACCELERATION, added[..., None], _EACH_HINGE, OWN, rate**2 / _ACCELERATIONS, robust=1),
        across(VELOCITY, added[..., None], _EACH_HINGE, OWN, rate / tuning.FINGER_SPEED, robust=1),
        across(
            ACCELERATION,
            moved,
            palm,
            OWN,
            rate**2 / tuning.PALM_ACCELERATION,
            robust=tuning.ROBUST,
        ),
    ]


def _posture_prior() -> tuple[Array, Array]:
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


_POSTURE, _USUAL = _posture_prior()
