"""Following the actor from one frame to the next: prediction, and what is learnt on the way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN
from ...model.motion import DOUBTFUL
from ...model.observations import Footage, Sight
from ...model.pose import Pose
from ...model.surface import SEGMENT_PART, inner_points
from ..core.dynamics import base_stray, damped, stray
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term, linearise
from ..core.setup import Setup
from ..core.terms.contacts import OnFloor, sole_heights
from ..core.terms.priors import NearBases, NearPose, Posture, limits
from .appearance import Appearance, Snapshot, Visible
from .cues import Cues
from .evidence import Evidence
from .shape import Shape

_SHAPE_EVERY = 0.12  # seconds
_RECOVER_EVERY = 0.13  # seconds of doubt
_SHAPE_WORTH = 0.25
_GONE = 0.08  # the confidence below which nothing of the actor was found

Advance = Callable[[Evidence, Fit], Fit]  # a solver: from the predicted fit to the found one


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
    gap: float = np.nan  # metres between the body's outline and the silhouettes, at the median


class FrameTracker:
    def __init__(self, setup: Setup, footage: Footage, advance: Advance, cues: Cues, frame: int, fit: Fit) -> None:
        """Start from a fit of one frame: size the body on its silhouettes, and learn its colours."""
        self.setup, self._footage, self._advance, self._cues = setup, footage, advance, cues
        self.appearance = Appearance(len(fit.lenses))
        one_view = len(fit.lenses) == 1
        self._shape = Shape(fit.body, one_view or not setup.take.calibrated, cues.sized)
        self._priors: list[Term] = [limits, Posture(2.0 if one_view else 1.0)]
        if one_view and setup.take.calibrated:
            self._priors.append(OnFloor(float(sole_heights(fit.body, fit.placed).min()), 0.03))
        evidence = self._evidence(frame, self._look(frame, fit), fit, None, [])
        self.silhouetted = bool(evidence.sight.silhouettes.usable.any())
        if self.silhouetted and not cues.fixed:
            beliefs: list[Term] = [*evidence.beliefs, NearPose(fit.pose, 4 * stray())]
            levels = (2, 2, 1, 1, 1, 0, 0, 0)
            fit = self._shape.settle(
                fit, lambda fit, step: [*beliefs, *evidence.contours(fit, levels[step])], setup.scope.free, len(levels)
            )
        self.body = fit.body
        self.first = self._record(evidence, fit, frame, fit.pose)[0]

    def fit_of(self, estimate: Estimate) -> Fit:
        return Fit(self.body, estimate.pose, estimate.lenses, estimate.bases)

    def run(self, start: int, known: Estimate, frames: Sequence[int]) -> Iterator[Estimate]:
        """Track from the known frame `start` through `frames`, forwards or backwards."""
        if not frames:
            return
        fit, rate, doubted = self.fit_of(known), self.setup.take.rate, 0
        step: Array = np.zeros(HUMAN.freedoms)
        last: Snapshot | None = self._snapshot(fit, self._look(start, fit))
        coming = self._look(frames[0], fit)
        for number, frame in enumerate(frames):
            source = frames[number - 1] if number else start
            step = self._cues.step(source, frame, step) * (last is not None)
            guess, sight = self.setup.in_frame(fit, frame).posed(fit.pose.moved(step)), coming
            if number + 1 < len(frames):
                coming = self._look(frames[number + 1], guess.posed(guess.pose.moved(step)))
            evidence = self._evidence(frame, sight, guess, last, self._near(guess, rate))
            found = self._find(evidence, guess, frame)
            if doubted and doubted % max(1, round(_RECOVER_EVERY * rate)) == 0:
                evidence, found = self._recovered(evidence, found)
                if evidence.sight is not sight and number + 1 < len(frames):
                    coming = self._look(frames[number + 1], found)
            estimate, snapshot = self._record(evidence, found, source, fit.pose)
            doubted = doubted + 1 if estimate.confidence < DOUBTFUL else 0
            vanished = self.silhouetted and not evidence.sight.silhouettes.usable.any()
            if estimate.confidence < (DOUBTFUL if vanished else _GONE):
                # The actor has gone. A calm pose is better than one that chases the furniture.
                yield replace(estimate, pose=fit.pose, bases=fit.bases, alone=_holding(rate), change=None)
                last = None
                continue
            if estimate.confidence > 0.7 and number % max(1, round(_SHAPE_EVERY * rate)) == 0:
                found = self._reshaped(evidence, found)
                snapshot = self._snapshot(found, evidence.sight)
            step = damped(fit.pose.step_to(found.pose), rate) * (evidence.last is not None)
            fit, last = found, snapshot
            yield estimate

    def _recovered(self, evidence: Evidence, fit: Fit) -> tuple[Evidence, Fit]:
        """The lead's find, refined on the images, if that matches them better than the track."""
        frame, start = evidence.frame, self._cues.recover(evidence.frame, fit)
        if start is None:
            return evidence, fit
        fresh = self._evidence(frame, self._look(frame, start), start, None, self._near(start, 10))
        found = self._advance(fresh, start)
        old, new = (
            self._cues.confidence(frame, f, e.misfit(f).confidence) for e, f in ((evidence, fit), (fresh, found))
        )
        return (fresh, found) if new > old + 0.05 else (evidence, fit)

    def _reshaped(self, evidence: Evidence, fit: Fit) -> Fit:
        if not self._cues.fixed and (contours := evidence.contours(fit, 0)):
            self.body = self._shape.update(fit, [*evidence.beliefs, *contours], worth=_SHAPE_WORTH).body
        return replace(fit, body=self.body)

    def _snapshot(self, fit: Fit, sight: Sight) -> Snapshot:
        return Snapshot.of(sight, Visible.of(fit, sight, self.setup.scope.present))

    def _near(self, fit: Fit, rate: float) -> list[Term]:
        bases = [] if self.setup.take.calibrated else [NearBases(fit.bases, fit.pose.root, base_stray(rate))]
        return [NearPose(fit.pose, stray(rate)), *bases]

    def _find(self, evidence: Evidence, guess: Fit, frame: int) -> Fit:
        found = self._advance(evidence, guess)
        if frame not in self.setup.anchors:
            return found
        errors = self.setup.mark_errors(found, frame) / found.views.pixels_per_metre(found.pose.root)[:, None]
        if np.nanmax(errors) < 0.08:
            return found
        # The user's marks overrule the track.
        evidence.last, evidence.expected = None, []
        anchored = self.setup.refit_marks(found, frame, evidence.beliefs)
        evidence.expected = self._near(anchored, 30)
        return evidence.descend(anchored, ((0, 2),))

    def _record(self, evidence: Evidence, fit: Fit, source: int, before: Pose) -> tuple[Estimate, Snapshot]:
        visible, misfit = Visible.of(fit, evidence.sight, self.setup.scope.present), evidence.misfit(fit)
        contours = evidence.contours(fit, 0)
        alone = linearise(fit, [*evidence.beliefs, *contours, evidence.memory(fit, visible, 0)])
        gap = contours[0].gap(fit) if contours else np.nan
        flow = evidence.flow(fit, visible, 0)
        change = linearise(fit, flow).single() if flow else None
        snapshot = Snapshot.of(evidence.sight, visible)
        self.appearance.learn(snapshot, np.clip(1.5 - 2 * misfit.doubts, 0, 1)[SEGMENT_PART])
        self.appearance.stations.learn(misfit.colours, misfit.shown)
        confidence = self._cues.confidence(evidence.frame, fit, misfit.confidence)
        found = Estimate(fit.pose, fit.lenses, fit.bases, confidence, alone.single(), change, source, before, gap)
        return found, snapshot

    def _evidence(self, frame: int, sight: Sight, fit: Fit, last: Snapshot | None, expected: list[Term]) -> Evidence:
        beliefs = [*self._priors, *self.setup.marked(fit, frame), *self._cues.terms(fit, frame)]
        return Evidence(frame, sight, self.setup.scope, self.appearance, last, beliefs, expected, self.setup.unknowns)

    def _look(self, frame: int, fit: Fit) -> Sight:
        return self._footage.look(
            frame, self.setup.in_frame(fit, frame).views, inner_points(fit.body, fit.placed), fit.body.height
        )


def _holding(rate: float) -> Quadratic:
    return Quadratic(np.diag(20 / stray(rate) ** 2), np.zeros(HUMAN.freedoms)).single()
