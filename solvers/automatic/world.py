"""What is known of the cameras and the floor before the actor is seen."""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, transposed
from ..core.camera_path import FOCAL_SPREAD
from . import tuning
from .cameras import CLOCK, CORRECTIONS, SHIFT, TRAVEL, TURN, ZOOM, Cameras
from .state import FLOOR, State
from .system import Rows


@dataclass(frozen=True, eq=False)
class Verticals:
    """Where the upright edges of some frames meet, as a `vision.geometry.verticals.Perspective` has it."""

    frames: Array  # (n,)
    points: Array  # (n, 2)
    covariances: Array  # (n, 2, 2)


@dataclass(frozen=True, eq=False)
class World:
    cameras: Cameras  # (views, the take's frames)
    sizes: tuple[tuple[int, int], ...]  # of the pictures
    calibrated: bool  # otherwise there is one camera, whose tilt, height and focal length are guesses
    verticals: Verticals | None = None
    focal_spread: float = FOCAL_SPREAD  # of the logarithm of a guessed focal length
    sure: Array | None = None  # (frames,) from 0 to 1: how well a moving camera's path is known; None if it is still
    floor: float | None = None  # its z beside a travelling camera's path, if the background shows it
    astray: tuple[int, ...] = ()  # the calibrated views that the others contradict, and that may be moved

    @property
    def views(self) -> int:
        return len(self.sizes)

    @property
    def free(self) -> Array:
        """Which of the floor's and the cameras' unknowns can be found."""
        floor, corrections = np.zeros(3, bool), np.zeros((self.views, CORRECTIONS), bool)
        corrections[:, TRAVEL] = np.ptp(self.cameras.positions, axis=1).any(-1) & (
            self.views > 1 or not self.calibrated
        )
        if not self.calibrated:
            corrections[:, [0, 1, SHIFT.stop - 1, ZOOM]] = True
            return np.append(floor, corrections)
        corrections[:, CLOCK] = self.views > 1
        corrections[[*self.astray, *np.flatnonzero(corrections[:, TRAVEL])], :TRAVEL] = True
        return np.append([self.views > 1, self.views > 1, True], corrections)

    def __call__(self, state: State) -> list[Rows]:
        count = state.pace * len(state)
        slope = np.eye(3)[None, :2, None] / tuning.FLOOR_SLOPE
        rows = [Rows(slope @ state.floor, 0.05 * count, by_shared=slope, shared=FLOOR)]
        return rows + (self._calibration(state, count) if self.calibrated else self._guess(state, count))

    def _calibration(self, state: State, count: float) -> list[Rows]:
        """A camera that may be moved was most likely knocked round. The clocks keep the first's time."""
        values, deviations = state.corrections.values, np.array(tuning.CALIBRATED)
        slopes = np.diag(np.divide(1, deviations, out=np.zeros(CORRECTIONS), where=deviations > 0))
        place = slopes[:TRAVEL]
        clocks = slopes[CLOCK] * np.where(np.arange(self.views) == 0, 1e3, 1.0)[:, None]
        errors = (clocks * values).sum(1)[:, None, None, None]
        return [
            Rows((values @ place.T)[:, None, None], count, by_shared=place),
            Rows(values[:, None, None, TRAVEL, None], by_shared=np.eye(CORRECTIONS)[TRAVEL][None]),
            Rows(errors, tuning.CLOCK_WORTH * count, 1.0, by_shared=clocks[:, None, None, None]),
        ]

    def _guess(self, state: State, count: float) -> list[Rows]:
        """The camera is about level, has a usual lens, and sees the world's z vanish where upright edges meet.

        With u that axis in the camera's frame and f the focal length in longer sides, that is at (ux, uz / f) / uy.
        """
        side, own = max(self.sizes[0]), np.eye(CORRECTIONS)
        frames = np.linspace(0, self.cameras.focals.shape[1] - 1, 5).astype(int)
        cameras = state.corrections.applied(self.cameras[:, frames])[0]
        z_turned = rotations.skew(np.array([0, 0, 1.0])) @ own[TURN]
        roll = cameras.rotations[None, :, None, :1, 2] / tuning.ROLL
        zoom = state.corrections.values[0, ZOOM]
        rows = [
            Rows(
                roll,
                count / len(frames),
                1.0,
                by_shared=(cameras.rotations[:, None, :1] @ z_turned / tuning.ROLL)[None],
            ),
            Rows(
                np.full((1, 1, 1, 1), zoom / self.focal_spread),
                tuning.FOCAL_WORTH * count,
                by_shared=own[ZOOM][None] / self.focal_spread,
            ),
            Rows(state.corrections.values[:, None, None, TRAVEL, None], by_shared=own[TRAVEL][None]),
        ]
        if self.floor is not None:  # which ties the scale of the path to the camera's height
            values, pivot = state.corrections.values[0], state.corrections.pivots[0, 2]
            below, rise = (self.floor - pivot) * np.exp(values[TRAVEL]), SHIFT.stop - 1
            error, slope = np.full((1, 1, 1, 1), pivot + values[rise] + below), own[rise] + below * own[TRAVEL]
            rows.append(Rows(error / tuning.SEEN_FLOOR, count, by_shared=slope[None] / tuning.SEEN_FLOOR))
        if self.verticals is None:
            return rows
        edges = self.verticals
        cameras = state.corrections.applied(self.cameras[:, edges.frames])[0]
        up, inverse, by_up = (
            cameras.rotations[:, :, 2],
            side / cameras.focals[:, 0],
            np.zeros((len(edges.frames), 2, 3)),
        )
        by_up[:, 0, 0], by_up[:, :, 1], by_up[:, 1, 2] = 1, -edges.points, inverse
        slopes = by_up @ cameras.rotations @ z_turned
        slopes[:, 1, ZOOM] = -inverse * up[:, 2]
        scales = transposed(np.linalg.cholesky(np.linalg.inv(edges.covariances)))
        errors, slopes = apply(scales @ by_up, up)[None, :, None], (scales @ slopes)[None, :, None]
        return [*rows, Rows(errors, tuning.VERTICALS_WORTH / len(up), 4.0, by_shared=slopes)]
