"""Which step of the workflow comes next, and what it lacks, as plain data.

The checks are quick and lenient: they never hold back a take that would solve, and the solver has the last word.
"""

from dataclasses import dataclass

import numpy as np

from ...model.take import Take

_FEWEST_MARKS, _FEWEST_IN_TWO = 6, 4  # in one view, or in each of two calibrated ones
_SELF_STARTING: frozenset[str] = frozenset({"hull"})  # the solvers that need no marks


@dataclass(frozen=True)
class ShotFacts:
    camera: str
    calibrated: bool
    marks: int  # joints, in its best marked frame
    silhouettes: bool  # it has an empty room or a matte
    keypoints: bool = False  # imported ones


@dataclass(frozen=True)
class Readiness:
    footage_problem: str = ""  # why the strips do not make a take
    shots: tuple[ShotFacts, ...] = ()
    solver: str = "auto"
    fitted: bool = False
    captured: bool = False
    detector: bool = False  # it is switched on, and has weights
    detector_problem: str = ""  # why it cannot run though it is switched on
    doubtful: bool = False  # the capture has flagged frames

    @property
    def calibrated(self) -> bool:
        return all(shot.calibrated for shot in self.shots)

    @property
    def fit_problem(self) -> str:
        """What Fit Actor lacks, or ""."""
        if self.footage_problem:
            return self.footage_problem
        counts = sorted((shot.marks for shot in self.shots), reverse=True)
        if self.calibrated:
            enough = counts[0] >= _FEWEST_MARKS or (len(counts) > 1 and counts[1] >= _FEWEST_IN_TWO)
            return "" if enough else f"Mark at least {_FEWEST_MARKS} joints of one frame."
        short = [shot.camera for shot in self.shots if shot.marks < _FEWEST_MARKS]
        return f"Mark at least {_FEWEST_MARKS} joints of one frame in {', '.join(short)}." if short else ""

    @property
    def finds_joints(self) -> bool:
        return self.detector or any(shot.keypoints for shot in self.shots)

    @property
    def needs_marks(self) -> bool:
        return not self.finds_joints and self.solver not in _SELF_STARTING

    @property
    def marking_is_next(self) -> bool:
        return self.needs_marks and not self.footage_problem and (not self.captured or bool(self.fit_problem))

    @property
    def capture_problem(self) -> str:
        """What Capture lacks, or ""."""
        if self.footage_problem or not self.needs_marks:
            return self.footage_problem
        return self.fit_problem and (self.detector_problem or self.fit_problem)

    @property
    def next_step(self) -> str:
        """A sentence or two for the user."""
        if self.captured and self.doubtful and not self.footage_problem:
            return "Check the frames that are red on the timeline: press Next Problem."
        if self.captured and not self.footage_problem:
            return "Play the animation to check the capture."
        if self.capture_problem:
            return self.capture_problem
        if self.fitted:
            return "If the mannequin lies over the actor, press Capture. If not, correct the marks."
        return "Press Fit Actor to check the marks, or go on to Capture." if self.needs_marks else "Press Capture."


def frame_to_fit(take: Take, current: int) -> int | None:
    """The user's frame if it is marked about as well as any, or else None, which leaves the choice to the solver."""
    counts = sum(np.isfinite(shot.marks[..., 0]).sum(axis=1) for shot in take.shots)
    return current if 0 <= current < take.frame_count and 2 * np.take(counts, current) > np.max(counts) else None
