"""Every term's Jacobian, for every block of unknowns, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
import synthetic

from kinetrace.model import rotations
from kinetrace.model.human import HUMAN, JOINT_BONES
from kinetrace.model.pose import Pose, place
from kinetrace.model.surface import SEGMENTS, Skin
from kinetrace.solvers.core.fit import Fit
from kinetrace.solvers.core.sequence import Path
from kinetrace.solvers.core.terms.brightness import BrightnessTerm
from kinetrace.solvers.core.terms.contacts import Apart, OnFloor
from kinetrace.solvers.core.terms.contours import ContourTerm
from kinetrace.solvers.core.terms.marks import MarkTerm
from kinetrace.solvers.core.terms.priors import NearBases, NearPose, Posture, Proportions, limits

WINDOWS = np.tile([[0.8, 0, 5], [0, 0.8, -3], [0, 0, 1]], (2, 1, 1))


def awkward_fit(rng):
    """Far from rest, past some limits, with an arm in the chest, before a perspective and an orthographic lens."""
    motion, cameras = synthetic.marching(1), synthetic.ring_of_cameras(2)
    pose = motion.poses[0].moved(rng.normal(0, 0.3, HUMAN.freedoms))
    pose.turns[HUMAN.index["upper_arm.L"]] = rotations.exp(np.array([0, 1.85, 0]))
    pose.turns[HUMAN.index["shoulder.L"]] = np.eye(3)
    pose.turns[HUMAN.index["forearm.L"]] = rotations.exp(np.array([0, 0, -0.1]))
    lenses = np.array([cameras[0].matrix, replace(cameras[1], focal=(100, 100), orthographic=True).matrix])
    return Fit(motion.body, pose, lenses, np.tile(np.eye(4), (2, 1, 1))).moved({"bases": rng.normal(0, 0.05, 14)})


def terms_of(fit, rng):
    skin = Skin(SEGMENTS, rng.random(len(SEGMENTS)), rotations.exp(rng.normal(size=(len(SEGMENTS), 3)))[:, 0])
    views, count = SEGMENTS % 2, len(SEGMENTS)
    y, x = np.mgrid[:400, :400]
    ramps = np.tile(np.stack([x + 2.0 * y, x * y / 100, -1.0 * x], -1) / 100, (2, 1, 1, 1))
    near = fit.moved({"pose": rng.normal(0, 0.2, HUMAN.freedoms), "bases": rng.normal(0, 0.1, 14)})
    windows = np.tile([[0.5, 0, 100], [0, 0.5, 100], [0, 0, 1]], (2, 1, 1))
    return {
        "marks": MarkTerm(fit.views.project(near.placed.heads[JOINT_BONES]), np.array([2.0, 3.0])),
        "brightness": BrightnessTerm(
            ramps, windows, views, skin.bones, skin.at_rest(fit.body), *rng.random((2, count, 3)), np.ones(count)
        ),
        "contours": ContourTerm(WINDOWS, views, skin, *rng.normal(size=(2, count, 2)), np.ones(count), 2.0),
        "apart": Apart.where_touching(fit),
        "floor": OnFloor(0.1, 0.03),
        "limits": limits,
        "posture": Posture(),
        "near pose": NearPose(near.pose, rng.uniform(0.1, 1, HUMAN.freedoms)),
        "near bases": NearBases(near.bases, fit.pose.root + 0.2, rng.uniform(0.1, 1, 7)),
        "proportions": Proportions(1.8, 0.02),
    }


@pytest.mark.parametrize("name", terms_of(awkward_fit(np.random.default_rng(0)), np.random.default_rng(0)))
def test_a_terms_jacobian_is_its_slope(name):
    rng = np.random.default_rng(1)
    fit = awkward_fit(rng)
    term, moved = terms_of(fit, rng)[name], 0.0
    # The floor is not allowed to change the flesh.
    for block in ("pose", "lengths", "bases") + ("flesh",) * (name != "floor"):
        analytic = term(fit).jacobian(block)
        for step in rng.normal(size=(4, fit.size_of(block))):
            ahead, behind = (term(fit.moved({block: sign * 1e-6 * step})).values.ravel() for sign in (1, -1))
            numeric = (ahead - behind) / 2e-6
            expected = np.zeros_like(numeric) if analytic is None else analytic @ step
            assert np.allclose(numeric, expected, atol=1e-4 * (1 + np.abs(numeric).max())), block
            moved += np.abs(numeric).sum()
    assert moved > 1


def test_a_paths_jacobian_is_its_slope():
    rng, motion = np.random.default_rng(2), synthetic.marching(3)
    bones, offsets, step = (
        np.arange(len(HUMAN.bones)),
        rng.normal(0, 0.1, (len(HUMAN.bones), 3)),
        rng.normal(size=(3, HUMAN.freedoms)),
    )
    ahead, behind = (
        place(motion.body, motion.poses.moved(sign * 1e-6 * step)).carry(bones, offsets) for sign in (1, -1)
    )
    jacobians = Path.of(place(motion.body, motion.poses), bones, offsets).jacobians
    assert np.allclose((ahead - behind) / 2e-6, np.einsum("fnik,fk->fni", jacobians, step), atol=1e-6)


@pytest.mark.parametrize("angle", [0, np.pi / 2, np.pi])
def test_a_ball_joint_turns_every_way_wherever_it_points(angle):
    body, arm = synthetic.marching(1).body, HUMAN.index["upper_arm.L"]
    pose = Pose.rest(body)
    pose.turns[arm] = rotations.exp(np.array([0, angle, 0]))
    assert np.allclose(np.linalg.svd(place(body, pose).twists[arm == HUMAN.freedom_bone, 3:])[1], 1)


def test_summing_by_bone_gives_the_same_normal_equations():
    rng = np.random.default_rng(3)
    fit = awkward_fit(rng)
    residuals = terms_of(fit, rng)["brightness"](fit)
    roots = np.sqrt(residuals.influence())
    rows = residuals.jacobian("pose") * roots[:, None]
    hessian, gradient = residuals.jacobian.normal_equations(residuals.values, roots)
    assert np.allclose(hessian, rows.T @ rows) and np.allclose(gradient, rows.T @ (residuals.values.ravel() * roots))


@pytest.mark.parametrize("angle", [0, 1e-9, 1, 2.99, 3.1, np.pi - 1e-7])
def test_log_undoes_exp(angle):
    vectors = rotations.exp(np.random.default_rng(0).normal(size=(20, 3)))[:, 0] * angle
    assert np.allclose(rotations.log(rotations.exp(vectors)), vectors, atol=1e-8)
