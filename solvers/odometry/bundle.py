"""Bundle adjustment of the keyframes' cameras and the corners' inverse depths (Triggs and others).

Each depth is one unknown, so Schur's complement removes them all at once, and leaves the cameras as a band.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ...model import rotations
from ...model.arrays import Array, dot
from ..core.descent import descend
from ..core.normal_equations import Bordered, Factor
from . import tuning
from .path import FREEDOMS, PLACE, SHARED, TURN, ZOOM, Path
from .reprojection import Matches

State = tuple[Path, Array]  # and the inverse depths
_PINNED = 1e10  # holds the first camera, and so the world


@dataclass(frozen=True, eq=False)
class Bundle:
    matches: Matches
    guesses: Array  # (corners,) inverse depths
    focal: tuple[float, float]  # the guess, and the deviation of its logarithm
    free: Array  # (FREEDOMS,) bool
    robust: float

    def adjusted(self, path: Path, steps: int) -> State:
        def direction(state: State, errors: Array, damping: float) -> Callable[[float], State]:
            factor, depth_step = self._linearised(state, errors, damping)
            own, shared = factor.step()
            nearer = depth_step(np.append(own, shared))
            return lambda s: (state[0].moved(s * own, s * shared), np.maximum(state[1] + s * nearer, 0))

        start = path, self.matches.triangulated(path, self.guesses)
        return descend(start, self._evaluate, direction, steps, tuning.ENOUGH, 1e-2)[0]

    def focal_spread(self, state: State) -> float:
        """The deviation of the focal length's logarithm."""
        root = self._linearised(state, self.matches.errors(*state), 1e-4)[0].corner
        return float(np.sqrt(np.linalg.inv(root @ root.T)[0, 0] / tuning.WORTH))

    def _evaluate(self, state: State) -> tuple[Array, float]:
        """Cauchy's loss judges each corner as a whole, since what moves by itself is wrong in every picture."""
        errors = self.matches.errors(*state)
        losses = self.robust**2 * np.log1p(np.square(self.matches.misses(errors) / self.robust))
        guessed = tuning.DEPTH_ROBUST**2 * np.log1p(np.square(self._depth_errors(state[1]) / tuning.DEPTH_ROBUST))
        priors = self._priors(state[0])[0]
        return errors, float(losses[self.matches.corners].sum() + guessed.sum() + priors @ priors)

    def _depth_errors(self, depths: Array) -> Array:
        return (depths / self.guesses - 1) / tuning.DEPTH_SPREAD

    def _linearised(self, state: State, errors: Array, damping: float) -> tuple[Factor, Callable[[Array], Array]]:
        (path, depths), matches = state, self.matches
        slopes, count = matches.slopes(path, depths), FREEDOMS * len(path)
        roots = (1 + np.square(matches.misses(errors) / self.robust))[matches.corners, None] ** -0.5
        own = np.flatnonzero(self.free)
        shared = np.broadcast_to(count + np.arange(SHARED), (len(errors), SHARED))
        columns = np.hstack([*(FREEDOMS * matches.cameras[..., None] + own), shared])[:, None]
        values = np.dstack([slopes.by_first[..., own], slopes.by_later[..., own], slopes.by_shared]) * roots[..., None]
        by_camera = _matrix(values, columns, count + SHARED)
        by_depth = _matrix((slopes.by_depth * roots)[..., None], matches.corners[:, None, None], len(depths))
        errors, strays = (errors * roots).ravel(), self._depth_errors(depths)
        slope = 1 / (tuning.DEPTH_SPREAD * self.guesses)
        pull = slope / (1 + np.square(strays / tuning.DEPTH_ROBUST))
        stiffness = matches.summed(dot(slopes.by_depth, slopes.by_depth) * roots[:, 0] ** 2) + pull * slope
        ties, depth_gradient = by_depth.T @ by_camera, by_depth.T @ errors + pull * strays
        priors, by_prior = self._priors(path)
        reduced = ties.T @ scipy.sparse.diags(1 / stiffness)
        hessian = by_camera.T @ by_camera + by_prior.T @ by_prior - reduced @ ties
        gradient = by_camera.T @ errors + by_prior.T @ priors - reduced @ depth_gradient
        factor = _bordered(hessian, gradient).factor(damping, self.free, np.ones(SHARED, bool))
        return factor, lambda step: -(depth_gradient + ties @ step) / stiffness

    def _priors(self, path: Path) -> "tuple[Array, scipy.sparse.csr_matrix]":
        """Errors and their slopes: a usual lens, and gentle motion, which bridges what no corner tells."""
        count, spans, turns = len(path), np.diff(path.times), path.turns
        own = np.tile(np.eye(FREEDOMS), (count - 1, 2, 1, 1))
        own[:, 0, TURN, TURN] = turns
        values = np.concatenate([-own[:, 0], own[:, 1]], axis=-1) / spans[:, None, None]
        columns = FREEDOMS * np.arange(count - 1)[:, None, None] + np.arange(2 * FREEDOMS)
        by_speed = _matrix(values, columns, FREEDOMS * count + SHARED)
        moves = np.diff(np.column_stack([np.log(path.focals), path.positions]), axis=0)
        speeds = (np.hstack([rotations.log(turns), moves]) / spans[:, None]).ravel()
        usual, change = np.zeros(FREEDOMS), np.zeros(FREEDOMS)
        usual[TURN], usual[ZOOM], usual[PLACE] = 1 / tuning.TURNING, 1 / tuning.ZOOMING, 1 / tuning.SPEED
        change[TURN], change[PLACE] = 1 / tuning.SWERVING, 1 / tuning.ACCELERATION
        each = scipy.sparse.identity(len(speeds), format="csr")
        gains = (change * 2 / (spans[1:] + spans[:-1])[:, None]).reshape(-1, 1)
        mix = scipy.sparse.vstack(
            [each.multiply(np.tile(usual, count - 1)[:, None]), (each[FREEDOMS:] - each[:-FREEDOMS]).multiply(gains)]
        )
        scales = 1 / np.array([self.focal[1], *tuning.LENS]) / np.sqrt(tuning.WORTH)
        by_lens = _matrix(scales[:, None], FREEDOMS * count + np.arange(SHARED)[:, None], by_speed.shape[1])
        lens = np.append(np.log(path.focals[0] / self.focal[0]), path.lens) * scales
        return np.append(mix @ speeds, lens), scipy.sparse.vstack([mix @ by_speed, by_lens]).tocsr()


def _matrix(values: Array, columns: Array, width: int) -> "scipy.sparse.csr_matrix":
    """Whose rows are the last axis of the values, in the given columns."""
    starts = np.arange(0, values.size + 1, values.shape[-1])
    indices = np.broadcast_to(columns, values.shape).ravel()
    return scipy.sparse.csr_matrix((values.ravel(), indices, starts), (len(starts) - 1, width))


def _bordered(hessian: "scipy.sparse.spmatrix", gradient: Array) -> Bordered:
    hessian = hessian.tocsr()
    band, border = hessian[:-SHARED, :-SHARED].tocoo(), hessian[:, -SHARED:].toarray()
    (first, row), (later, column) = np.divmod(band.row, FREEDOMS), np.divmod(band.col, FREEDOMS)
    upper, shape = later >= first, (len(gradient) // FREEDOMS, FREEDOMS)
    blocks = np.zeros(((later - first).max() + 1, *shape, FREEDOMS))
    blocks[(later - first)[upper], first[upper], row[upper], column[upper]] = band.data[upper]
    blocks[0, 0] += _PINNED * np.eye(FREEDOMS)
    own = gradient[:-SHARED].reshape(shape)
    return Bordered(blocks, own, border[:-SHARED].reshape(*shape, SHARED), border[-SHARED:], gradient[-SHARED:])
