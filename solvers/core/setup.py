"""A take as the solvers see it: ideal cameras and marks, and the first fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Array, length
from ...model.body import Body
from ...model.errors import KinetraceError
from ...model.human import JOINT_BONES, JOINTS
from ...model.pose import Pose
from ...model.scope import Scope
from ...model.settings import Settings
from ...model.take import Take, no_marks
from . import mark_fit, orthographic
from .fit import Block, Fit
from .least_squares import Term, minimise

_FEWEST_MARKS = 6  # joints in one view, or 4 in each of two calibrated ones


@dataclass(frozen=True, eq=False)
class Setup:
    take: Take
    settings: Settings
    mark_deviation: float = mark_fit.MARK_DEVIATION  # metres
    picks: bool = True  # whether a lone mark of the head only says who the actor is

    def with_marks(self, frame: int, marks: Array) -> "Setup":
        """With a detector's marks (views, joints, 2) in one frame, in the footage's pixels, where the user has none."""
        shots = []
        for shot, found in zip(self.take.shots, marks, strict=True):
            merged = no_marks(len(shot.marks)) if _is_pick(shot.marks) else shot.marks.copy()
            merged[frame] = np.where(np.isfinite(merged[frame]), merged[frame], found)
            shots.append(replace(shot, marks=merged))
        return Setup(replace(self.take, shots=tuple(shots)), self.settings, 2.5 * mark_fit.MARK_DEVIATION)

    @cached_property
    def scope(self) -> Scope:
        return Scope.of(self.settings)

    @cached_property
    def marks(self) -> Array:
        """The clicks that are on joints."""
        picks = np.array([self.picks and _is_pick(shot.marks) for shot in self.take.shots])
        return np.where(picks[:, None, None], np.nan, self.clicks)

    @cached_property
    def clicks(self) -> Array:
        """(frames, views, joints, 2) in ideal pixels, NaN where unmarked."""
        marks = np.stack([shot.marks for shot in self.take.shots], axis=1)
        marks[:, :, ~self.scope.joints] = np.nan
        if self.take.calibrated:
            for frame in np.flatnonzero(np.isfinite(marks).any((1, 2, 3))):
                for view, shot in enumerate(self.take.shots):
                    marks[frame, view] = shot.camera_at(frame).undistort(marks[frame, view])
        return marks

    @cached_property
    def anchors(self) -> Array:
        """The frames with enough marks to fit the whole pose."""
        counts = np.isfinite(self.marks[..., 0]).sum(-1)
        if self.take.calibrated:
            return np.flatnonzero((counts.max(1) >= _FEWEST_MARKS) | ((counts >= 4).sum(1) >= 2))
        return np.flatnonzero(counts.min(1) >= _FEWEST_MARKS)

    @cached_property
    def unknowns(self) -> tuple[tuple[Block, ...], Array]:
        """What changes from frame to frame, and which of its freedoms may."""
        if self.take.calibrated:
            return ("pose",), self.scope.free
        return ("pose", "bases"), np.concatenate([self.scope.free, orthographic.free_bases(len(self.take.shots))])

    def lenses(self, frame: int) -> Array:
        """(views, 3, 4), of a calibrated take."""
        return np.array([shot.camera_at(frame).matrix for shot in self.take.shots])

    def fit_of(self, body: Body, pose: Pose, frame: int) -> Fit:
        """Before a calibrated take's cameras."""
        return Fit(body, pose, self.lenses(frame), np.tile(np.eye(4), (len(self.take.shots), 1, 1)))

    def in_frame(self, fit: Fit, frame: int) -> Fit:
        """The fit before the cameras as they are in a frame."""
        return replace(fit, lenses=self.lenses(frame)) if self.take.calibrated else fit

    def marked(self, fit: Fit, frame: int) -> list[Term]:
        """The term of a frame's marks, if it has any."""
        marks = self.marks[frame]
        return [mark_fit.mark_term(fit, marks, self.mark_deviation)] if np.isfinite(marks).any() else []

    def start_frame(self) -> int:
        """The first of the frames that are about as well marked as any."""
        if not len(self.anchors):
            raise self._too_few_marks(int(np.isfinite(self.marks).sum((1, 2, 3)).argmax()))
        counts = np.isfinite(self.marks[self.anchors]).sum((1, 2, 3))
        return int(self.anchors[np.argmax(counts >= 0.8 * counts.max())])

    def fit_marks(self, frame: int) -> Fit:
        if frame not in self.anchors:
            raise self._too_few_marks(frame)
        marks, height = self.marks[frame], self.settings.height
        if self.take.calibrated:
            fit = mark_fit.fit_calibrated(marks, self.lenses(frame), height)
        else:
            fit = mark_fit.fit_uncalibrated(marks, [shot.size for shot in self.take.shots], height)
        if not 0.4 < fit.body.height < 3:
            raise KinetraceError(
                f"{self.take.name}: the marks of frame {frame + self.take.start} make the actor "
                f"{fit.body.height:.2f} m tall. "
                "Check that each mark is on its joint, and that the calibration is in metres."
            )
        return fit.posed(self.scope.held(fit.pose, fit.pose))

    def refit_marks(self, fit: Fit, frame: int, terms: Sequence[Term]) -> Fit:
        """The same body, posed to the terms of a marked frame, from this fit or from nothing if that is better."""
        fresh = self.fit_marks(frame)
        starts = [fit, fit.posed(self.scope.held(fresh.pose, fit.pose))] if self.take.calibrated else [fit]
        if not self.take.calibrated:
            # Each view's lens stays, so the scale that the marks ask for goes into its base.
            scales = length(fresh.lenses[:, 0, :3]) / length(fit.lenses[:, 0, :3])
            bases = fresh.bases * np.stack([scales, scales, scales, np.ones_like(scales)], axis=-1)[..., None]
            starts.append(Fit(fit.body, self.scope.held(fresh.pose, fit.pose), fit.lenses, bases))
        return min((minimise(start, terms, *self.unknowns) for start in starts), key=lambda found: found[1])[0]

    def mark_errors(self, fit: Fit, frame: int) -> Array:
        """(views, joints): pixels between the joints and their marks, NaN where unmarked."""
        return length(fit.views.project(fit.placed.heads[JOINT_BONES]) - self.marks[frame])

    def _too_few_marks(self, frame: int) -> KinetraceError:
        counts = np.isfinite(self.marks[frame, ..., 0]).sum(-1)
        found = ", ".join(f"{shot.name} has {count}" for shot, count in zip(self.take.shots, counts, strict=True))
        where = "in one camera" if self.take.calibrated else "in every camera"
        return KinetraceError(
            f"{self.take.name}: too few marks in frame {frame + self.take.start} ({found}). Mark at least "
            f"{_FEWEST_MARKS} joints of one frame {where}, with Mark Joints or in marks.csv."
        )


def _is_pick(marks: Array) -> bool:
    """A shot's only mark, if it is of the head, says who the actor is and not where a joint is."""
    marked = np.isfinite(marks[..., 0])
    return bool(marked.sum() == marked[:, JOINTS.index("head")].sum() == 1)
