"""The user's corrections: frames in which they moved a mark or posed a bone, met exactly and eased in and out."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...model.arrays import Array
from ...model.body import Body
from ...model.human import HUMAN
from ...model.pose import Pose
from ..core import mark_fit
from ..core.dynamics import stray
from ..core.fit import Fit
from ..core.least_squares import Term, minimise
from ..core.setup import Setup
from ..core.terms.marks import MarkTerm
from ..core.terms.priors import NearPose, limits

_OFF = 0.025  # metres between a joint and its mark, beyond which the mark is a correction
_EASING = 0.25  # seconds
# Shares of the usual stray. The trunk's is small, so that a limb reaches for its mark before the body does.
_FREEDOM = np.where(HUMAN.freedom_bone < HUMAN.index["neck"], 0.6, 2.0)
_MARK_DEVIATION = 0.5  # of a usual mark's: a correction is placed with care
_NEVER_AN_OUTLIER = 100.0  # deviations


@dataclass(frozen=True, eq=False)
class Corrections:
    setup: Setup
    body: Body
    edited: Pose  # every frame, as the user left it
    posed: Array  # (frames, bones) bool

    def fit(self, frame: int, pose: Pose) -> Fit:
        return self.setup.fit_of(self.body, pose, frame)

    def frames(self, poses: Pose, among: range) -> list[int]:
        """The frames in which the user posed a bone, or in which these poses miss a mark."""
        return [
            frame for frame in among if self.posed[frame].any() or self._misses(self.fit(frame, poses[frame]), frame)
        ]

    def corrected(self, frame: int, pose: Pose) -> Pose:
        """The nearest pose that has the user's bones and meets the marks."""
        own, edited = self.posed[frame], self.edited[frame]
        pose = Pose(edited.root if own[0] else pose.root, np.where(own[:, None, None], edited.turns, pose.turns))
        fit = self.fit(frame, pose)
        if not self._misses(fit, frame):
            return pose
        marks = mark_fit.mark_term(fit, self.setup.marks[frame])
        near = NearPose(pose, stray() * _FREEDOM)
        terms: list[Term] = [
            MarkTerm(marks.marks, marks.deviations * _MARK_DEVIATION, robust=_NEVER_AN_OUTLIER),
            near,
            limits,
        ]
        free = self.setup.scope.free & ~own[HUMAN.freedom_bone]
        return minimise(fit, terms, free=free)[0].pose

    def applied(self, poses: Pose, among: range) -> Pose:
        """The poses with each correction made, and faded out on both sides of it."""
        frames, reach = self.frames(poses, among), max(2, round(_EASING * self.setup.take.rate))
        if not frames:
            return poses
        last = len(poses.root) - 1
        steps = {frame: poses[frame].step_to(self.corrected(frame, poses[frame])) for frame in frames}
        clear = [n for n in range(last + 1) if n in (0, last) or min(abs(n - frame) for frame in frames) >= reach]
        steps = dict.fromkeys(clear, np.zeros(HUMAN.freedoms)) | steps
        knots = sorted(steps)
        if len(knots) == 1:
            return poses.moved(np.tile(steps[knots[0]], (last + 1, 1)))
        # Repeating the ends makes the curve leave them flat.
        values = [steps[knot] for knot in (knots[0], *knots, knots[-1])]
        curve = scipy.interpolate.PchipInterpolator([knots[0] - 1, *knots, knots[-1] + 1], values)
        return poses.moved(curve(np.clip(np.arange(last + 1), knots[0], knots[-1])))

    def _misses(self, fit: Fit, frame: int) -> bool:
        if not self.setup.marked(fit, frame):
            return False
        metres = self.setup.mark_errors(fit, frame) / fit.views.pixels_per_metre(fit.pose.root)[:, None]
        return bool(np.nanmax(metres) > _OFF)
