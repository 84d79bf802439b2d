"""One frame of the annealed particle filter: the torso, then the limbs on two threads, then a local polish."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import LIMBS
from ...model.observations import Sight
from ...model.pose import Pose
from ...model.settings import QUALITIES, Settings
from ...model.surface import PARTS
from ..core.dynamics import stray
from ..core.fit import Fit
from ..tracking.evidence import Evidence
from .layers import Schedule, anneal
from .states import States

_POLISH = ((1, 6), (0, 2))
_TEAMS = (("arm.L", "arm.R"), ("leg.L", "leg.R"))
_SPREAD = 1.3  # of the usual straying from the prediction
_LOST = 0.6  # the doubt at which a part is searched for
_RESCUE = 3  # times as many particles
_SLACK = 1.0  # in cost, by which the particles' mean may be worse than their best
_GAIN = 3.0  # in cost, for which a search's result is preferred


class Annealer:
    """Each part keeps its own particles from frame to frame, as offsets from the pose that was found."""

    def __init__(self, settings: Settings, rate: float, threads: Executor) -> None:
        particles, layers = QUALITIES[settings.quality]
        self._count, layers = max(settings.particles or particles, 2), settings.layers or layers
        self._schedule = Schedule(layers, power=1.0 if layers == 1 else None)
        self._stray, self._threads = stray(rate), threads
        # A generator for each part keeps the result the same whichever thread runs first.
        self._rngs = dict(zip(PARTS, np.random.default_rng(settings.seed).spawn(len(PARTS)), strict=True))
        self._carried: dict[str, Array] = {}
        self._sight: Sight | None = None

    def filter(self, evidence: Evidence, fit: Fit) -> Fit:
        """The estimate of each part, unpolished."""
        if evidence.last is None or evidence.last.sight is not self._sight:
            self._carried = {}
        self._sight = evidence.sight
        return self._limbs(evidence, self._part(evidence, fit, "trunk"), PARTS)

    def __call__(self, evidence: Evidence, fit: Fit) -> Fit:
        fit = evidence.descend(self.filter(evidence, fit), _POLISH)
        misfit = evidence.misfit(fit)
        lost = [p for p, doubt in zip(PARTS, misfit.doubts, strict=True) if doubt > _LOST or misfit.unexplained > 0.06]
        found = self._part(evidence, fit, "trunk", lost=True) if "trunk" in lost else fit
        found = self._limbs(evidence, found, lost, lost=True)
        if np.array_equal(found.pose.turns, fit.pose.turns):
            return fit
        found = replace(evidence, last=None, expected=[]).descend(found, ((2, 4), *_POLISH))
        return found if evidence.misfit(found).improves_on(misfit) else fit

    def _limbs(self, evidence: Evidence, fit: Fit, wanted: Sequence[str], lost: bool = False) -> Fit:
        def team(limbs: Sequence[str]) -> Fit:
            found = fit
            for limb in limbs:
                found = self._part(evidence, found, limb, lost) if limb in wanted else found
            return found

        turns = fit.pose.turns.copy()
        for limbs, found in zip(_TEAMS, self._threads.map(team, _TEAMS), strict=True):
            bones = [bone for limb in limbs for bone in LIMBS[limb]]
            turns[bones] = found.pose.turns[bones]
        return fit.posed(Pose(fit.pose.root, turns))

    def _part(self, evidence: Evidence, fit: Fit, part: str, lost: bool = False) -> Fit:
        states, rng = States.of(fit.pose, part, evidence.scope.free), self._rngs[part]
        if not len(states.freedoms):
            return fit
        weighting = evidence.weighting(fit, part, edges=True)
        predicted, usual = states.current, self._stray[states.freedoms].astype(np.float32)

        def cost(particles: Array) -> Array:
            surprise = 0 if lost else 0.5 * np.log1p(np.square((particles - predicted) / (1.5 * usual))).sum(-1)
            return weighting(states.poses(particles)) + surprise

        particles = np.tile(predicted, (self._count * (_RESCUE if lost else 1), 1))
        if not lost:
            particles += self._carried.get(part, 0)
            particles[0] = predicted
        elif part != "trunk":
            particles[1::2] = rng.uniform(*states.limits, particles[1::2].shape)
        schedule = Schedule(self._schedule.layers + 2, survival=0.25, crossing=0.35) if lost else self._schedule
        found = anneal(particles, cost, usual * _SPREAD * (2 if lost else 1), states.limits, schedule, rng)
        # The mean evens out the noise in freedoms that the cost hardly tells, but between two peaks it is on neither.
        mean = found.particles.mean(0)
        if (at_mean := float(cost(mean[None])[0])) < found.cost + _SLACK:
            found = replace(found, best=mean, cost=at_mean)
        if not lost:
            self._carried[part] = found.particles - found.best
        elif found.cost > cost(predicted[None])[0] - _GAIN:
            return fit
        return fit.posed(states.poses(found.best[None].astype(float))[0])
