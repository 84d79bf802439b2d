from dataclasses import replace

import numpy as np
import pytest
from awkward_rigs import LIMB_JOINTS, STYLES, compare, odd_world, perform, plan, walk

from kinetrace.model import rotations
from kinetrace.model.body import Body
from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.solvers.core.channels import eulers, resampled
from kinetrace.solvers.retarget.mapping import check_map, find_map
from kinetrace.solvers.retarget.rig import Performance
from kinetrace.solvers.retarget.source import to_motion


def heads(matrices, made, roles=LIMB_JOINTS):
    return matrices[..., :3, 3][:, [made.names.index(made.truth[role]) for role in roles]]


@pytest.mark.parametrize("style", STYLES)
def test_bones_are_found_under_any_prefix_and_with_no_names(style):
    for seed in range(12):
        made = plan(seed, style, leg_ratio=(0.7, 1, 1.3)[seed % 3], root=seed % 2)
        found = find_map(made.rig(odd_world(seed)))
        assert {role: found.get(role) for role in made.truth} == made.truth, seed


@pytest.mark.parametrize("leg_ratio", [0.7, 1.0, 1.3])
def test_limbs_point_the_same_way_and_planted_feet_stay(leg_ratio):
    motion = walk()
    for seed in range(6):
        made = plan(seed, leg_ratio=leg_ratio)
        joints = heads(perform(made.rig(), motion), made)
        arms, legs, slide = compare(joints, motion)
        assert arms < 0.01 and legs < 4 and slide < 0.5
        assert joints[:, [5, 11], 2].min(1) == pytest.approx(0.08, abs=0.005)
        travelled = np.ptp(joints[:, [3, 9], 1].mean(1)) / np.ptp(motion.poses.root[:, 1])
        assert travelled == pytest.approx(leg_ratio, abs=0.01)


def test_a_floor_above_zero_is_found():
    made, motion = plan(0), walk()
    raised = replace(motion, poses=motion.poses.carried(np.eye(3), np.array([0, 0, 0.4])))
    assert perform(made.rig(), raised) == pytest.approx(perform(made.rig(), motion), abs=1e-6)


def test_a_foot_recorded_too_high_comes_down_without_bending_the_other_knee():
    made, body = plan(0), Body.standard()
    pose = Pose.stack([Pose.rest(body)] * 30)
    pose.turns[:, 0] = rotations.exp(np.array([0, 0.14, 0]))
    pose.turns[:, [HUMAN.index["thigh.L"], HUMAN.index["thigh.R"]]] = pose.turns[0, 0].T
    motion = Motion(body, pose, np.ones(30), 30.0)
    joints = heads(perform(made.rig(), motion), made)
    assert joints[:, [5, 11], 2] == pytest.approx(0.08, abs=0.005) and compare(joints, motion)[1] < 3


def test_root_motion_moves_the_root_or_nothing():
    made, motion = plan(1), walk()
    on_hips, on_root, in_place = (perform(made.rig(), motion, root_motion=m) for m in ("hips", "root", "in_place"))
    assert on_root[:, 1:] == pytest.approx(on_hips[:, 1:])
    assert np.ptp(on_hips[:, 0], axis=0).max() == 0
    assert on_root[:, 0, :3, 3] == pytest.approx(on_root[:, 1, :3, 3] * (1, 1, 0), abs=0.03)
    assert np.abs(in_place[:, 1, :2, 3]).max() < 0.04


def test_the_forearm_takes_a_share_of_the_twist():
    motion = walk()
    for seed in range(4):
        made = plan(seed, "unreal")
        rig, hand = made.rig(), made.names.index(made.truth["hand.L"])
        turns = (perform(rig, motion) @ np.linalg.inv(rig.rest))[..., :3, :3]
        wrung = rotations.log(turns[:, rig.parents[hand]].swapaxes(1, 2) @ turns[:, hand])
        assert np.linalg.norm(wrung, axis=1).max() == pytest.approx(0.6, abs=0.02)  # half of 1.2


def test_there_and_back_gives_the_same_turns_in_any_unit():
    motion = walk()
    for seed in range(4):
        rig = plan(seed).rig()
        world = np.diag([100.0, 100, 100, 1])
        world[:3, :3] = world[:3, :3] @ rotations.exp(np.array([-np.pi / 2, 0, 0]))
        matrices = world @ perform(rig, motion, plant=False)
        back = to_motion(Performance("Walk", rig.posed(world @ rig.rest), matrices, motion.rate, up=1))
        assert compare(back.heads()[:, [6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19]], motion)[:2] < (0.1, 0.1)
        assert back.poses.root[:, :2] == pytest.approx(motion.poses.root[:, :2], abs=0.005)
        assert np.abs(back.poses.angles[:, [7, 15], :2]).max() < 1e-6  # elbows are hinges
        assert np.abs(back.poses.angles[:, [10, 12, 18, 20], 1:]).max() < 1e-6  # as are knees and toes


def test_a_dog_and_a_chain_are_not_humanoid():
    made = plan(3)
    upper_body = made.heads[:, 2] > made.heads[1, 2]
    made.heads[upper_body] = (made.heads[upper_body] - made.heads[1]) @ rotations.exp(
        np.array([-1.5, 0, 0])
    ) + made.heads[1]
    with pytest.raises(KinetraceError, match="not a humanoid rig: at rest its legs"):
        find_map(made.rig())
    made.parents = list(range(-1, len(made.names) - 1))
    with pytest.raises(KinetraceError, match="not a humanoid rig: no bone was found for hips, head, upper_arm.L"):
        find_map(made.rig())


@pytest.mark.parametrize(
    ("change", "message"),
    [({"shin.R": ""}, "no bone for shin.R"), ({"head": "Skull"}, "no bone 'Skull'"), ({"hand.L": "hand_r"}, "to both")],
)
def test_a_bad_map_names_what_is_wrong(change, message):
    made = plan(11, "unreal")
    change = {role: made.truth["hand.R"] if bone == "hand_r" else bone for role, bone in change.items()}
    with pytest.raises(KinetraceError, match=message):
        check_map(made.rig(), made.truth | change)


def test_euler_curves_pass_through_a_somersault_without_a_jump():
    angles = np.linspace(0, 13, 100)
    for order in ("XYZ", "ZXY", "YZX"):
        assert eulers(rotations.exp(angles[:, None] * (0, 1, 0)), order)[:, 1] == pytest.approx(angles)


def test_resampling_keeps_the_duration():
    motion = walk(61)
    slower = resampled(motion, 24)
    assert len(slower) == 49 and slower.heads()[::4] == pytest.approx(motion.heads()[::5])
