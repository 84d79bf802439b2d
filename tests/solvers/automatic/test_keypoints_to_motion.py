from dataclasses import replace

import numpy as np
import pytest
from detections import problem_of
from panning_shots import RATE, aligned_error, joints, panning_cameras, performed, starter

from kinetrace.model import rotations
from kinetrace.model.human import HUMAN, JOINTS
from kinetrace.model.pose import Pose, place
from kinetrace.solvers.automatic.single import ground, keypoints, priors
from kinetrace.solvers.automatic.single.scenery import Verticals
from kinetrace.solvers.automatic.single.windows import Joint, solve_shot
from kinetrace.solvers.library.clips import FEET, foot_heights
from kinetrace.solvers.library.physics import Footing, centre_of_gravity
from kinetrace.solvers.library.system import COLUMNS, FLOOR, LENGTHS, evaluate, normal_equations


def solved(problem, **options):
    return solve_shot(problem, lambda _: None, **options)


@pytest.fixture(scope="module")
def walk():
    motion = performed("walk", 0.2 + np.arange(40) / RATE, restyled=True)
    motion.poses.turns[:, HUMAN.index["head"]] = rotations.exp(np.array([0, 0, 0.6]))
    motion.poses.turns[:, HUMAN.index["hand.L"]] = rotations.exp(np.array([0, 0.8, 0]))
    return motion


@pytest.fixture(scope="module")
def walked(walk):
    return solved(problem_of(walk, panning_cameras(walk)))


def test_a_walk_before_a_panning_camera_comes_out_upright_on_the_floor(walk, walked):
    error, tilt = aligned_error(walked.state.joints, joints(walk))
    assert error < 45 and tilt < 4 and walked.confidence.min() > 0.9
    assert walked.state.cameras.focals[[0, -1], 0] == pytest.approx([950, 1150], rel=0.1)


def test_planted_feet_neither_slide_nor_sink(walk, walked):
    true, found = (
        np.linalg.norm(np.diff(p[:, FEET], axis=0), axis=-1) * RATE for p in (joints(walk), walked.state.joints)
    )
    assert np.median(found[true < 0.02]) < 0.02
    assert foot_heights(walked.state.body, walked.state.joints).min() > -0.025


def test_the_head_and_the_hands_turn_as_the_actors_do(walk, walked):
    true, found = place(walk.body, walk.poses).frames, walked.state.placed.frames
    for bone, base in (("head", "chest"), ("hand.L", "forearm.L")):
        ours, theirs = (f[:, HUMAN.index[base]].swapaxes(1, 2) @ f[:, HUMAN.index[bone]] for f in (found, true))
        assert np.median(np.linalg.norm(rotations.log(ours.swapaxes(1, 2) @ theirs), axis=1)) < 0.4


def test_keypoints_without_depths_are_enough(walk):
    found = solved(problem_of(walk, panning_cameras(walk), depth=False))
    assert aligned_error(found.state.joints, joints(walk))[0] < 70


def test_a_clip_guides_only_a_shot_that_it_resembles(walk):
    problem = problem_of(walk, panning_cameras(walk))[slice(0, 20)]
    assert "'walk'" in solved(replace(problem, references=[starter("kick"), starter("walk")])).clips[0]
    clip = starter("walk")
    upside_down = replace(clip, poses=clip.poses.carried(rotations.exp(np.array([np.pi, 0, 0])), np.zeros(3)))
    assert solved(replace(problem, references=[upside_down])).clips == ()


def test_windows_join_without_a_jump(walk):
    state = solved(problem_of(walk, panning_cameras(walk)[20:21]), window=14).state
    jerks, true = (np.linalg.norm(np.diff(p, 2, axis=0), axis=-1).mean(1) for p in (state.joints, joints(walk)))
    assert jerks.max() < true.max() + 0.004 and aligned_error(state.joints, joints(walk))[0] < 80
    assert np.ptp(state.cameras.positions, axis=0).max() < 1e-6


def test_a_jump_down_from_a_box_falls_freely_to_the_floor():
    standing = performed("jump", np.zeros(50))
    flight = np.clip(np.arange(50) - 15, 0, 19) / RATE
    height = 2.0 * flight - 9.81 / 2 * flight**2
    root = standing.poses.root + np.column_stack([0 * flight, -1.5 * flight, height - height[-1]])
    motion = replace(standing, poses=Pose(root, standing.poses.turns))
    found = solved(problem_of(motion, panning_cameras(motion)[25:26]))
    soles = foot_heights(found.state.body, found.state.joints).min(1)
    assert soles[:10] == pytest.approx(-height[-1], abs=0.12) and soles[-8:] == pytest.approx(0, abs=0.04)
    falling = np.diff(centre_of_gravity(found.state.joints)[21:31, 2], 2) * RATE**2
    assert falling == pytest.approx(-9.81, abs=0.5)


def test_every_jacobian_matches_finite_differences(walk, walked):
    track, random, count = problem_of(walk, panning_cameras(walk)).track, np.random.default_rng(0), len(walk)
    track.trust[15:], track.marks[5, JOINTS.index("wrist.L")] = 0, (400, 300)
    track = replace(track)

    def random_step():
        step = random.normal(size=(count, COLUMNS))
        step[:, LENGTHS:] = step[0, LENGTHS:]
        step[:, LENGTHS : FLOOR + 1] = 0  # their slopes leave out that keypoints' offsets grow with the body
        return step

    state, step = walked.state.moved(0.03 * random_step()), 1e-7 * random_step()
    feet = Footing(random.uniform(size=(count, 4)), np.zeros(count, bool))
    for term in (
        keypoints.Keypoints(track),
        keypoints.Marks(track),
        priors.Posture(track),
        priors.Standing(track),
        priors.Upright(RATE),
        ground.Ground(feet, np.arange(count) < 10, RATE),
        Verticals.of({3: (np.array([0.05, 0.2]), np.array([[1e-4, 5e-5], [5e-5, 4e-4]]))}, count, 960),
        Joint(walked.state, np.ones((count, 1))),
    ):
        change = evaluate(state.moved(step), [term])[1] - evaluate(state.moved(-step), [term])[1]
        gradient = normal_equations(term(state), state)[1]
        assert change == pytest.approx(4 * (gradient * step).sum(), rel=2e-3), term
