"""What the picture and the reference say of a shot: points, nearness to the clip, limits, and the camera's priors."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, transposed
from ...model.body import HEIGHT_WEIGHTS, LENGTH_SPREAD, STANDARD_HEIGHT, STANDARD_LENGTHS
from ...model.human import HUMAN
from ...model.pose import Pose
from ...model.skeleton import MIRROR_TURN
from ..core.camera_path import FOCAL_SPREAD, USUAL_FOCAL
from ..core.least_squares import Residuals
from ..core.sequence import ACCELERATION, NO_COLUMNS, POSITION, VELOCITY, SequenceJacobian, across, constant
from ..core.shot_points import ShotPoints
from ..core.terms.priors import turn_rows
from . import tuning
from .state import CAMERA_PLACE, CAMERA_TURN, MOVING, OWN, POSE, TURNS, ZOOM, State

_BONE, _AXIS = HUMAN.turn_bone[MOVING[3:] - 3], HUMAN.turn_axis[MOVING[3:] - 3]
_SPREAD = np.array([tuning.DIFFERENCES[HUMAN.bones[b].split(".")[0]][a] for b, a in zip(_BONE, _AXIS, strict=True)])
_SIDED = [HUMAN.index[f"{bone}.L"] for bone in ("upper_arm", "thigh", "shin")]
# Each turn of the left side less its mirror image on the right, in deviations.
_TWINS = np.eye(len(_BONE)) - (HUMAN.mirrored[_BONE, None] == _BONE) * (_AXIS[:, None] == _AXIS) * MIRROR_TURN[_AXIS]
_TWINS = (_TWINS / _SPREAD[:, None])[HUMAN.mirrored[_BONE] > _BONE]


def frame_weight(rate: float) -> float:
    """Of a prior in one frame, so that any rate gives the same motion."""
    return 30.0 / rate


def _by_turns(slopes: Array) -> Array:
    """Each bone's derivatives (frames, bones, 3, 3) as rows (frames, turns, 1, turns)."""
    return turn_rows(slopes, _BONE, _AXIS)[:, :, None]


@dataclass(frozen=True, eq=False)
class Points:
    """π(camera, joint) − point = 0."""

    seen: ShotPoints
    scales: Array  # (frames,) pixels per metre at the actor

    def __call__(self, state: State) -> list[Residuals]:
        @cache
        def slopes() -> Array:
            by_point, by_camera = state.cameras.slopes(state.joints)
            return np.concatenate([by_camera, by_point @ state.slopes], axis=-1)

        scale = 1 / np.maximum(self.seen.deviation * self.scales, 1.0)[:, None, None]
        errors = state.cameras.project(state.joints) - self.seen.pixels
        return [
            across(POSITION, errors, lambda n: slopes()[n], slice(0, OWN), scale, self.seen.trust, tuning.POINT_ROBUST)
        ]


@dataclass(frozen=True, eq=False)
class NearReference:
    """Each bone's displacement d = log(R R_refᵀ) is an Ornstein-Uhlenbeck process with the memory τ.

    Its cost is ∫ (d² + (τ ḋ)²) / (2 τ σ²) dt, with a weight for each part: d is small, and changes slowly.
    """

    turns: Array  # (frames, bones, 3, 3)
    rate: float
    alone: bool = False  # each frame stands by itself, and costs (d / σ)²

    def __call__(self, state: State) -> list[Residuals]:
        away = rotations.log(state.poses.turns @ transposed(self.turns))
        values, scale = away[:, _BONE, _AXIS, None], 1 / _SPREAD[:, None]
        every_slope = cache(lambda: _by_turns(rotations.log_jacobian(away) @ self.turns))

        def slopes(frames: slice) -> Array:
            return every_slope()[frames]

        def twin_slopes(frames: slice) -> Array:
            return (_TWINS @ slopes(frames)[:, :, 0])[:, :, None]

        if self.alone:
            return [across(POSITION, values, slopes, TURNS, scale, robust=tuning.NEAR_ROBUST)]
        memory = tuning.MEMORY * self.rate
        # Where the reference's two sides move alike, the actor's do too. That places a limb which is hidden.
        unlike = rotations.log(self.turns @ transposed(Pose(np.zeros(3), self.turns).mirrored().turns))
        alike = np.exp(-gaussian_filter1d(np.square(unlike).sum(-1)[:, _SIDED].sum(1), memory) / tuning.ALIKE**2)
        twins, share = (_TWINS @ values[..., 0].T).T[..., None], 1 / (2 * memory)
        symmetry = tuning.STYLE + tuning.SYMMETRY * alike[:, None]
        return [
            across(POSITION, twins, twin_slopes, TURNS, 1.0, symmetry * share, tuning.SYMMETRY_ROBUST),
            across(POSITION, values, slopes, TURNS, scale, tuning.NEAR * share, tuning.NEAR_ROBUST),
            across(VELOCITY, values, slopes, TURNS, scale * memory, tuning.DRIFT * share, tuning.DRIFT_ROBUST),
        ]


def limits(state: State) -> list[Residuals]:
    """angle − clip(angle, lower, upper) = 0."""
    angles = state.poses.angles
    excess = (angles - np.clip(angles, HUMAN.lower, HUMAN.upper))[:, _BONE, _AXIS, None]
    slopes = cache(lambda: _by_turns(rotations.log_jacobian(angles)))
    return [across(POSITION, excess, lambda frames: slopes()[frames], TURNS, (excess != 0) / tuning.LIMIT_GIVE)]


@dataclass(frozen=True)
class Smooth:
    """(p[n-1] − 2 p[n] + p[n+1]) · rate² = 0, for each joint p."""

    rate: float

    def __call__(self, state: State) -> list[Residuals]:
        scale, weight, robust = self.rate**2 / tuning.ACCELERATION, frame_weight(self.rate), tuning.ACCELERATION_ROBUST
        return [across(ACCELERATION, state.joints, lambda frames: state.slopes[frames], POSE, scale, weight, robust)]


@dataclass(frozen=True)
class Proportions:
    """length / standard length − own height / standard height = 0 for each bone, and the own height is the given."""

    height: float

    def __call__(self, state: State) -> list[Residuals]:
        ratios = np.diag(1 / STANDARD_LENGTHS) * STANDARD_HEIGHT / self.height - HEIGHT_WEIGHTS / self.height
        rows = np.vstack([ratios / (tuning.PROPORTIONS * LENGTH_SPREAD[:, None]), HEIGHT_WEIGHTS / tuning.HEIGHT_GIVE])
        values = rows @ state.body.lengths
        values[-1] -= self.height / tuning.HEIGHT_GIVE
        return [across(POSITION, values[None, :, None], constant(rows[:, None]), NO_COLUMNS)]


@dataclass(frozen=True, eq=False)
class CameraPrior:
    """K[n+1] R[n+1] R[n]ᵀ K[n]⁻¹ is the background's homography, where that is known, and the camera stays put.

    Elsewhere it turns, zooms and travels smoothly. Throughout it is about level, and has a usual lens.
    """

    seen: ShotPoints

    def __call__(self, state: State) -> list[Residuals]:
        cameras, rate, steady = state.cameras, self.seen.rate, self.seen.steady[:, None]
        errors, earlier, later = cameras.background_errors(self.seen)
        by_each = np.concatenate([earlier, earlier[:1] * 0]), np.concatenate([later[:1] * 0, later])
        background = SequenceJacobian([each.__getitem__ for each in by_each], slice(0, ZOOM.stop), stencil=(1.0, 1.0))
        zoom = np.log(cameras.focals[:, :1, None] / (USUAL_FOCAL * max(self.seen.size)))
        # The world's axes as the camera sees them stand in for its turn, which has no coordinates of its own.
        axes, place = transposed(cameras.rotations), cameras.positions[:, None]
        one, three, weight = constant(np.ones((1, 1, 1))), constant(np.eye(3)[None]), frame_weight(rate)
        unsure = weight * ~(steady[1:] & steady[:-1])
        speed = np.where(steady, tuning.ON_TRIPOD, tuning.CAMERA_SPEED)[..., None]

        def turning(frames: slice) -> Array:
            return -rotations.skew(axes[frames])

        def rolling(frames: slice) -> Array:
            return turning(frames)[:, 2:, :1]

        return [
            Residuals(errors, background, steady, tuning.BACKGROUND_ROBUST),
            across(POSITION, axes[:, 2:, :1], rolling, CAMERA_TURN, 1 / tuning.ROLL, weight, tuning.ROLL_ROBUST),
            across(POSITION, zoom, one, ZOOM, 1 / FOCAL_SPREAD, 1 / len(state)),
            across(ACCELERATION, axes, turning, CAMERA_TURN, rate**2 / tuning.TURNING, unsure, tuning.TURNING_ROBUST),
            across(VELOCITY, zoom, one, ZOOM, rate / tuning.ZOOM, weight * ~steady),
            across(ACCELERATION, zoom, one, ZOOM, rate**2 / tuning.ZOOM_CHANGE, unsure),
            across(VELOCITY, place, three, CAMERA_PLACE, rate / speed, weight),
            across(ACCELERATION, place, three, CAMERA_PLACE, rate**2 / tuning.CAMERA_ACCELERATION, unsure),
        ]
