"""The online tracker: one set of frames in, one pose out. It is never given a later frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length
from ...model.hull import Palette
from ...model.human import HUMAN
from ...model.observations import Crops
from ...model.scope import Scope
from ..core.dynamics import damped, stray
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term
from ..core.terms.priors import NearPose, Posture, limits
from ..tracking.estimate import Estimate
from ..tracking.shape import Shape
from . import tuning
from .carving import FEWEST_VIEWS, Carver, DistanceMaps
from .confidence import may_have_holes
from .features import Features
from .frame import NOTHING, Frame, Outcome, box_around
from .limbs import Limb
from .timing import Stopwatch
from .torso import Torso

PRIORS: tuple[Term, ...] = (limits, Posture())


class Tracker:
    """Start it from a fit, wherever that came from. Then look around `expected()`, and pass what is seen to `step`."""

    def __init__(self, fit: Fit, scope: Scope, rate: float, palette: Palette, watch: Stopwatch | None = None) -> None:
        self.fit, self._scope, self._rate = fit, scope, rate
        self._carver, self._features = Carver(fit.views), Features(palette, scope.present)
        self._shape, self._watch = Shape(fit.body, fixed_size=False), watch or Stopwatch()
        self._velocity, self._steps = np.zeros(HUMAN.freedoms), 0
        self._torso: Torso | None = None
        self._together: set[str] = set()
        self._rests: dict[str, tuple[int, int]] = {}  # the step of a limb's next search, and the wait for it
        self.vetoes = np.zeros(len(fit.lenses) + 1)  # voxels so far: agreed on, then kept against each view

    def begin(self, crops: Crops, terms: Sequence[Term] = ()) -> Estimate:
        """Measure the actor and learn their colours, in the frame of the first fit. `terms` are its marks, if any."""
        if crops.silhouettes.usable.any():
            self.fit = self._shape.measure(self.fit, crops, self._scope, [*PRIORS, *terms])
            self._features.learn(self.fit, crops)
        return self.step(crops, terms)

    def expected(self, frames_ahead: int = 1) -> Fit:
        return self.fit.posed(self.fit.pose.moved(self._velocity * frames_ahead))

    def restart(self, fit: Fit) -> None:
        """Go on from another pose. The body and its colours are kept."""
        self.fit = self.fit.posed(self._scope.held(fit.pose, self.fit.pose))
        self._velocity, self._torso, self._together = np.zeros(HUMAN.freedoms), None, set()

    def step(self, crops: Crops, terms: Sequence[Term] = ()) -> Estimate:
        """The pose in the next frame. Where the hull is empty the last pose is held, with no confidence."""
        guess = self.expected()
        frame = self._frame(guess, crops, terms)
        if frame is None:
            self.restart(self.fit)
            return self._estimate(0.0, NOTHING)
        with self._watch("features"):
            found = self._features.find(guess, crops)
        with self._watch("layers"):
            fit = frame.layers(guess, found, self._torso)
        with self._watch("least squares"):
            tracked = frame.refine(fit, found, [NearPose(guess.pose, stray(self._rate))])
        with self._watch("search"):
            outcome = self._search(frame, tracked)
        self._velocity = damped(self.fit.pose.step_to(tracked.fit.pose), self._rate)
        # A limb that was found elsewhere did not travel there.
        self._velocity *= np.abs(tracked.fit.pose.step_to(outcome.fit.pose)) < tuning.JUMP
        with self._watch("learning"):
            return self._accept(frame, outcome)

    def recover(self, fits: Sequence[Fit], crops: Crops, confidence: float) -> Estimate | None:
        """Go on from the best of some poses, if it earns clearly more than `confidence` in this frame."""
        tried = []
        for fit in fits:
            fit = self.fit.posed(self._scope.held(fit.pose, self.fit.pose))
            if frame := self._frame(fit, crops, ()):
                outcome = frame.from_scratch(fit)
                tried.append((frame.cost(outcome.fit, outcome.misfit), frame, outcome))
        if not tried:
            return None
        _, frame, outcome = min(tried, key=lambda attempt: attempt[0])
        for _ in range(2):
            outcome = frame.from_scratch(frame.search_limbs(outcome, frame.suspects(outcome)).fit)
        if outcome.confidence < confidence + tuning.CLEARLY:
            return None
        self.restart(outcome.fit)
        return self._accept(frame, outcome)

    def _frame(self, guess: Fit, crops: Crops, terms: Sequence[Term]) -> Frame | None:
        with self._watch("waiting for silhouettes"):
            maps = DistanceMaps.of(crops)
        with self._watch("carving"):
            box = box_around(guess.placed.heads, guess.body.height)
            hull = self._carver.carve(maps, *box, fill_holes=may_have_holes(guess, crops))
        if hull.volume < tuning.LEAST_VOLUME * guess.body.height**3:
            return None
        return Frame(crops, hull, self._features, self._scope, [*PRIORS, *terms])

    def _accept(self, frame: Frame, outcome: Outcome) -> Estimate:
        fit, crops, confidence = outcome.fit, frame.crops, outcome.confidence
        if crops.silhouettes.usable.sum() < FEWEST_VIEWS:
            confidence = min(confidence, tuning.TWO_VIEW_CONFIDENCE)
        self._steps += 1
        self.vetoes += np.bincount(frame.hull.vetoes + 1, minlength=len(self.vetoes))
        self._features.calibrate(outcome.found, fit)
        if confidence > tuning.SURE and self._is_due(tuning.COLOURS_EVERY):
            self._features.learn(fit, crops)
        early, later = tuning.SHAPE_EVERY
        if confidence > tuning.SURE and self._is_due(early if self._steps < later * self._rate else later):
            contours = frame.outlines(fit, tuning.REACHES[-1])
            fit = replace(fit, body=self._shape.update(fit, [*frame.priors, contours]).body)
        self.fit, self._torso = fit, Torso.of(frame.hull, fit)
        return replace(self._estimate(confidence, outcome.alone.single()), doubts=outcome.doubts)

    def _search(self, frame: Frame, outcome: Outcome) -> Outcome:
        """A search that finds nothing is repeated ever more seldom, or a shadow or a prop would slow every frame."""
        for name in self._parted(outcome.fit):
            outcome = frame.try_swapped(outcome, name)
        suspects = frame.suspects(outcome)
        self._rests = {name: self._rests.get(name, (0, 1)) for name in suspects}
        for name in suspects:
            due, rest = self._rests[name]
            if self._steps >= due:
                before, outcome = outcome, frame.search_limbs(outcome, [name])
                rest = min(2 * rest, round(tuning.LONGEST_REST * self._rate)) if outcome is before else 1
                self._rests[name] = self._steps + rest, rest
        return outcome

    def _parted(self, fit: Fit) -> list[str]:
        """The left limbs whose end has just left the right one's, so that the two may have been mistaken."""
        parted = []
        for kind in ("arm", "leg"):
            gap: Array = length(Limb(fit, f"{kind}.L").end - Limb(fit, f"{kind}.R").end) / fit.body.height
            if gap < tuning.TOGETHER:
                self._together.add(kind)
            elif gap > tuning.PARTED and kind in self._together:
                self._together.remove(kind)
                parted.append(f"{kind}.L")
        return parted

    def _is_due(self, seconds: float) -> bool:
        return self._steps % max(1, round(seconds * self._rate)) == 0

    def _estimate(self, confidence: float, alone: Quadratic) -> Estimate:
        return Estimate(self.fit.pose, self.fit.lenses, self.fit.bases, confidence, alone, None, 0, self.fit.pose)
