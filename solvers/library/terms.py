"""What the picture and the reference say of a shot: points, nearness to the clip, limits and the camera's habits.

Deviations are for one frame at 30 fps. `pace` scales the weights of priors, so that any rate gives the same motion.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.body import HEIGHT_WEIGHTS, LENGTH_SPREAD, STANDARD_HEIGHT, STANDARD_LENGTHS
from ...model.human import HUMAN
from ...model.pose import Pose
from ...model.skeleton import MIRROR_TURN
from ..core.camera_path import FOCAL_SPREAD, USUAL_FOCAL
from ..core.sequence import ACCELERATION, VELOCITY
from ..core.shot_points import ShotPoints
from ..core.terms.priors import turn_rows
from .system import LENGTHS, MOVING, ROOT, TURNS, Rows, State

_BONE, _AXIS = HUMAN.turn_bone[MOVING[3:] - 3], HUMAN.turn_axis[MOVING[3:] - 3]
# Radians by which two people who do the same thing differ, about the parent's axes.
_DIFFERENCES = {
    "hips": (0.15, 0.07, 0.5),
    "spine": (0.14, 0.07, 0.07),
    "chest": (0.12, 0.07, 0.09),
    "neck": (0.22, 0.12, 0.15),
    "shoulder": (0.03, 0.1, 0.1),
    "upper_arm": (0.4, 0.25, 0.35),
    "forearm": (0.4, 0.4, 0.4),
    "thigh": (0.25, 0.1, 0.16),
    "shin": (0.3, 0.3, 0.3),
    "foot": (0.22, 0.1, 0.15),
}
_SPREAD = np.array(
    [_DIFFERENCES[HUMAN.bones[bone].split(".")[0]][axis] for bone, axis in zip(_BONE, _AXIS, strict=True)]
)
_SIDED = [HUMAN.index[f"{bone}.L"] for bone in ("upper_arm", "thigh", "shin")]
# Each turn of the left side less its mirror image on the right, in deviations.
_TWINS = np.eye(len(_BONE)) - (HUMAN.mirrored[_BONE, None] == _BONE) * (_AXIS[:, None] == _AXIS) * MIRROR_TURN[_AXIS]
_TWINS = (_TWINS / _SPREAD[:, None])[HUMAN.mirrored[_BONE] > _BONE]
_ALIKE = 0.7  # radians between the sides of a reference that still count as symmetric
_STYLE, _SYMMETRY = 1.0, 15.0  # the weights of symmetry in any motion, and in a symmetric one
_MEMORY = 0.3  # seconds for which a difference from the reference lasts
_NEAR, _DRIFT = 3.0, 1.5  # the weights of its size and of its change
_LIMIT_GIVE = 0.04  # radians
_ACCELERATION = 20.0  # m/s²
_POINT_ROBUST = 3.0  # deviations
_BUILD = 0.5  # of the spread among people: a bone's length and its depth trade off, and noise would lengthen it
_HEIGHT_GIVE = 0.001  # metres
_ROLL = 0.05  # radians
_TURNING, _ZOOM, _ZOOM_CHANGE = 0.5, 0.3, 0.2  # of a camera whose background does not tell: rad/s², 1/s and 1/s²
_TRAVEL, _SWERVE, _ON_TRIPOD = 0.5, 0.5, 0.005  # its m/s and m/s², and the m/s of one whose background does


def pace(rate: float) -> float:
    return 30.0 / rate


def unchanging(slopes: Array) -> Callable[[State], Array]:
    """Slopes (k, width) of one group, which are the same in every frame."""
    return lambda part: np.tile(slopes, (len(part), 1, 1, 1))


def _by_turns(slopes: Array) -> Array:
    """Each bone's derivatives (frames, bones, 3, 3) as rows (frames, turns, 1, turns)."""
    return turn_rows(slopes, _BONE, _AXIS)[:, :, None]


@dataclass(frozen=True, eq=False)
class Points:
    """Joints project onto their points."""

    seen: ShotPoints
    scales: Array  # (frames,) pixels per metre at the actor

    def __call__(self, state: State) -> list[Rows]:
        scale = 1 / np.maximum(self.seen.deviation * self.scales, 1.0)[:, None, None]

        def slopes(part: State) -> list[Array]:
            by_point, by_camera = (each * scale[part.frames, ..., None] for each in part.cameras.slopes(part.joints))
            return [np.concatenate([by_camera, by_point @ part.slopes], axis=-1)]

        errors = (state.cameras.project(state.joints) - self.seen.pixels) * scale
        return [Rows(errors, slopes, 0, self.seen.trust, _POINT_ROBUST)]


@dataclass(frozen=True, eq=False)
class NearReference:
    """Each joint's displacement from the reference is small, and changes slowly: an Ornstein-Uhlenbeck process."""

    turns: Array  # (frames, bones, 3, 3)
    rate: float
    alone: bool = False  # each frame stands by itself
    slack: float = 1.0

    def __call__(self, state: State) -> list[Rows]:
        away = rotations.log(state.poses.turns @ transposed(self.turns))
        values, scale = away[:, _BONE, _AXIS, None], 1 / (self.slack * _SPREAD[:, None])

        @lru_cache(maxsize=1)
        def slopes(part: State) -> Array:
            return _by_turns(rotations.log_jacobian(away[part.frames]) @ self.turns[part.frames])

        if self.alone:
            return [Rows.across((1.0,), values, slopes, TURNS, scale, robust=3.0)]
        frames = _MEMORY * self.rate
        # Where the reference's two sides move alike, the actor's do too. That places a limb which is hidden.
        unlike = rotations.log(self.turns @ transposed(Pose(np.zeros(3), self.turns).mirrored().turns))
        alike = np.exp(-gaussian_filter1d(np.square(unlike).sum(-1)[:, _SIDED].sum(1), frames) / _ALIKE**2)
        twins = (_TWINS @ values[..., 0].T).T[..., None]
        symmetry = (_STYLE + _SYMMETRY * alike[:, None]) / (2 * frames)

        def twin_slopes(part: State) -> Array:
            return (_TWINS @ slopes(part)[:, :, 0])[:, :, None]

        return [
            Rows.across((1.0,), twins, twin_slopes, TURNS, 1 / self.slack, symmetry, 1.5),
            Rows.across((1.0,), values, slopes, TURNS, scale, _NEAR / (2 * frames), 3.0),
            Rows.across(VELOCITY, values, slopes, TURNS, scale * frames, _DRIFT / (2 * frames), 6.0),
        ]


def limits(state: State) -> list[Rows]:
    angles = state.poses.angles
    excess = (angles - np.clip(angles, HUMAN.lower, HUMAN.upper))[:, _BONE, _AXIS, None] / _LIMIT_GIVE
    scale = (excess != 0)[..., None] / _LIMIT_GIVE

    def slopes(part: State) -> list[Array]:
        return [_by_turns(rotations.log_jacobian(angles[part.frames])) * scale[part.frames]]

    return [Rows(excess, slopes, TURNS)]


@dataclass(frozen=True)
class Smooth:
    """Joints accelerate gently. Heavy tails keep a kick sharp."""

    rate: float

    def __call__(self, state: State) -> list[Rows]:
        scale = self.rate**2 / _ACCELERATION
        return [Rows.across(ACCELERATION, state.joints, lambda part: part.slopes, ROOT, scale, pace(self.rate), 2.0)]


@dataclass(frozen=True)
class Build:
    """Bones keep human proportions and add up to a height."""

    height: float

    def __call__(self, state: State) -> list[Rows]:
        ratios = np.diag(1 / STANDARD_LENGTHS) * STANDARD_HEIGHT / self.height - HEIGHT_WEIGHTS / self.height
        rows = np.vstack([ratios / (_BUILD * LENGTH_SPREAD[:, None]), HEIGHT_WEIGHTS / _HEIGHT_GIVE])
        values = rows @ state.body.lengths
        values[-1] -= self.height / _HEIGHT_GIVE
        return [Rows(values[None, :, None], lambda _: [rows[None, :, None]], LENGTHS)]


@dataclass(frozen=True, eq=False)
class Operator:
    """The camera follows the background, is held level, moves smoothly, and stays put unless it must travel."""

    seen: ShotPoints

    def __call__(self, state: State) -> list[Rows]:
        cameras, rate, count, steady = state.cameras, self.seen.rate, len(state), self.seen.steady[:, None]
        errors, earlier, later = cameras.background_errors(self.seen)
        zoom = np.log(cameras.focals[:, :1, None] / (USUAL_FOCAL * max(self.seen.size)))
        one, three = unchanging(np.eye(1)), unchanging(np.eye(3))
        up, position = cameras.rotations[:, None, :, 2], cameras.positions[:, None]
        # The world's axes as the camera sees them stand in for its turn, which has no coordinates of its own.
        axes = transposed(cameras.rotations)
        unsure = pace(rate) * np.where(steady[1:] & steady[:-1], 0.0, 1.0)

        def turning(part: State) -> Array:
            return -rotations.skew(axes[part.frames])

        def rolling(part: State) -> Array:
            return -rotations.skew(up[part.frames])[:, :, :1]

        return [
            Rows(errors, lambda part: [earlier[part.frames], later[part.frames]], 0, steady * 1.0, 3.0),
            Rows.across((1.0,), up[..., :1], rolling, 0, 1 / _ROLL, pace(rate), 1.0),
            Rows.across((1.0,), zoom, one, 3, 1 / FOCAL_SPREAD, 1 / count),
            Rows.across(ACCELERATION, axes, turning, 0, rate**2 / _TURNING, unsure, 3.0),
            Rows.across(VELOCITY, zoom, one, 3, rate / _ZOOM, pace(rate) * ~steady),
            Rows.across(ACCELERATION, zoom, one, 3, rate**2 / _ZOOM_CHANGE, unsure),
            Rows.across(
                VELOCITY, position, three, 4, rate / np.where(steady, _ON_TRIPOD, _TRAVEL)[..., None], pace(rate)
            ),
            Rows.across(ACCELERATION, position, three, 4, rate**2 / _SWERVE, unsure),
        ]
