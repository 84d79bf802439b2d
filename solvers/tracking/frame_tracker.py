"""Following the actor from one frame to the next: prediction, and what is learnt on the way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN
from ...model.motion import DOUBTFUL
from ...model.observations import Crops, Footage
from ...model.pose import Pose
from ...model.surface import SEGMENT_PART, inner_points
from ..core.dynamics import base_stray, damped, stray
from ..core.fit import Fit
from ..core.least_squares import Quadratic, Term, linearise
from ..core.setup import Setup
from ..core.terms.contacts import OnFloor, sole_heights
from ..core.terms.priors import NearBases, NearPose, Posture, limits
from . import tuning
from .appearance import Appearance, Snapshot, Visible
from .cues import Cues
from .estimate import Estimate
from .evidence import Evidence
from .shape import Shape

Advance = Callable[[Evidence, Fit], Fit]  # a solver: from the predicted fit to the found one


class FrameTracker:
    def __init__(self, setup: Setup, footage: Footage, advance: Advance, cues: Cues, frame: int, fit: Fit) -> None:
        """Start from a fit of one frame: size the body on its silhouettes, and learn its colours."""
        self.setup, self._footage, self._advance, self._cues = setup, footage, advance, cues
        self.appearance = Appearance(len(fit.lenses))
        one_view = len(fit.lenses) == 1
        self._shape = Shape(fit.body, one_view or not setup.take.calibrated)
        self._usual: list[Term] = [limits, Posture(tuning.ONE_VIEW_POSTURE if one_view else 1.0)]
        if one_view and setup.take.calibrated:
            self._usual.append(OnFloor(float(sole_heights(fit.body, fit.placed).min()), tuning.FLOOR_GIVE))
        evidence = self._evidence(frame, self._crop(frame, fit), fit, None, [])
        self.silhouetted = bool(evidence.crops.silhouettes.usable.any())
        if self.silhouetted and not cues.fixed:
            fit = self._shape.measure(fit, evidence.crops, setup.scope, evidence.priors)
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
        last: Snapshot | None = self._snapshot(fit, self._crop(start, fit))
        coming = self._crop(frames[0], fit)
        for number, frame in enumerate(frames):
            source = frames[number - 1] if number else start
            guess, crops = self.setup.in_frame(fit, frame).posed(fit.pose.moved(step)), coming
            if number + 1 < len(frames):
                coming = self._crop(frames[number + 1], guess.posed(guess.pose.moved(step)))
            evidence = self._evidence(frame, crops, guess, last, self._near(guess, rate))
            found = self._find(evidence, guess, frame)
            if doubted and doubted % max(1, round(tuning.RECOVER_EVERY * rate)) == 0:
                evidence, found = self._recovered(evidence, found)
                if evidence.crops is not crops and number + 1 < len(frames):
                    coming = self._crop(frames[number + 1], found)
            estimate, snapshot = self._record(evidence, found, source, fit.pose)
            doubted = doubted + 1 if estimate.confidence < DOUBTFUL else 0
            vanished = self.silhouetted and not evidence.crops.silhouettes.usable.any()
            if estimate.confidence < (DOUBTFUL if vanished else tuning.GONE):
                # The actor has gone. A calm pose is better than one that chases the furniture.
                yield replace(estimate, pose=fit.pose, bases=fit.bases, alone=_holding(rate), change=None)
                last, step = None, np.zeros(HUMAN.freedoms)
                continue
            if estimate.confidence > tuning.SURE and number % max(1, round(tuning.SHAPE_EVERY * rate)) == 0:
                found = self._reshaped(evidence, found)
                snapshot = self._snapshot(found, evidence.crops)
            step = damped(fit.pose.step_to(found.pose), rate) if evidence.last else np.zeros(HUMAN.freedoms)
            fit, last = found, snapshot
            yield estimate

    def _recovered(self, evidence: Evidence, fit: Fit) -> tuple[Evidence, Fit]:
        """The cues' find, refined on the images, if that matches them better than the track."""
        frame, start = evidence.frame, self._cues.recover(evidence.frame, fit)
        if start is None:
            return evidence, fit
        fresh = self._evidence(frame, self._crop(frame, start), start, None, self._near(start, tuning.ROUGH_RATE))
        found = self._advance(fresh, start)
        old, new = (
            self._cues.confidence(frame, f, e.misfit(f).confidence) for e, f in ((evidence, fit), (fresh, found))
        )
        return (fresh, found) if new > old + tuning.RECOVERY_GAIN else (evidence, fit)

    def _reshaped(self, evidence: Evidence, fit: Fit) -> Fit:
        if not self._cues.fixed and (contours := evidence.contours(fit, 0)):
            self.body = self._shape.update(fit, [*evidence.priors, *contours]).body
        return replace(fit, body=self.body)

    def _snapshot(self, fit: Fit, crops: Crops) -> Snapshot:
        return Snapshot.of(crops, Visible.of(fit, crops, self.setup.scope.present))

    def _near(self, fit: Fit, rate: float) -> list[Term]:
        bases = [] if self.setup.take.calibrated else [NearBases(fit.bases, fit.pose.root, base_stray(rate))]
        return [NearPose(fit.pose, stray(rate)), *bases]

    def _find(self, evidence: Evidence, guess: Fit, frame: int) -> Fit:
        found = self._advance(evidence, guess)
        if frame not in self.setup.anchors or not is_off_marks(self.setup, found, frame):
            return found
        # The user's marks overrule the track.
        evidence.last, evidence.expected = None, []
        anchored = self.setup.refit_marks(found, frame, evidence.priors)
        evidence.expected = self._near(anchored, self.setup.take.rate)
        return evidence.descend(anchored, ((0, 2),))

    def _record(self, evidence: Evidence, fit: Fit, source: int, before: Pose) -> tuple[Estimate, Snapshot]:
        visible, misfit = Visible.of(fit, evidence.crops, self.setup.scope.present), evidence.misfit(fit)
        contours = evidence.contours(fit, 0)
        alone = linearise(fit, [*evidence.priors, *contours, evidence.memory(fit, visible, 0)])
        gap = contours[0].gap(fit) if contours else np.nan
        flow = evidence.flow(fit, visible, 0)
        change = linearise(fit, flow).single() if flow else None
        snapshot = Snapshot.of(evidence.crops, visible)
        self.appearance.stations.learn(misfit.colours, misfit.shown)
        self.appearance.learn(snapshot, np.clip(1.5 - 2 * misfit.doubts, 0, 1)[SEGMENT_PART])
        confidence = self._cues.confidence(evidence.frame, fit, misfit.confidence)
        marked = evidence.frame == source or evidence.frame in self.setup.anchors
        checked = marked or misfit.silhouetted or self._cues.checks
        found = Estimate(fit.pose, fit.lenses, fit.bases, confidence, alone.single(), change, source, before)
        return replace(found, doubts=misfit.doubts, checked=checked, gap=gap), snapshot

    def _evidence(self, frame: int, crops: Crops, fit: Fit, last: Snapshot | None, expected: list[Term]) -> Evidence:
        priors = [*self._usual, *self.setup.marked(fit, frame)]
        return Evidence(frame, crops, self.setup.scope, self.appearance, last, priors, expected, self.setup.unknowns)

    def _crop(self, frame: int, fit: Fit) -> Crops:
        return self._footage.crop(
            frame, self.setup.in_frame(fit, frame).views, inner_points(fit.body, fit.placed), fit.body.height
        )


def is_off_marks(setup: Setup, fit: Fit, frame: int) -> bool:
    errors = setup.mark_errors(fit, frame) / fit.views.pixels_per_metre(fit.pose.root)[:, None]
    return bool(np.nanmax(errors) > tuning.OFF_MARKS)


def _holding(rate: float) -> Quadratic:
    """Keeps a held pose still in the smoothing, which trusts such a frame by a twentieth."""
    return Quadratic(np.diag(20 / stray(rate) ** 2), np.zeros(HUMAN.freedoms)).single()
