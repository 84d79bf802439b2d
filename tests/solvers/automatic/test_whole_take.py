from dataclasses import replace

import numpy as np
import pytest
import synthetic
from detections import problem_of
from panning_shots import RATE, aligned_error, joints, panning_cameras, performed, starter

from kinetrace.model import rotations
from kinetrace.model.human import HUMAN, JOINTS
from kinetrace.model.keypoints import KEYPOINT, SWAPPED
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.pose import Pose, place
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.capture.automatic_problem import actor_problem
from kinetrace.solvers.automatic import contacts, image_terms, physics, priors
from kinetrace.solvers.automatic.cameras import CLOCK
from kinetrace.solvers.automatic.confidence import judge
from kinetrace.solvers.automatic.edges import STATION_MIX
from kinetrace.solvers.automatic.encounters import Encounter
from kinetrace.solvers.automatic.observations import LIMB_POINTS
from kinetrace.solvers.automatic.outlines import Outlines
from kinetrace.solvers.automatic.points import MARKED
from kinetrace.solvers.automatic.solver import solve
from kinetrace.solvers.automatic.state import LENGTHS
from kinetrace.solvers.automatic.symmetry import Symmetry
from kinetrace.solvers.automatic.system import normal_equations, residuals
from kinetrace.solvers.automatic.world import Verticals
from kinetrace.solvers.core.setup import Setup


def solved(problem):
    return solve([problem], "normal", lambda _: None)[0]


def found_joints(solution):
    return solution.state.points[:, MARKED]


def ring(count):
    return [(camera,) for camera in synthetic.ring_of_cameras(count, size=(960, 864), distance=6.0)]


@pytest.fixture(scope="module")
def walk():
    motion = performed("walk", 0.2 + np.arange(40) / RATE, restyled=True)
    motion.poses.turns[:, HUMAN.index["head"]] = rotations.exp(np.array([0, 0, 0.6]))
    motion.poses.turns[:, HUMAN.index["hand.L"]] = rotations.exp(np.array([0, 0.8, 0]))
    return motion


@pytest.fixture(scope="module")
def walked(walk):
    """Before a panning camera whose tilt and height are guessed wrongly."""
    problem = problem_of(walk, [panning_cameras(walk)], calibrated=False)
    cameras, tilt = problem.world.cameras, rotations.exp(np.array([0.08, -0.1, 0]))
    cameras = replace(cameras, rotations=cameras.rotations @ tilt, positions=0 * cameras.positions)
    return solved(replace(problem, world=replace(problem.world, cameras=cameras)))


def test_a_walk_before_a_panning_camera_comes_out_upright_on_the_floor(walk, walked):
    error, tilt = aligned_error(found_joints(walked), joints(walk))
    assert error < 45 and tilt < 4 and judge(walked).confidence.min() > 0.8
    focals = walked.state.corrections.applied(walked.problem.world.cameras).focals
    assert focals[0, [0, -1], 0] == pytest.approx([950, 1150], rel=0.1)


def test_planted_feet_neither_slide_nor_sink(walk, walked):
    feet = [JOINTS.index(f"{name}.{side}") for name in ("ankle", "toe") for side in "LR"]
    true, found = (np.linalg.norm(np.diff(p[:, feet], axis=0), axis=-1) for p in (joints(walk), found_joints(walked)))
    assert np.median(found[true * RATE < 0.02]) * RATE < 0.02 and contacts.clearances(walked.state).min() > -0.025


def test_the_head_and_the_hands_turn_as_the_actors_do(walk, walked):
    beside = solved(problem_of(walk, [panning_cameras(walk, side) for side in (0.4, 1.5)]))  # the hand bends in depth
    true = place(walk.body, walk.poses).frames
    for bone, base, solution in (("head", "chest", walked), ("hand.L", "forearm.L", beside)):
        found = solution.state.placed.frames
        ours, theirs = (f[:, HUMAN.index[base]].swapaxes(1, 2) @ f[:, HUMAN.index[bone]] for f in (found, true))
        assert np.median(np.linalg.norm(rotations.log(ours.swapaxes(1, 2) @ theirs), axis=1)) < 0.4


def test_keypoints_without_depths_are_enough(walk):
    found = solved(problem_of(walk, [panning_cameras(walk)], depth=False, calibrated=False))
    assert aligned_error(found_joints(found), joints(walk))[0] < 70


def test_a_clip_guides_only_a_shot_that_it_resembles(walk):
    given, clip = problem_of(walk, [panning_cameras(walk)]), starter("walk")
    upside_down = replace(clip, poses=clip.poses.carried(rotations.exp(np.array([np.pi, 0, 0])), np.zeros(3)))

    def example(*references):
        shot = Shot("cam", Media(()), given.tracks[0].size, (), no_marks(len(walk)))
        setup = Setup(Take("take", (shot,), len(walk), RATE, references=references), Settings())
        return actor_problem(setup, 0, given.tracks, given.world, range(len(walk)), None, setup.marks).example

    knee = HUMAN.index["shin.L"]
    like, shares = example(starter("kick"), clip)
    assert np.abs(like.angles - walk.poses.angles)[:, knee, 0].mean() < 0.15 and shares.mean() > 0.8
    assert example(upside_down) is None


def test_a_jump_down_from_a_box_falls_freely_to_the_floor():
    standing = performed("jump", np.zeros(50))
    flight = np.clip(np.arange(50) - 15, 0, 19) / RATE
    height = 2.0 * flight - 9.81 / 2 * flight**2
    root = standing.poses.root + np.column_stack([0 * flight, -1.5 * flight, height - height[-1]])
    motion = replace(standing, poses=Pose(root, standing.poses.turns))
    state = solved(problem_of(motion, [panning_cameras(motion)[25:26]], calibrated=False)).state
    soles = contacts.clearances(state).min(1)
    assert soles[:10] == pytest.approx(-height[-1], abs=0.12) and soles[-8:] == pytest.approx(0, abs=0.04)
    assert contacts.fall(state, 22, 30) == pytest.approx(9.81, abs=0.5)


def test_a_planted_foot_stops_sliding_at_whatever_height_it_is():
    standing = performed("jump", np.zeros(30))
    rise = np.outer(np.linspace(0, 0.03, 30), (1, 0, 0)) + (0, 0, 0.3) - standing.poses.root[0] * (1, 1, 0)
    motion = replace(standing, poses=Pose(standing.poses.root + rise, standing.poses.turns))
    ankles = found_joints(solved(problem_of(motion, ring(2))))[:, JOINTS.index("ankle.L")]
    assert np.abs(np.diff(ankles, axis=0)).max() < 0.0003
    assert ankles[:, 2].mean() == pytest.approx(joints(motion)[0, JOINTS.index("ankle.L"), 2], abs=0.01)


def test_somebody_who_lies_rests_on_seat_and_back_from_one_camera():
    body = synthetic.marching(1).body
    turns = np.tile(HUMAN.relaxed, (20, 1, 1, 1))
    turns[:, 0] = rotations.exp(np.array([-np.pi / 2, 0, 0]))
    motion = replace(synthetic.marching(20), body=body, poses=Pose(np.tile((0, 0, 0.1), (20, 1)), turns))
    found = solved(problem_of(motion, [panning_cameras(motion, distance=4.0)[:1]], calibrated=False))
    assert found.contacts.floored[:, contacts.SEAT].min() > 0.5
    assert np.abs(contacts.clearances(found.state)[:, contacts.SEAT]).max() < 0.03


def test_a_camera_that_is_out_of_step_by_part_of_a_frame_is_timed():
    motion = synthetic.marching(40)
    problem = problem_of(motion, ring(2))
    tracks, floorless = (problem.tracks[0], problem.tracks[1].later(-0.025)), frozenset({"contacts"})
    found = solved(replace(problem, tracks=tracks, without=floorless))  # this march keeps to no floor
    assert found.state.corrections.values[:, CLOCK] == pytest.approx([0, 0.025], abs=0.01)
    assert np.linalg.norm(found_joints(found) - joints(motion), axis=-1).mean() < 0.02


def test_a_limb_on_which_the_views_disagree_is_named_and_no_other():
    motion = synthetic.marching(30)
    problem = problem_of(motion, ring(2))
    problem.tracks[0].pixels[12:22, [KEYPOINT[f"{name}.L"] for name in ("elbow", "wrist", "index", "little")], 1] -= 150
    verdict = judge(solved(problem))
    assert [part for part, values in verdict.parts.items() if values[16] < DOUBTFUL] == ["arm.L"]
    assert (verdict.confidence[14:20] < DOUBTFUL).all() and 0.7 < verdict.confidence[
        :6
    ].min() <= verdict.confidence.max() < 1


def test_legs_that_one_of_two_views_takes_for_each_other_are_put_right():
    motion = performed("walk", np.full(20, 0.55))
    motion.poses.root[:] -= motion.poses.root[0] * (1, 1, 0)
    problem, legs = problem_of(motion, ring(3)[:2], depth=False), LIMB_POINTS["leg.L"] + LIMB_POINTS["leg.R"]
    problem.tracks[0].pixels[10:, legs] = problem.tracks[0].pixels[10:, SWAPPED[legs]]
    assert np.linalg.norm(found_joints(solved(problem)) - joints(motion), axis=-1).max() < 0.05


def test_a_brief_kick_that_one_of_three_views_misses_is_kept():
    standing = performed("jump", np.zeros(30))
    motion = replace(standing, poses=Pose(standing.poses.root, standing.poses.turns.copy()))
    swing = np.exp(-np.square((np.arange(30) - 15) / 3.5))
    motion.poses.turns[:, HUMAN.index["thigh.L"]] = rotations.exp(np.outer(-1.8 * swing, (1, 0, 0)))
    problem = problem_of(motion, ring(3), depth=False)
    tracks = (problem_of(standing, ring(3), depth=False).tracks[0], *problem.tracks[1:])
    ankle = JOINTS.index("ankle.L")
    assert (
        np.linalg.norm(found_joints(solved(replace(problem, tracks=tracks))) - joints(motion), axis=-1)[15, ankle] < 0.1
    )


def test_two_actors_do_not_pass_through_each_other():
    one = synthetic.marching(12, speed=0.1)
    other = replace(one, poses=Pose(one.poses.root + (0, 0.1, 0), one.poses.turns))
    found = solve([problem_of(motion, ring(2)) for motion in (one, other)], "normal", lambda _: None)
    assert np.linalg.norm(found[0].state.poses.root - found[1].state.poses.root, axis=-1).min() > 0.15


def test_every_jacobian_matches_finite_differences(walk, walked):
    random, seen, count = np.random.default_rng(0), walked.seen, len(walked.state)
    # The slopes leave out how speeds change, which counts only for pictures between frames.
    seen = replace(seen, times=np.arange(count)[None] / RATE, trust=seen.trust * (np.arange(count) < 15)[:, None])
    marks = replace(seen, pixels=seen.pixels[:, :, : len(JOINTS)], trust=seen.trust[..., : len(JOINTS)])

    def random_step(size):
        shared = random.normal(0, size, walked.state.shared)
        shared[-1] = 0
        return random.normal(0, size, (count, HUMAN.freedoms)), shared

    state, (own, shared) = walked.state.moved(*random_step(0.02)), random_step(1e-7)
    lines = (1, 2, count, len(STATION_MIX))
    other = state.moved(np.full(own.shape, 0.03), 0 * shared)
    edges = Verticals(np.array([3]), np.array([[0.05, 0.2]]), np.array([[[1e-4, 5e-5], [5e-5, 4e-4]]]))
    for term, lengths, tolerance in (
        (image_terms.Keypoints(seen, 2.0, depth=False), False, 2e-2),  # neighbouring keypoints share one slope
        (image_terms.Keypoints(seen, 2.0), False, 2e-2),
        (image_terms.Marks(marks), True, 1e-3),
        (priors.Posture(seen, np.ones((count, 1))), True, 0.1),  # as do the frames of a joint's speed
        (priors.Smoothness.of(state), True, 1e-3),
        (priors.upright, True, 1e-3),
        (priors.Unseen(seen), True, 1e-3),
        (priors.Build(1.8, True), True, 1e-3),
        (priors.StraightKnees(np.ones((count, 2))), True, 1e-3),
        (physics.Support(walked.contacts, 0.05), False, 1e-3),  # the flesh grows with the body too
        (physics.Gravity.of(state, walked.contacts), True, 1e-3),
        (physics.Heading.of(state, seen), True, 1e-3),
        (Symmetry.of(state, seen), True, 1e-3),
        (
            Outlines(random.normal(0, 0.1, (*lines, 2)), np.zeros(lines), np.ones(1), seen.times, seen.cameras),
            False,
            1e-3,
        ),
        (Encounter.of(state, other, seen), False, 1e-3),
        (replace(walked.problem.world, verticals=edges), True, 1e-3),
    ):
        step = shared * (lengths or np.arange(len(shared)) >= LENGTHS.stop)
        after, before = (
            sum(r.losses.sum() for r in residuals(state.moved(s * own, s * step), [term])) for s in (1, -1)
        )
        equations = normal_equations(state, residuals(state, [term]))
        slope = (equations.gradient * own).sum() + equations.shared_gradient @ step
        assert after - before == pytest.approx(4 * slope, rel=tolerance), term
