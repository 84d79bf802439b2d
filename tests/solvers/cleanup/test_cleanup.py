from dataclasses import replace

import numpy as np
import pytest
from awkward_rigs import RATE, walk

from kinetrace.model.arrays import length
from kinetrace.model.human import HUMAN
from kinetrace.solvers.cleanup import repairs
from kinetrace.solvers.footing.contacts import FEET


def shaken(motion, size):
    steps = (
        np.random.default_rng(0).normal(0, size, (len(motion), HUMAN.freedoms))
        * np.r_[[0.3] * 3, [1] * (HUMAN.freedoms - 3)]
    )
    return replace(motion, poses=motion.poses.moved(steps))


def test_smoothing_comes_closer_to_the_truth():
    truth = walk()
    noisy = shaken(truth, 0.015)
    before, after = (length(m.heads() - truth.heads()).mean() for m in (noisy, repairs.smooth(noisy, 0.01)))
    assert after < 0.75 * before


def test_locked_feet_stop_sliding():
    truth = walk(90)
    drift = np.sin(np.arange(90) / 9)[:, None] * (0.04, 0.02, 0.01)
    sliding = replace(truth, poses=replace(truth.poses, root=truth.poses.root + drift))
    planted = length(np.diff(truth.heads()[:, FEET], axis=0)) < 1e-6
    speeds = [
        length(np.diff(m.heads()[:, FEET], axis=0))[planted] * RATE for m in (sliding, repairs.lock_feet(sliding))
    ]
    assert speeds[0].mean() > 0.08 and speeds[1].mean() < 0.015


def test_a_loop_meets_itself_in_pose_and_in_speed():
    motion = walk(35)
    loop = repairs.make_loop(motion)
    joints = loop.heads()
    assert loop.poses.turns[-1] == pytest.approx(loop.poses.turns[0])
    assert loop.poses.root[-1, 1] == pytest.approx(motion.poses.root[-1, 1])
    seam = np.diff(np.stack([joints[-2], joints[-1], joints[1] + joints[-1] - joints[0]]), 2, axis=0)
    assert length(seam).max() < 0.01
    in_place = repairs.make_loop(motion, in_place=True).heads()
    assert in_place[-1] == pytest.approx(in_place[0])
