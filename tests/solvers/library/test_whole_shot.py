from dataclasses import replace

import numpy as np
import pytest
from panning_shots import RATE, aligned_error, filmed, joints, panning_cameras, performed, starter

from kinetrace.model.arrays import runs
from kinetrace.model.human import HUMAN
from kinetrace.model.settings import Settings
from kinetrace.solvers.core.sequence import normal_equations, with_cost
from kinetrace.solvers.library import physics, solver, terms
from kinetrace.solvers.library.clips import FEET
from kinetrace.solvers.library.state import COLUMNS, OWN

CLOCK = np.arange(45) / RATE


def solve(seen, name, **settings):
    aligned = solver.align(seen, solver.best_match(seen, [starter(name)]), settings.get("height"))
    return solver.reconstruct(seen, aligned, Settings(**settings), lambda *_: None)


@pytest.fixture(scope="module")
def walk():
    return performed("walk", 0.2 + 1.15 * CLOCK, restyled=True)


@pytest.fixture(scope="module")
def walked(walk):
    return solve(filmed(walk), "walk")


def test_a_walk_in_another_style_is_recovered_upright_on_the_floor(walk, walked):
    error, tilt = aligned_error(walked.state.joints, joints(walk))
    assert error < 40 and tilt < 2 and walked.confidence.min() > 0.9
    assert abs(walked.state.joints[:, FEET, 2].min() - joints(walk)[:, FEET, 2].min()) < 0.03


def test_the_pan_and_the_zoom_are_recovered(walk, walked):
    cameras, found = panning_cameras(walk), walked.state.cameras
    assert found.focals[[0, -1], 0] == pytest.approx([950, 1150], rel=0.05)
    assert (
        np.abs(found.rotations[-1] @ found.rotations[0].T - cameras[-1].rotation @ cameras[0].rotation.T).max() < 0.02
    )


def test_planted_feet_stay_put(walk, walked):
    true, found = (np.linalg.norm(np.diff(j[:, FEET], axis=0), axis=-1) for j in (joints(walk), walked.state.joints))
    assert found[true < 1e-3].mean() * RATE < 0.04


def test_the_centre_of_gravity_falls_at_g_even_if_the_height_is_wrong():
    found = solve(filmed(performed("jump", 0.6 + CLOCK, restyled=True)), "jump", height=1.6)
    ((start, stop),) = runs(found.footing.flying)
    accelerations = np.diff(physics.centre_of_gravity(found.state.joints[start - 1 : stop + 1]), 2, axis=0) * RATE**2
    assert stop - start >= 9 and np.abs(accelerations - (0, 0, -9.81)).max() < 0.1
    assert found.state.body.height == pytest.approx(1.6, abs=0.005)


def test_known_cameras_are_kept_and_set_the_place_and_size(walk):
    small = replace(walk, body=walk.body.standard(1.55), poses=replace(walk.poses, root=walk.poses.root * 1.55 / 1.75))
    seen = filmed(small, known=True)
    state = solve(seen, "walk").state
    assert np.array_equal(state.cameras.rotations, [camera.rotation for camera in seen.cameras])
    assert state.body.height == pytest.approx(1.55, abs=0.05)
    assert np.linalg.norm(state.joints - joints(small), axis=-1).mean() < 0.12


def test_without_a_background_the_footsteps_give_the_path(walk):
    error, tilt = aligned_error(solve(replace(filmed(walk), background=None), "walk").state.joints, joints(walk))
    assert error < 110 and tilt < 4


def test_noisy_missing_and_wild_points_are_survived(walk):
    seen, random = filmed(walk, noise=4), np.random.default_rng(1)
    chance = random.random(seen.weights.shape)
    seen.points[chance < 0.25], seen.points[chance > 0.98] = np.nan, seen.points[chance > 0.98] + 60
    assert aligned_error(solve(replace(seen, deviation=0.025), "walk").state.joints, joints(walk))[0] < 70


def test_frames_far_from_any_point_are_doubtful(walk):
    seen = filmed(walk)
    seen.points[28:] = np.nan
    confidence = solve(seen, "walk").confidence
    assert confidence[:30].min() > 0.5 > confidence[40:].max()


def test_locked_bones_hold_and_left_out_limbs_rest(walk):
    seen = filmed(walk)
    seen.weights[:, 10:12] = 0
    turns = solve(seen, "walk", locked=("spine", "hand.L"), left_out=("arm.R",)).state.poses.turns
    assert np.ptp(turns[:, [HUMAN.index["spine"], HUMAN.index["hand.L"]]], axis=0).max() < 1e-9
    assert np.allclose(turns[:, HUMAN.index["upper_arm.R"]], HUMAN.relaxed[HUMAN.index["upper_arm.R"]])


def test_every_jacobian_matches_finite_differences(walk, walked):
    seen, random = filmed(walk), np.random.default_rng(0)
    seen.background[20:30] = np.nan
    footing = physics.Footing(walked.footing.planted, np.arange(len(seen)) % 7 == 0)

    def random_step(size):
        return random.normal(0, size, (len(seen), OWN)), random.normal(0, size, COLUMNS - OWN)

    state, (own, shared) = walked.state.moved(*random_step(0.03)), random_step(1e-7)
    for term in (
        terms.Points(seen, np.full(len(seen), 160.0)),
        terms.NearReference(walked.state.poses.turns, RATE),
        terms.limits,
        terms.Smooth(RATE),
        terms.Proportions(1.7),
        terms.CameraPrior(seen),
        physics.Contacts(footing, RATE, 0.05),
        physics.Momentum(footing, RATE),
        physics.Travel(np.ones((len(seen), 3)), RATE),
    ):
        change = with_cost(term(state.moved(own, shared)))[1] - with_cost(term(state.moved(-own, -shared)))[1]
        equations = normal_equations(term(state), len(state), OWN, COLUMNS - OWN)
        assert change == pytest.approx(
            4 * (np.sum(equations.gradient * own) + equations.shared_gradient @ shared), rel=1e-3
        ), term
