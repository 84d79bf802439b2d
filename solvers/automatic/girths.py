"""The actor's own girths, and how far each part's outline has proved itself.

The two edges of a limb are as far apart as its girth says, wherever the limb is. So girths are fitted to half of the
take, and each part is trusted as far as they foretell its widths in the other half. A skirt, a coat, a shadow or a
colour like the room's fails that test. What is wider than a body is cloth, within which the limb may lie anywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.anthropometry import SEGMENTS
from ...model.arrays import Array
from ...model.body import Body
from . import tuning
from .edges import KIND, ROW, Edges

_PART = [SEGMENTS[row][0] for row in ROW]
_OUTLIER = 0.006  # metres
_ROUND = 0.03  # the worth, beside the widths, of a part being as much thicker on every side


@dataclass(frozen=True, eq=False)
class Girths:
    added: Array  # (stations, 3): metres on the usual radii, along the bone's axes
    misses: Array  # (stations,): metres by which an edge misplaces the bone; infinite where it has not proved itself

    @classmethod
    def usual(cls) -> "Girths":
        return cls(np.zeros((len(KIND), 3)), np.full(len(KIND), np.inf))

    @classmethod
    def tested(cls, views: Sequence[Edges], times: Sequence[Array]) -> "Girths":
        """From each view's edges, and the seconds of their pictures."""
        names, found = ("gaps", "blur", "clear", "local"), cls.usual()
        gaps, blur, clear, local = (np.concatenate([getattr(edges, name) for edges in views]) for name in names)
        seconds, sharp = np.concatenate(times), np.isfinite(blur)
        halves = (seconds // min(tuning.FOLD, np.ptp(seconds) / 2 + 1e-3) % 2).astype(bool)
        for stations in np.unique(KIND)[:, None] == KIND:
            picture, station = np.nonzero(sharp.all(-1) & stations)
            half = halves[picture]
            if len(picture) < tuning.FEWEST_WIDTHS or half.all() or not half.any():
                continue
            widths, axes = gaps[picture, station].mean(-1), np.square(local[picture, station, 0])
            errors = [widths[own] - axes[own] @ _fitted(axes[~own], widths[~own]) for own in (half, ~half)]
            scatter, cloth = 1.48 * np.median(np.abs(np.concatenate(errors))), max(np.median(widths) - tuning.SNUG, 0)
            found.added[stations] = _fitted(axes, widths)
            if sharp[:, stations].sum() > tuning.FOUND_SHARE * clear[:, stations].sum() and scatter < tuning.SCATTER:
                # An edge scatters √2 times as much as the mean of two.
                least = tuning.OUTLINE_MISSES[_PART[station[0]]]
                found.misses[stations] = np.sqrt(least**2 + 2 * scatter**2 + cloth**2)
        return found

    def on(self, body: Body) -> Body:
        """The body with the girths that have proved themselves."""
        flesh, proved = body.flesh.copy(), np.isfinite(self.misses)
        for row in np.unique(ROW[proved]):
            added = self.added[proved & (row == ROW)].mean(0)
            flesh[row, :, 3:] = np.maximum(flesh[row, :, 3:] + added, 0.6 * flesh[row, :, 3:])
        return replace(body, flesh=flesh)


def _fitted(axes: Array, widths: Array) -> Array:
    """(3,): what to add along each of the bone's axes, by reweighted least squares."""
    usual, found = float(np.median(widths)), np.zeros(3)
    for _ in range(3):
        weighted = axes.T / (1 + np.square((widths - usual - axes @ found) / _OUTLIER))
        found = np.linalg.solve(weighted @ axes + _ROUND * len(widths) * np.eye(3), weighted @ (widths - usual))
    return usual + found
