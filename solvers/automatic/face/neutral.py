"""The actor's neutral face as one camera sees it: what each measure reads at rest, however the head is turned."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array
from . import tuning
from .measures import GAZE, MEASURE, MEASURES

_GAP, _ACROSS = MEASURE["gap"], [MEASURE["gaze_acrossLeft"], MEASURE["gaze_acrossRight"]]
_MOUTH = np.array([not any(part in name for part in ("brow", "opening", "lid", "gaze")) for name in MEASURES])
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Neutral:
    levels: Array  # (measures,) in millimetres, when the camera looks along `away`
    drifts: Array  # (3, measures): their change with that direction
    away: Array  # (3,) in the head's axes

    @classmethod
    def found(cls, values: Array, weights: Array, away: Array, rate: float) -> "Neutral":
        """From a take's measures and their weights (frames, measures), seen along `away` (frames, 3).

        A face is at rest more than it holds any one expression, so a robust line through each measure finds the rest.
        """
        weights = weights / np.maximum(weights.max(0), 1e-12) + 1e-12
        shut = min(_quantile(values[:, _GAP], weights[:, _GAP], tuning.SHUT_SHARE), tuning.MOST_GAP)
        parted = np.maximum(values[:, _GAP] - shut, 0) / (2 * tuning.AT_REST)
        weights = weights / (1 + _MOUTH * parted[:, None] ** 4)
        middle = np.average(away, axis=0, weights=weights.mean(1))
        rows = np.column_stack([np.ones(len(away)), away - middle])
        lines = np.zeros((len(MEASURES), 4))
        lines[:, 0] = [_quantile(*each, 0.5) for each in zip(values.T, weights.T, strict=True)]
        # Eyes stay on what they look at while the head turns, and that is no drift.
        stiffness = np.where(GAZE, 1e9, tuning.ALIKE * rate * (tuning.AT_REST / tuning.TURN_DRIFT) ** 2)
        for _ in range(_ROUNDS):
            trust = weights / (1 + ((values - rows @ lines.T) / tuning.AT_REST) ** 2) ** 2
            square = np.einsum("fm,fi,fj->mij", trust, rows, rows) + stiffness[:, None, None] * np.diag([0, 1, 1, 1])
            lines = np.linalg.solve(square, ((trust * values).T @ rows)[..., None])[..., 0]
        lines[_GAP, 0] = min(lines[_GAP, 0], tuning.MOST_GAP)
        lines[_ACROSS, 0] -= lines[_ACROSS, 0].mean()  # eyes that look ahead mirror each other
        return cls(lines[:, 0], lines[:, 1:].T, middle)

    def through(self, values: Array, away: Array) -> "Neutral":
        """The same, shifted so that these frames are at rest."""
        return Neutral(values.mean(0), self.drifts, away.mean(0))

    def at(self, away: Array) -> Array:
        """(..., measures), seen along `away` (..., 3)."""
        return self.levels + (away - self.away) @ self.drifts


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), share * weights.sum())]])
