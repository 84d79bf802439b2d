"""What flags a part of a tracked take."""

from dataclasses import replace

import numpy as np
import synthetic

from kinetrace.model.human import HUMAN, LIMBS
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.scope import Scope
from kinetrace.model.settings import Settings
from kinetrace.solvers.core.least_squares import Quadratic
from kinetrace.solvers.tracking.confidence import part_confidences
from kinetrace.solvers.tracking.estimate import Estimate
from kinetrace.solvers.tracking.stations import SEGMENT, StationColours

SEEN = np.full(HUMAN.freedoms, 1e4)


def flags(change, frames=40, speed=1.0):
    """`change` gives the fields of each frame's estimate that differ from a well-seen one's."""
    motion = synthetic.marching(frames, speed=speed)
    seen = [
        Estimate(motion.poses[n], None, None, 1.0, Quadratic(np.diag(SEEN), 0), None, 0, None) for n in range(frames)
    ]
    estimates = [replace(estimate, **change(n)) for n, estimate in enumerate(seen)]
    parts = part_confidences(motion.body, estimates, Scope.of(Settings()), motion.rate)
    return {
        part: np.flatnonzero(values < DOUBTFUL).tolist() for part, values in parts.items() if min(values) < DOUBTFUL
    }


def test_an_unchecked_track_is_flagged_far_from_its_marks_unless_the_actor_hardly_moves():
    flagged = flags(lambda n: {"checked": n in (0, 99)}, frames=100, speed=1.5)["leg.L"]
    assert 50 in flagged and min(flagged) > 10 and max(flagged) < 90
    assert not flags(lambda n: {"checked": n == 0}, speed=0.2)


def test_a_limb_that_no_camera_sees_is_flagged_unless_it_is_hidden_only_for_a_moment():
    unseen = {"alone": Quadratic(np.diag(np.where(np.isin(HUMAN.freedom_bone, LIMBS["arm.R"]), 2, SEEN)), 0)}
    flagged = flags(lambda n: unseen if 5 < n < 35 else {})
    assert list(flagged) == ["arm.R"] and 20 in flagged["arm.R"]
    assert not flags(lambda n: unseen if 5 < n < 10 else {})


def test_a_limb_that_looked_wrong_is_flagged_for_as_long_as_it_is_suspect():
    doubts = [0, 0.6, 1.2, 0.6, 0.6, 0, 0.6, 0]
    assert flags(lambda n: {"doubts": np.array([0, doubts[n], 0, 0, 0])}, frames=8) == {"arm.L": [1, 2, 3, 4]}


def test_a_limb_that_jumps_is_flagged_on_both_sides_of_the_jump():
    poses = synthetic.marching(8).poses
    poses.turns[4:, HUMAN.index["upper_arm.L"]] = np.eye(3)
    assert flags(lambda n: {"pose": poses[n]}, frames=8) == {"arm.L": [3, 4]}


def test_a_stations_colour_follows_the_light_but_not_a_slip():
    known, shown = StationColours(), np.ones((4, len(SEGMENT)), bool)
    for colour in [(5, 0.2, 0)] * 3 + [(4.8, 0.2, 0)] * 10 + [(4.8, -0.2, 0.3)] * 20:
        known.learn(np.full((*shown.shape, 3), colour, np.float32), shown)
    assert np.allclose(known.colours.T, (4.8, 0.2, 0))
