import numpy as np
import pytest
import synthetic

from kinetrace.model import rotations
from kinetrace.model.arrays import length
from kinetrace.model.human import HUMAN, JOINT_BONES
from kinetrace.model.motion import Motion
from kinetrace.model.pose import place
from kinetrace.solvers.core import mark_fit
from kinetrace.solvers.twist.mirror import mirror_half_cycle


def marked(turn, cameras, seed=0):
    motion = synthetic.marching(1, seed)
    pose = motion.poses[0].carried(rotations.exp(np.array(turn, float)), np.zeros(3))
    joints = place(motion.body, pose).heads[JOINT_BONES] - pose.root + motion.poses.root[0]
    return motion.body, joints, np.array([camera.project(joints) for camera in cameras])


@pytest.mark.parametrize("turn", [(0, 0, 0), (0, 0, 2.5), (0, 3.0, 0)], ids=["facing", "away", "upside down"])
def test_two_views_give_the_pose_and_the_height(turn):
    cameras = synthetic.ring_of_cameras(2)
    body, joints, marks = marked(turn, cameras)
    marks[0, 4] = marks[1, 12] = np.nan
    fit = mark_fit.fit_calibrated(marks, np.array([camera.matrix for camera in cameras]), None)
    assert length(fit.placed.heads[JOINT_BONES] - joints).mean() < 0.012
    assert fit.body.height == pytest.approx(body.height, abs=0.03)


def test_one_view_takes_its_distance_from_the_floor():
    cameras = synthetic.ring_of_cameras(1)
    _, joints, marks = marked((0, 0, 0), cameras)
    fit = mark_fit.fit_calibrated(marks, cameras[0].matrix[None], None)
    assert length(fit.placed.heads[JOINT_BONES] - joints).mean() < 0.2
    assert length(fit.views.project(fit.placed.heads[JOINT_BONES]) - marks).mean() < 1.5


def test_uncalibrated_views_share_one_pose_and_find_the_angle_between_them():
    cameras = synthetic.ring_of_cameras(2, distance=20)
    fit = mark_fit.fit_uncalibrated(marked((0, 0, 0), cameras)[2], [synthetic.SIZE] * 2, None)
    found, true = (np.degrees(np.arccos(a @ b)) for a, b in (fit.views.axes, [c.rotation[2] for c in cameras]))
    assert found == pytest.approx(true, abs=5)


def test_half_a_gait_cycle_is_mirrored_into_a_loop():
    half = synthetic.marching(19)
    noisy = half.poses.moved(np.random.default_rng(0).normal(0, 0.01, (19, HUMAN.freedoms)))
    whole = mirror_half_cycle(Motion(half.body, noisy, half.confidence, half.rate))
    heads, ankles = whole.heads(), [HUMAN.index["foot.L"], HUMAN.index["foot.R"]]
    assert len(whole) == 37
    assert np.allclose(whole.poses.turns[-1], whole.poses.turns[0], atol=1e-9)
    assert np.allclose(heads[18:, ankles[0], 2], heads[:19, ankles[1], 2], atol=1e-9)
    assert length(np.diff(heads, axis=0)).max() < 0.15
    travel = half.poses.root[-1] - half.poses.root[0]
    assert length(whole.poses.root[-1] - whole.poses.root[0] - 2 * travel) < 0.08
