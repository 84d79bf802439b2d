"""The online tracker: one set of frames in, one pose out. It is never given a later frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length
from ...model.hull import Palette
from ...model.human import HUMAN
from ...model.observations import Sight
from ...model.scope import Scope
from ..core.dynamics import damped, stray
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term
from ..core.terms.contours import match_contours
from ..core.terms.priors import NearPose, Posture, limits
from ..tracking.frame_tracker import Estimate
from ..tracking.shape import Shape
from .carving import FEWEST_VIEWS, Carver, Cutouts
from .features import Features
from .frame import NOTHING, Frame, Outcome, box_around
from .limbs import Limb
from .timing import Stopwatch
from .torso import Torso

PRIORS: tuple[Term, ...] = (limits, Posture())
_SETTLING = (0.08, 0.08, 0.03, 0.03, 0.03, 0.015, 0.015, 0.015)  # metres within which outlines are matched
_LEAST_VOLUME = 0.0025  # of the cube of the actor's height: a fifth of a slim body
_SURE = 0.75  # the confidence from which the body's shape and colours are learnt
_SHAPE_EVERY, _COLOURS_EVERY = 0.2, 1.0  # seconds
_LONGEST_REST = 0.3  # seconds between searches for a limb
_CLEARLY = 0.15  # in confidence
_TOGETHER, _PARTED = 0.1, 0.16  # of the actor's height, between both hands or both feet


def settle(shape: Shape, fit: Fit, sight: Sight, scope: Scope, terms: Sequence[Term]) -> Fit:
    """Measure the actor: fit the pose and the body together to one frame's silhouettes."""
    beliefs: list[Term] = [*PRIORS, *terms, NearPose(fit.pose, 4 * stray())]

    def matched(fit: Fit, step: int) -> list[Term]:
        return [*beliefs, match_contours(fit, sight, _SETTLING[step], scope.present)]

    return shape.settle(fit, matched, scope.free, len(_SETTLING))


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

    def begin(self, sight: Sight, terms: Sequence[Term] = ()) -> Estimate:
        """Measure the actor and learn their colours, in the frame of the first fit. `terms` are its marks, if any."""
        if sight.silhouettes.usable.any():
            self.fit = settle(self._shape, self.fit, sight, self._scope, terms)
            self._features.learn(self.fit, sight)
        return self.step(sight, terms)

    def expected(self, frames_ahead: int = 1) -> Fit:
        return self.fit.posed(self.fit.pose.moved(self._velocity * frames_ahead))

    def restart(self, fit: Fit) -> None:
        """Go on from another pose. The body and its colours are kept."""
        self.fit = self.fit.posed(self._scope.held(fit.pose, self.fit.pose))
        self._velocity, self._torso, self._together = np.zeros(HUMAN.freedoms), None, set()

    def step(self, sight: Sight, terms: Sequence[Term] = ()) -> Estimate:
        """The pose in the next frame. Where the hull is empty the last pose is held, with no confidence."""
        guess = self.expected()
        frame = self._frame(guess, sight, terms)
        if frame is None:
            self.restart(self.fit)
            return self._estimate(0.0, NOTHING)
        with self._watch("features"):
            found = self._features.find(guess, sight)
        with self._watch("layers"):
            fit = frame.layers(guess, found, self._torso)
        with self._watch("least squares"):
            tracked = frame.refine(fit, found, [NearPose(guess.pose, stray(self._rate))])
        with self._watch("search"):
            outcome = self._search(frame, tracked)
        self._velocity = damped(self.fit.pose.step_to(tracked.fit.pose), self._rate)
        # A limb that was found elsewhere did not travel there.
        self._velocity *= np.abs(tracked.fit.pose.step_to(outcome.fit.pose)) < 0.2
        with self._watch("learning"):
            return self._accept(frame, outcome)

    def rejoin(self, fits: Sequence[Fit], sight: Sight, confidence: float) -> Estimate | None:
        """Go on from the best of some poses, if it earns clearly more than `confidence` in this frame."""
        tried = []
        for fit in fits:
            fit = self.fit.posed(self._scope.held(fit.pose, self.fit.pose))
            if frame := self._frame(fit, sight, ()):
                outcome = frame.afresh(fit)
                tried.append((frame.cost(outcome.fit, outcome.verdict), frame, outcome))
        if not tried:
            return None
        _, frame, outcome = min(tried, key=lambda attempt: attempt[0])
        for _ in range(2):
            outcome = frame.afresh(frame.reconsider(outcome, frame.suspects(outcome)).fit)
        if outcome.confidence < confidence + _CLEARLY:
            return None
        self.restart(outcome.fit)
        return self._accept(frame, outcome)

    def _frame(self, guess: Fit, sight: Sight, terms: Sequence[Term]) -> Frame | None:
        with self._watch("waiting for silhouettes"):
            cutouts = Cutouts.of(sight)
        with self._watch("carving"):
            hull = self._carver.carve(cutouts, *box_around(guess.placed.heads, guess.body.height))
        if hull.volume < _LEAST_VOLUME * guess.body.height**3:
            return None
        return Frame(sight, hull, self._features, self._scope, [*PRIORS, *terms])

    def _accept(self, frame: Frame, outcome: Outcome) -> Estimate:
        fit, sight, confidence = outcome.fit, frame.sight, outcome.confidence
        if sight.silhouettes.usable.sum() < FEWEST_VIEWS:
            confidence = min(confidence, 0.4)
        self._steps += 1
        self.vetoes += np.bincount(frame.hull.vetoes + 1, minlength=len(self.vetoes))
        self._features.calibrate(outcome.found, fit)
        if confidence > _SURE and self._is_due(_COLOURS_EVERY):
            self._features.learn(fit, sight)
        if confidence > _SURE and self._is_due(_SHAPE_EVERY):
            contours = frame.outlines(fit, _SETTLING[-1])
            fit = replace(fit, body=self._shape.update(fit, [*frame.beliefs, contours], worth=0.25).body)
        self.fit, self._torso = fit, Torso.of(frame.hull, fit)
        return self._estimate(confidence, outcome.alone.single())

    def _search(self, frame: Frame, outcome: Outcome) -> Outcome:
        """A search that finds nothing is repeated ever more seldom, or a shadow or a prop would slow every frame."""
        for name in self._parted(outcome.fit):
            outcome = frame.untangle(outcome, name)
        suspects = frame.suspects(outcome)
        self._rests = {name: self._rests.get(name, (0, 1)) for name in suspects}
        for name in suspects:
            due, rest = self._rests[name]
            if self._steps >= due:
                before, outcome = outcome, frame.reconsider(outcome, [name])
                rest = min(2 * rest, round(_LONGEST_REST * self._rate)) if outcome is before else 1
                self._rests[name] = self._steps + rest, rest
        return outcome

    def _parted(self, fit: Fit) -> list[str]:
        """The left limbs whose end has just left the right one's, so that the two may have been mistaken."""
        parted = []
        for kind in ("arm", "leg"):
            gap: Array = length(Limb(fit, f"{kind}.L").end - Limb(fit, f"{kind}.R").end) / fit.body.height
            if gap < _TOGETHER:
                self._together.add(kind)
            elif gap > _PARTED and kind in self._together:
                self._together.remove(kind)
                parted.append(f"{kind}.L")
        return parted

    def _is_due(self, seconds: float) -> bool:
        return self._steps % max(1, round(seconds * self._rate)) == 0

    def _estimate(self, confidence: float, alone: Quadratic) -> Estimate:
        return Estimate(self.fit.pose, self.fit.lenses, self.fit.bases, confidence, alone, None, 0, self.fit.pose)
