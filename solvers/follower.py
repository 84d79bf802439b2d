"""Following the actor from one frame to the next: prediction, and what is learnt on the way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Array
from ..model.observations import Footage, Sight
from ..model.pose import Pose
from ..model.skeleton import FREEDOMS
from ..model.surface import SEGMENT_PART
from . import actor
from .appearance import Appearance, Snapshot, Visible
from .dynamics import base_stray, damped, stray
from .evidence import Evidence
from .fit import Fit
from .least_squares import Quadratic, Term, linearise
from .shape import Shape
from .stage import Stage
from .terms.contacts import OnFloor, sole_heights
from .terms.priors import NearBases, NearPose, Posture, limits

_SHAPE_EVERY = 0.12  # seconds
_SHAPE_WORTH = 0.25
_GONE = 0.08  # the confidence below which nothing of the actor was found

Advance = Callable[[Evidence, Fit], Fit]  # a solver: from the predicted fit to the found one
Recover = Callable[[int, Fit], Fit | None]  # looks everywhere in a frame for an actor who was lost


@dataclass(frozen=True, eq=False)
class Estimate:
    pose: Pose
    lenses: Array
    bases: Array
    confidence: float
    alone: Quadratic  # what this frame's images say of its pose
    change: Quadratic | None  # what they say of the change from `source`
    source: int
    source_pose: Pose


class Follower:
    def __init__(
        self, stage: Stage, footage: Footage, advance: Advance, recover: Recover, frame: int, fit: Fit
    ) -> None:
        """Start from a fit of one frame: size the body on its silhouettes, and learn its colours."""
        self.stage, self._footage, self._advance, self._recover = stage, footage, advance, recover
        self.appearance = Appearance(len(fit.lenses))
        one_view = len(fit.lenses) == 1
        self._shape = Shape(fit.body, fixed_size=one_view or not stage.take.calibrated)
        self._priors: list[Term] = [limits, Posture(2.0 if one_view else 1.0)]
        if one_view and stage.take.calibrated:
            self._priors.append(OnFloor(float(sole_heights(fit.body, fit.placed).min()), 0.03))
        evidence = self._evidence(frame, self._look(frame, fit), fit, None, [])
        if evidence.sight.silhouettes.usable.any():
            beliefs = [*evidence.beliefs, NearPose(fit.pose, 4 * stray())]
            levels = (2, 2, 1, 1, 1, 0, 0, 0)
            fit = self._shape.settle(
                fit, lambda fit, step: beliefs + evidence.contours(fit, levels[step]), stage.scope.free, len(levels)
            )
        self.body = fit.body
        self.first = self._record(evidence, fit, frame, fit.pose)[0]

    def fit_of(self, estimate: Estimate) -> Fit:
        return Fit(self.body, estimate.pose, estimate.lenses, estimate.bases)

    def run(self, start: int, known: Estimate, frames: Sequence[int]) -> Iterator[Estimate]:
        """Track from the known frame `start` through `frames`, forwards or backwards."""
        if not frames:
            return
        fit, step, rate = self.fit_of(known), np.zeros(FREEDOMS), self.stage.take.rate
        last: Snapshot | None = self._snapshot(fit, self._look(start, fit))
        coming = self._look(frames[0], fit)
        for number, frame in enumerate(frames):
            guess, sight = self._in_frame(fit, frame).posed(fit.pose.moved(step)), coming
            if last is None and (again := self._recover(frame, guess)):
                guess, sight = again, self._look(frame, again)
            if number + 1 < len(frames):
                coming = self._look(frames[number + 1], guess.posed(guess.pose.moved(step)))
            evidence = self._evidence(frame, sight, guess, last, self._near(guess, rate))
            found = self._find(evidence, guess, frame)
            estimate, snapshot = self._record(evidence, found, frames[number - 1] if number else start, fit.pose)
            if estimate.confidence < _GONE:
                # The actor has gone. A calm pose is better than one that chases the furniture.
                yield replace(estimate, pose=fit.pose, bases=fit.bases, alone=_holding(rate), change=None)
                step, last = np.zeros(FREEDOMS), None
                continue
            if estimate.confidence > 0.7 and number % max(1, round(_SHAPE_EVERY * rate)) == 0:
                found = self._reshaped(evidence, found)
                snapshot = self._snapshot(found, sight)
            step = damped(fit.pose.step_to(found.pose), rate) * (evidence.last is not None)
            fit, last = found, snapshot
            yield estimate

    def _reshaped(self, evidence: Evidence, fit: Fit) -> Fit:
        if contours := evidence.contours(fit, 0):
            self.body = self._shape.update(fit, evidence.beliefs + contours, worth=_SHAPE_WORTH).body
        return replace(fit, body=self.body)

    def _snapshot(self, fit: Fit, sight: Sight) -> Snapshot:
        return Snapshot.of(sight, Visible.of(fit, sight, self.stage.scope.present))

    def _near(self, fit: Fit, rate: float) -> list[Term]:
        bases = [] if self.stage.take.calibrated else [NearBases(fit.bases, fit.pose.root, base_stray(rate))]
        return [NearPose(fit.pose, stray(rate)), *bases]

    def _find(self, evidence: Evidence, guess: Fit, frame: int) -> Fit:
        found = self._advance(evidence, guess)
        if frame not in self.stage.anchors:
            return found
        errors = self.stage.mark_errors(found, frame) / found.views.pixels_per_metre(found.pose.root)[:, None]
        if np.nanmax(errors) < 0.08:
            return found
        # The user's marks overrule the track.
        evidence.last, evidence.expected = None, []
        anchored = self.stage.refit_marks(found, frame, evidence.beliefs)
        evidence.expected = self._near(anchored, 30)
        return evidence.descend(anchored, ((0, 2),))

    def _record(self, evidence: Evidence, fit: Fit, source: int, before: Pose) -> tuple[Estimate, Snapshot]:
        visible, misfit = Visible.of(fit, evidence.sight, self.stage.scope.present), evidence.misfit(fit)
        alone = linearise(fit, [*evidence.beliefs, *evidence.contours(fit, 0), evidence.memory(fit, visible, 0)])
        flow = evidence.flow(fit, visible, 0)
        change = linearise(fit, flow).single() if flow else None
        snapshot = Snapshot.of(evidence.sight, visible)
        self.appearance.learn(snapshot, np.clip(1.5 - 2 * misfit.doubts, 0, 1)[SEGMENT_PART])
        confidence = misfit.confidence
        return Estimate(fit.pose, fit.lenses, fit.bases, confidence, alone.single(), change, source, before), snapshot

    def _evidence(self, frame: int, sight: Sight, fit: Fit, last: Snapshot | None, expected: list[Term]) -> Evidence:
        marks = self.stage.marks[frame]
        beliefs = self._priors + ([actor.mark_term(fit, marks)] if np.isfinite(marks).any() else [])
        return Evidence(sight, self.stage.scope, self.appearance, last, beliefs, expected, self.stage.unknowns)

    def _in_frame(self, fit: Fit, frame: int) -> Fit:
        return replace(fit, lenses=self.stage.lenses(frame)) if self.stage.take.calibrated else fit

    def _look(self, frame: int, fit: Fit) -> Sight:
        return self._footage.look(frame, self._in_frame(fit, frame).views, fit.placed.heads, fit.body.height)


def _holding(rate: float) -> Quadratic:
    return Quadratic(np.diag(20 / stray(rate) ** 2), np.zeros(FREEDOMS)).single()
