from dataclasses import replace

import numpy as np
import pytest
from gestures import BODY, FIST, OPEN, UNLOCKED, camera_at, degrees_between, gesturing, hand_points, seen_by

from kinetrace.model.hand import FINGER_BONES, FINGERED, body_on, pose_on
from kinetrace.model.human import HUMAN
from kinetrace.model.pose import place
from kinetrace.solvers.automatic.hands import chain, tuning
from kinetrace.solvers.automatic.hands.fit import HandFit, HandState, first_guess
from kinetrace.solvers.automatic.hands.solver import solve_hand
from kinetrace.solvers.core.sequence import normal_equations

FRONT, THREE = [camera_at(0)], [camera_at(angle) for angle in (0, 0.9, -0.9)]


def errors(found, truth, side):
    """Degrees in each frame: of the hand, and of its finger bones on average."""
    off = degrees_between(place(BODY, found).frames, place(BODY, truth).frames)
    return off[:, FINGERED.index[f"hand.{side}"]], off[:, FINGER_BONES[side][3:]].mean(1)


def test_fingers_come_after_the_body_and_rest_straight():
    assert FINGERED.bones[:21] == HUMAN.bones
    assert FINGERED.bones[21:25] == ("thumb.01.L", "thumb.02.L", "thumb.03.L", "f_index.01.L")
    assert np.allclose(BODY.rest_heads[:21], body_on(HUMAN, BODY).rest_heads)
    assert not BODY.vectors[FINGER_BONES["R"][3:], 1:].any()
    truth, _ = gesturing(2)
    assert np.array_equal(pose_on(FINGERED, pose_on(HUMAN, truth)).turns[:, :21], truth.turns[:, :21])


def test_the_gradient_is_that_of_the_cost():
    truth, start = gesturing(4)
    arm, seen, random = chain.Arm.of(BODY, start), seen_by(THREE, hand_points(truth, "L")), np.random.default_rng(0)
    fit, guess = HandFit(arm, seen, 30), first_guess(arm, seen)
    state = HandState(
        guess.angles + 0.2 * random.standard_normal(guess.angles.shape), random.standard_normal(chain.SHAPE_SIZE)
    )
    equations = normal_equations(fit.residuals(state), *state.angles.shape, chain.SHAPE_SIZE)

    def cost(own, shared):
        return sum(each.cost() for each in fit.residuals(HandState(state.angles + own, state.shape + shared)))

    for own_size, shared_size in ((1e-6, 0), (0, 1e-6)):
        own, shared = own_size * random.standard_normal(state.angles.shape), shared_size * state.shape
        slope = (equations.gradient * own).sum() + equations.shared_gradient @ shared
        assert (cost(own, shared) - cost(-own, -shared)) / 4 == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize(("side", "cameras", "frames"), [("L", FRONT, 16), ("R", THREE, 16), ("R", FRONT, 1)])
def test_the_fingers_and_the_twist_are_found_and_nothing_else_moves(side, cameras, frames):
    truth, start = gesturing(frames)
    found, confidence = solve_hand(BODY, start, side, seen_by(cameras, hand_points(truth, side)), 30, UNLOCKED)
    hand, fingers = errors(found, truth, side)
    assert errors(start, truth, side)[0].min() > 25
    assert hand.mean() < 7
    assert fingers.mean() < 8
    assert confidence.min() > 0.9
    others = ~FINGERED.carries[FINGERED.index[f"upper_arm.{side}"]]
    assert np.allclose(found.turns[:, others], start.turns[:, others])


def test_several_views_bring_a_wrist_back_to_its_place():
    truth, start = gesturing(8)
    start.turns[:, FINGERED.index["forearm.L"]] = gesturing(1)[0].moved(np.full(FINGERED.freedoms, 0.12)).turns[0, 7]
    found, _ = solve_hand(BODY, start, "L", seen_by(THREE, hand_points(truth, "L")), 30, UNLOCKED)
    before, after = (
        np.linalg.norm((hand_points(each, "L") - hand_points(truth, "L"))[:, 0], axis=-1) for each in (start, found)
    )
    assert before.min() > 0.025
    assert after.max() < 0.012


def test_a_hidden_hand_eases_into_a_relaxed_pose_and_is_flagged(monkeypatch):
    monkeypatch.setattr(tuning, "WINDOW", 0.7)
    truth, start = gesturing(60, left=(FIST, FIST))
    seen = seen_by(FRONT, hand_points(truth, "L"))
    seen.confidence[10:14] = seen.confidence[32:] = 0
    found, confidence = solve_hand(BODY, start, "L", seen, 30, UNLOCKED)
    assert np.array_equal(confidence > 0.5, seen.found[:, 0])
    assert errors(found, truth, "L")[1][:32].max() < 12
    assert np.allclose(found.turns[45:], start.turns[45:])
    assert degrees_between(found.turns[1:], found.turns[:-1]).max() < 12


def test_points_that_no_hand_could_have_are_flagged_and_bend_no_joint_backwards():
    truth, start = gesturing(6, left=(OPEN, OPEN))
    seen = seen_by(FRONT, hand_points(truth, "L"))
    seen = replace(seen, points=seen.points[:, :, np.random.default_rng(0).permutation(21)])
    found, confidence = solve_hand(BODY, start, "L", seen, 30, UNLOCKED)
    hinged = FINGER_BONES["L"].reshape(5, 3)[1:, 1:]
    assert confidence.max() < 0.5
    assert (found.angles[:, hinged] >= FINGERED.lower[hinged] - 1e-6).all()
    assert (found.angles[:, hinged] <= FINGERED.upper[hinged] + 1e-6).all()


def test_a_locked_wrist_stays():
    truth, start = gesturing(3)
    locked = np.array(HUMAN.bones) == "hand.R"
    found, _ = solve_hand(BODY, start, "R", seen_by(FRONT, hand_points(truth, "R")), 30, locked)
    assert np.allclose(found.turns[:, :21][:, locked], np.eye(3))
