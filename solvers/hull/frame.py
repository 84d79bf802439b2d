"""Fitting one frame: the two layers, least squares, and the search for doubtful limbs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, length
from ...model.human import HUMAN, LIMBS
from ...model.observations import Crops
from ...model.scope import Scope
from ...model.skeleton import other_side
from ...model.surface import PARTS
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term, linearise, stepped, total_cost
from ..core.terms.contacts import Apart
from ..core.terms.contours import match_contours
from ..core.terms.voxels import match_voxels
from ..tracking.confidence import confidence_of
from . import search, tuning
from .confidence import HullMisfit
from .features import FEATURES, Features, Found, centres
from .limbs import Limb, with_limbs
from .torso import Torso, follow_torso
from .voxels import Hull

NOTHING = Quadratic(np.zeros((HUMAN.freedoms, HUMAN.freedoms), np.float32), np.zeros(HUMAN.freedoms, np.float32))


@dataclass(frozen=True, eq=False)
class Outcome:
    fit: Fit
    found: Found
    alone: Quadratic  # what the frame says of the pose, without the frames before
    misfit: HullMisfit

    @property
    def doubts(self) -> Array:
        """(parts,). The head's feature speaks for the trunk."""
        return np.maximum(self.misfit.misplaced / tuning.MOST_OUTSIDE, tuning.MISSED_DOUBT * self.found.missed)

    @property
    def confidence(self) -> float:
        return float(confidence_of(max(self.misfit.doubt, self.doubts.max())))


@dataclass(frozen=True, eq=False)
class Frame:
    crops: Crops
    hull: Hull
    features: Features
    scope: Scope
    priors: list[Term]  # true whatever the other frames do: limits, posture, marks

    def layers(self, guess: Fit, found: Found, before: Torso | None) -> Fit:
        """The torso from the voxels, the limbs' ends from the features, and then elbows and knees."""
        shifts = found.points - centres(guess)
        now = Torso.of(self.hull, guess)
        fit = follow_torso(guess, now, before, shifts[0], not self.scope.locked[0]) if now and before else guess
        goals = {name: Limb(guess, name).end + shifts[FEATURES.index(name)] for name in self._free_limbs}
        far = [name for name, goal in goals.items() if length(goal - Limb(fit, name).end) > tuning.AT_GOAL]
        if not far:
            return fit
        return with_limbs(fit, {name: Limb(fit, name).swivelled(goals[name], self.hull) for name in far})

    def refine(self, fit: Fit, found: Found, expected: Sequence[Term]) -> Outcome:
        """Gauss-Newton, matching the body to the hull anew at each step."""
        present, surface = self.scope.present, self.hull.surface.points
        surface = surface[:: len(surface) // tuning.SURFACE_POINTS + 1]
        apart = Apart.where_touching(fit)
        # Beliefs are nearly quadratic, so they are worked out again only after a long way.
        priors, others, travelled = NOTHING, NOTHING, np.inf
        for number, reach in enumerate(tuning.REACHES):
            if travelled > tuning.LINEAR:
                priors, others = linearise(fit, [*self.priors, found.term]), linearise(fit, [*expected, apart])
                travelled = 0.0
            match = self.outlines(fit, reach) if number else match_voxels(fit, surface, reach, present)
            alone = priors + linearise(fit, [match])
            step = (alone + others).step(1e-3, self.scope.free)
            before, fit = fit, stepped(fit, step)
            alone, priors, others = (_after(step, quadratic) for quadratic in (alone, priors, others))
            travelled += np.abs(step).max()
            if number and np.abs(fit.placed.heads - before.placed.heads).max() < tuning.CONVERGED * reach:
                break
        return Outcome(fit, found, alone, HullMisfit.of(fit, self.hull, self.crops, present))

    def outlines(self, fit: Fit, reach: float) -> Term:
        """The silhouettes' outlines, which bound the hull more finely than its voxels do, without those of holes."""
        term = match_contours(fit, self.crops, reach, self.scope.present)
        axes = replace(term.skin, directions=0 * term.skin.directions)
        holes = self.hull.overruled(fit.placed.carry(axes.bones, axes.at_rest(fit.body))) == term.views
        return replace(term, weights=term.weights * ~holes)

    def from_scratch(self, fit: Fit) -> Outcome:
        """From a pose that owes nothing to the frames before."""
        return self.refine(fit, self.features.find(fit, self.crops), [])

    def try_swapped(self, outcome: Outcome, left: str) -> Outcome:
        """Try a limb's hand or foot in the place of the other side's."""
        if not {left, other_side(left)} <= set(self._free_limbs):
            return outcome
        return self._better(outcome, search.exchanged(outcome.fit, left, self.hull))

    def suspects(self, outcome: Outcome) -> list[str]:
        """The limbs that may be in the wrong place."""
        misfit, missed = outcome.misfit, outcome.found.missed
        return [
            name
            for name in self._free_limbs
            if misfit.misplaced[PARTS.index(name)] > tuning.SUSPECT_OUTSIDE
            or missed[FEATURES.index(name)]
            or misfit.unexplained > tuning.SUSPECT_UNEXPLAINED
        ]

    def search_limbs(self, outcome: Outcome, limbs: Sequence[str]) -> Outcome:
        """Try each of the limbs wherever else the hull has room for it."""
        for name in limbs:
            outcome = self._better(outcome, search.anywhere(outcome.fit, name, self.hull, self.crops, self.features))
        return outcome

    def cost(self, fit: Fit, misfit: HullMisfit | None = None) -> float:
        misfit = misfit or HullMisfit.of(fit, self.hull, self.crops, self.scope.present)
        likeness = sum(
            self.features.likeness(k, point[None], fit, self.crops)[0] for k, point in enumerate(centres(fit))
        )
        priors = total_cost(fit, [*self.priors, Apart.where_touching(fit)])
        return misfit.cost + tuning.PRIOR_COST * priors - tuning.COLOUR_GAIN * float(likeness)

    def _better(self, outcome: Outcome, other: Fit) -> Outcome:
        cost = self.cost(outcome.fit, outcome.misfit)
        moved = np.abs(other.placed.heads - outcome.fit.placed.heads).max()
        # Refining is the dear part, so a pose must show some promise first.
        if moved < tuning.ELSEWHERE or self.cost(other) > cost + tuning.PROMISE:
            return outcome
        refined = self.from_scratch(other.posed(self.scope.held(other.pose, outcome.fit.pose)))
        return refined if self.cost(refined.fit, refined.misfit) < cost - tuning.GAIN else outcome

    @property
    def _free_limbs(self) -> list[str]:
        return [name for name, bones in LIMBS.items() if not self.scope.locked[list(bones[:2])].any()]


def _after(step: Array, quadratic: Quadratic) -> Quadratic:
    return Quadratic(quadratic.hessian, quadratic.gradient + quadratic.hessian @ step)


def box_around(joints: Array, height: float) -> tuple[Array, Array]:
    return joints.min(0) - tuning.MARGIN * height, joints.max(0) + tuning.MARGIN * height
