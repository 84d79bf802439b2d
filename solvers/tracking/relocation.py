"""Finding a lost actor again from the silhouettes alone."""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import length
from ...model.human import HUMAN
from ...model.observations import Footage
from ...model.pose import Pose
from ..core.fit import Fit
from ..core.least_squares import Term, linearise, stepped, total_cost
from ..core.setup import Setup
from ..core.terms.contours import match_contours
from ..core.terms.priors import Posture, limits
from . import tuning
from .cues import Cues


@dataclass(frozen=True, eq=False)
class Relocation(Cues):
    """Where two or more calibrated cameras agree on a foreground, a body at ease is tried there, facing every way."""

    setup: Setup
    footage: Footage

    def recover(self, frame: int, fit: Fit) -> Fit | None:
        if not self.setup.take.calibrated or len(fit.lenses) < 2:
            return None
        middles = self.footage.locate(frame)
        found = np.isfinite(middles[:, 0])
        if found.sum() < 2:
            return None
        root = fit.views.triangulate(middles[:, None], found[:, None].astype(float))[0]
        gaps = length(fit.views.project(root[None])[:, 0] - middles) / fit.views.pixels_per_metre(root)
        if np.median(gaps[found]) > tuning.RELOCATION_GAP:
            return None
        scope, starts = self.setup.scope, []
        for heading in np.arange(tuning.HEADINGS) * 2 * np.pi / tuning.HEADINGS:
            turn = rotations.exp(np.array([0, 0, heading]))
            starts.append(fit.posed(scope.held(Pose(np.zeros(3), HUMAN.relaxed).carried(turn, root), fit.pose)))
        crops = self.footage.crop(frame, fit.views, starts[0].placed.heads, fit.body.height)
        if crops.silhouettes.usable.sum() < 2:
            return None
        tried = []
        for trial in starts:
            for reach in tuning.RELOCATION_REACHES:
                terms: list[Term] = [match_contours(trial, crops, reach, scope.present), limits, Posture(3.0)]
                trial = stepped(trial, linearise(trial, terms).step(1e-2, scope.free))
            tried.append((total_cost(trial, [match_contours(trial, crops, reach, scope.present), Posture()]), trial))
        return min(tried, key=lambda pair: pair[0])[1]
