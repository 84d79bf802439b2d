from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from panning_shots import RATE, filmed, performed, starter

from kinetrace.model import rotations
from kinetrace.model.arrays import transposed
from kinetrace.model.human import HUMAN, JOINT_BONES, LIMBS
from kinetrace.model.pose import Pose, place
from kinetrace.solvers.library import solver, splines, tuning, warping
from kinetrace.solvers.library.clips import Clip, foot_heights
from kinetrace.solvers.library.physics import Footing
from kinetrace.solvers.library.starter import starter_library

CLOCK = np.arange(50) / RATE


@pytest.mark.parametrize("name", ["walk", "run", "jump", "kick"])
def test_each_starter_clip_is_human_and_is_told_from_the_others(name):
    clip = starter(name)
    heights = foot_heights(clip.body, place(clip.body, clip.poses).heads[:, JOINT_BONES])
    assert heights.min() > -0.04 and Clip.of(clip, False, RATE).planted.max(1).mean() > 0.25
    assert np.abs(clip.poses.angles - np.clip(clip.poses.angles, HUMAN.lower, HUMAN.upper)).max() < 0.02
    match = solver.best_match(filmed(performed(name, 0.3 + CLOCK, restyled=True)), starter_library())
    assert match.name == name and match.distances.mean() < tuning.CLOSE


def test_a_known_time_warp_is_recovered():
    seconds = 0.5 + CLOCK + 0.1 * np.sin(4 * CLOCK)
    match = solver.best_match(filmed(performed("kick", seconds)), starter_library())
    assert (match.name, match.mirrored, match.repeats) == ("kick", False, 0)
    assert np.abs(match.places / match.clip.rate - seconds).mean() < 0.5 / RATE


def test_a_left_footed_kick_takes_the_clip_mirrored():
    motion = performed("kick", 0.6 + CLOCK)
    match = solver.best_match(filmed(replace(motion, poses=motion.poses.mirrored())), starter_library())
    assert match.name == "kick" and "mirrored" in match.describe()


def test_a_short_cycle_is_repeated_without_a_jolt():
    walk = starter("walk")
    match = solver.best_match(filmed(performed("walk", np.arange(90) / RATE)), [replace(walk, poses=walk.poses[:85])])
    assert match.repeats >= 2 and match.distances.mean() < 0.03 and (np.diff(match.places) >= 0).all()
    assert np.linalg.norm(np.diff(match.clip.joints, axis=0), axis=-1).max() < 0.07


def test_a_cycle_made_on_the_spot_still_has_footsteps_and_a_speed():
    walk = starter("walk")
    clip = Clip.of(replace(walk, poses=Pose(walk.poses.root * (0, 0, 1), walk.poses.turns)), False, RATE)
    travelling = Clip.of(walk, False, RATE)
    assert np.abs(clip.planted - travelling.planted).mean() < 0.15
    assert clip.velocity[:, 1].mean() == pytest.approx(travelling.velocity[:, 1].mean(), abs=0.2)


def test_a_limb_that_lags_gets_a_time_of_its_own():
    motion, late, arm = performed("run", 0.3 + CLOCK), performed("run", 0.2 + CLOCK), list(LIMBS["arm.L"])
    motion.poses.turns[:, arm] = late.poses.turns[:, arm]
    seen = filmed(motion)
    match = solver.best_match(seen, [starter("run")])

    def miss(clip):
        away = transposed(clip.turns) @ motion.poses.turns
        return np.linalg.norm(rotations.log(away[:, HUMAN.index["upper_arm.L"]]), axis=1).mean()

    assert miss(solver.align(seen, match).clip) < 0.4 * miss(match.clip.at(match.places))


def test_take_off_and_landing_are_found_from_the_points():
    seen = filmed(performed("jump", 0.6 + CLOCK))
    planted = solver.align(seen, solver.best_match(seen, [starter("jump")])).footing.planted
    (strike,), (lift,) = warping.keytimes(planted[:, :2])
    assert abs(lift - 0.6 * RATE) <= 1.5 and abs(strike - 1.04 * RATE) <= 2


def test_the_users_keytime_moves_the_clips_landing_to_it():
    match = solver.best_match(filmed(performed("jump", 0.6 + CLOCK)), [starter("jump")])
    pinned, unpaired = warping.with_keytimes(match, [1, 36], RATE)
    assert warping.keytimes(pinned.clip.at(pinned.places).planted[:, :2])[0].tolist() == [36] and unpaired == [1]


def test_a_keytime_moves_only_the_nearer_foot():
    planted = np.zeros((30, 4))
    planted[10:, :2], planted[:13, 2:] = 1, 1
    moved = warping.snapped(Footing(planted, np.zeros(30, bool)), [9], RATE).planted
    assert warping.keytimes(moved[:, :2])[0].tolist() == [9] and (moved[:, 2:] == planted[:, 2:]).all()


@given(st.lists(st.tuples(st.integers(0, 39), st.floats(0, 80)), min_size=1, max_size=6))
def test_a_pinned_warp_never_runs_backwards(pins):
    places = warping.pinned(2.0 * np.arange(40), pins, RATE)
    assert (np.diff(places) >= 0).all() and places[min(pins)[0]] == pytest.approx(min(pins)[1])


def test_the_spline_fit_gets_closer_with_each_level():
    values = np.cumsum(np.random.default_rng(0).normal(size=(64, 3)), axis=0)
    errors = [np.linalg.norm(fit - values) for fit in splines.levels(values, np.ones(64), 1)]
    assert len(errors) == 7 and (np.diff(errors) < 0).all() and errors[-1] < 0.2 * errors[0]


def test_the_spline_bridges_frames_that_have_no_weight():
    values, weights = np.sin(np.arange(61) / 10)[:, None], (np.arange(61) % 5 == 0) * 1.0
    assert np.abs(splines.levels(values * weights[:, None], weights, 4)[-1] - values).max() < 0.05
