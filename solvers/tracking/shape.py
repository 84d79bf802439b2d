"""Refining the body's dimensions on the silhouettes, frame after frame, as a Kalman filter would.

With the pose eliminated, each frame gives a quadratic (H, g) in the lengths and the flesh: Λ ← Λ + H, x ← x − Λ⁻¹ g.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ...model.anthropometry import SEGMENTS
from ...model.arrays import Array
from ...model.body import GIRTH_SPREAD, LENGTH_SPREAD, Body
from ...model.human import HUMAN
from ...model.observations import Crops
from ...model.scope import Scope
from ..core.dynamics import stray
from ..core.fit import Block, Fit
from ..core.least_squares import Quadratic, Term, linearise, stepped
from ..core.terms.contours import match_contours
from ..core.terms.priors import NearPose
from . import tuning

_BLOCKS: tuple[Block, ...] = ("pose", "lengths", "flesh")


def _rows(*bones: str) -> Array:
    return np.array([bone in bones for bone, *_ in SEGMENTS])[:, None, None]


def _flesh_information(body: Body) -> Array:
    """The inverse of the flesh's covariance among dressed people: D + Σ m mᵀ, over the ways m in which it varies."""
    radii, trunk = body.flesh[..., 3:], _rows("hips", "spine", "chest")
    girths = radii * GIRTH_SPREAD[:, None, None]
    swellings = [tuning.BUILD * girths, *(girths * row[:, None, None] for row in np.eye(len(radii)))]
    garments = trunk | _rows("shoulder", "upper_arm", "forearm"), _rows("hips", "thigh", "shin")
    swellings += [tuning.CLOTHES * garment * np.ones_like(radii) for garment in garments]
    modes = [np.concatenate([0 * radii, swelling], axis=-1) for swelling in swellings]
    modes.append(tuning.BELLY * trunk * np.array([[0, -1, 0, 0, 1, 0]] * 2))
    sizes = np.concatenate([np.broadcast_to(radii.mean(-1, keepdims=True), radii.shape), radii], axis=-1)
    own = tuning.LEAST_SPREAD + tuning.OWN_SPREAD * sizes
    own[..., :1] *= np.where(trunk | _rows("neck", "head"), tuning.OFF_MIDLINE, 1)
    flat = np.reshape(modes, (len(modes), -1))
    return np.linalg.inv(np.diag(own.ravel() ** 2) + flat.T @ flat)


class Shape:
    """The information gathered so far about a body's lengths and flesh, whose best estimate is the fit's body."""

    def __init__(self, body: Body, fixed_size: bool) -> None:
        """With `fixed_size` the images cannot tell height from distance."""
        lengths = np.diag(1 / (body.lengths * LENGTH_SPREAD * (tuning.ONE_VIEW_LENGTHS if fixed_size else 1)) ** 2)
        self._information = block_diag(lengths, _flesh_information(body))

    def measure(self, fit: Fit, crops: Crops, scope: Scope, priors: Sequence[Term]) -> Fit:
        """Fit the pose and the body together to the first frame's silhouettes."""
        start = _values(fit.body)
        terms: list[Term] = [*priors, NearPose(fit.pose, tuning.FIRST_POSE_GIVE * stray())]
        everything = np.concatenate([scope.free, np.ones(len(start), bool)])
        flesh = np.arange(len(everything)) >= len(everything) - fit.body.flesh.size
        information = block_diag(np.zeros((HUMAN.freedoms,) * 2), self._information)
        for number, reach in enumerate(tuning.SHAPE_REACHES):
            seen = linearise(fit, [*terms, match_contours(fit, crops, reach, scope.present)], _BLOCKS)
            prior = Quadratic(information, information[:, HUMAN.freedoms :] @ (_values(fit.body) - start))
            free = flesh if number < tuning.FLESH_FIRST else everything
            fit = stepped(fit, (seen + prior).step(0.01, free), _BLOCKS)
        self._information = self._information + seen.marginal(HUMAN.freedoms).hessian
        return fit

    def update(self, fit: Fit, terms: Sequence[Term]) -> Fit:
        """Add a later frame. It is worth less than a whole one, since its errors are much those of its neighbours."""
        seen = linearise(fit, terms, _BLOCKS).marginal(HUMAN.freedoms)
        self._information = self._information + tuning.SHAPE_WORTH * seen.hessian
        step = Quadratic(self._information, tuning.SHAPE_WORTH * seen.gradient).step()
        return replace(fit, body=stepped(fit, step, _BLOCKS[1:]).body)


def _values(body: Body) -> Array:
    return np.concatenate([body.lengths, body.flesh.ravel()])
