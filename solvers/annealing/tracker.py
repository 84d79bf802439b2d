"""One frame of the annealed particle filter: the torso, then the limbs on two threads, then a local polish."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import LIMBS
from ...model.observations import Crops
from ...model.pose import Pose
from ...model.settings import QUALITIES, Settings
from ...model.surface import PARTS
from ..core.dynamics import stray
from ..core.fit import Fit
from ..tracking.evidence import Evidence
from . import tuning
from .layers import Schedule, anneal
from .states import States

_PAIRS = (("arm.L", "arm.R"), ("leg.L", "leg.R"))


class Annealer:
    """Each part keeps its own particles from frame to frame, as offsets from the pose that was found."""

    def __init__(self, settings: Settings, rate: float, threads: Executor) -> None:
        particles, layers = QUALITIES[settings.quality]
        self._count, layers = max(settings.particles or particles, 2), settings.layers or layers
        self._schedule = Schedule(layers, tuning.SURVIVAL, power=1.0 if layers == 1 else None)
        self._stray, self._threads = stray(rate).astype(np.float32), threads
        # A generator for each part keeps the result the same whichever thread runs first.
        self._rngs = dict(zip(PARTS, np.random.default_rng(settings.seed).spawn(len(PARTS)), strict=True))
        self._carried: dict[str, Array] = {}
        self._crops: Crops | None = None

    def filter(self, evidence: Evidence, fit: Fit) -> Fit:
        """The estimate of each part, unpolished."""
        if evidence.last is None or evidence.last.crops is not self._crops:
            self._carried = {}
        self._crops = evidence.crops
        return self._parts(self._track, evidence, fit, PARTS)

    def __call__(self, evidence: Evidence, fit: Fit) -> Fit:
        fit = evidence.descend(self.filter(evidence, fit), tuning.POLISH)
        misfit = evidence.misfit(fit)
        lost = [part for part, doubt in zip(PARTS, misfit.doubts, strict=True) if doubt > tuning.LOST_DOUBT]
        if misfit.unexplained > tuning.LOST_UNEXPLAINED:
            lost = list(PARTS)
        found = self._parts(self._search, evidence, fit, lost)
        if np.array_equal(found.pose.turns, fit.pose.turns):
            return fit
        found = replace(evidence, last=None, expected=[]).descend(found, tuning.LOST_POLISH)
        return found if evidence.misfit(found).improves_on(misfit) else fit

    def _parts(
        self, solve: Callable[[Evidence, Fit, str], Fit], evidence: Evidence, fit: Fit, parts: Sequence[str]
    ) -> Fit:
        """The trunk first; then the arms in turn on one thread, and the legs on another."""
        if "trunk" in parts:
            fit = solve(evidence, fit, "trunk")

        def pair(limbs: Sequence[str]) -> Fit:
            found = fit
            for limb in limbs:
                if limb in parts:
                    found = solve(evidence, found, limb)
            return found

        turns = fit.pose.turns.copy()
        for limbs, found in zip(_PAIRS, self._threads.map(pair, _PAIRS), strict=True):
            bones = [bone for limb in limbs for bone in LIMBS[limb]]
            turns[bones] = found.pose.turns[bones]
        return fit.posed(Pose(fit.pose.root, turns))

    def _track(self, evidence: Evidence, fit: Fit, part: str) -> Fit:
        """From the last frame's particles, moved to the prediction."""
        states = States.of(fit.pose, part, evidence.scope.free)
        if not len(states.freedoms):
            return fit
        weighting, usual = evidence.weighting(fit, part, edges=True), self._stray[states.freedoms]

        def cost(particles: Array) -> Array:
            surprise = np.log1p(np.square((particles - states.current) / (tuning.PREDICTION_SCALE * usual))).sum(-1)
            return weighting(states.poses(particles)) + tuning.PREDICTION_WEIGHT * surprise

        particles = np.tile(states.current, (self._count, 1))
        if part in self._carried:
            particles[1:] += self._carried[part][1:]
        found = anneal(particles, cost, usual * tuning.DIFFUSION, states.limits, self._schedule, self._rngs[part])
        state = found.estimate(cost, tuning.MEAN_SLACK)[0]
        self._carried[part] = found.particles - state
        return fit.posed(states.pose_of(state))

    def _search(self, evidence: Evidence, fit: Fit, part: str) -> Fit:
        """With no prediction, and half of a limb's particles anywhere in its range."""
        states, rng = States.of(fit.pose, part, evidence.scope.free), self._rngs[part]
        if not len(states.freedoms):
            return fit
        weighting = evidence.weighting(fit, part, edges=True)

        def cost(particles: Array) -> Array:
            return weighting(states.poses(particles))

        particles = np.tile(states.current, (self._count * tuning.LOST_PARTICLES, 1))
        if part != "trunk":
            particles[1::2] = rng.uniform(*states.limits, particles[1::2].shape)
        diffusion = self._stray[states.freedoms] * tuning.DIFFUSION * tuning.LOST_DIFFUSION
        schedule = Schedule(
            self._schedule.layers + tuning.LOST_LAYERS, tuning.LOST_SURVIVAL, crossing=tuning.LOST_CROSSING
        )
        state, least = anneal(particles, cost, diffusion, states.limits, schedule, rng).estimate(
            cost, tuning.MEAN_SLACK
        )
        return fit.posed(states.pose_of(state)) if least < cost(states.current[None])[0] - tuning.GAIN else fit
