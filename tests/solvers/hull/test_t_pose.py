import numpy as np
import pytest
from hull_scenes import VIEWS, build, carve, crops_of, posed

from kinetrace.model.human import JOINT_BONES
from kinetrace.model.scope import Scope
from kinetrace.model.settings import Settings
from kinetrace.solvers.hull.features import centres
from kinetrace.solvers.hull.t_pose import Cross, find_parts, fit_t_pose

APART = {"thigh": (0, -0.08, 0)}
ACTORS = {
    "average": posed(build(), **APART),
    "child": posed(build(1.2, head=1.2), heading=2.0, **APART),
    "tall and thin": posed(build(1.98, 0.8, thigh=1.05, shin=1.05), heading=-2.6, **APART),
    "heavy": posed(build(1.65, 1.3), heading=0.8, **APART),
    "legs together": posed(build(1.7, 1.1, hip_width=0.8), heading=3.1, thigh=(0, 0.05, 0)),
    "long, tired arms": posed(build(1.8, upper_arm=1.1, forearm=1.1), heading=-1.0, upper_arm=(0, 0.3, -0.1), **APART),
}


@pytest.mark.parametrize("name", ACTORS)
def test_the_start_finds_all_five_parts_and_measures_the_actor(name):
    truth = ACTORS[name]
    crops = crops_of(truth)
    cross = Cross.of(carve(crops))
    gaps = np.linalg.norm(find_parts(cross, crops, VIEWS)[:, None] - centres(truth), axis=-1)
    assert gaps.argmin(1).tolist() in ([0, 1, 3, 2, 4], [0, 2, 4, 1, 3])  # each hand with its own side's foot
    assert gaps.min(1).max() < 0.07

    fit = fit_t_pose(cross, crops, VIEWS.matrices, Scope.of(Settings()), None)
    assert fit.body.height == pytest.approx(truth.body.height, rel=0.03)
    assert np.linalg.norm(fit.placed.heads - truth.placed.heads, axis=-1)[JOINT_BONES].mean() < 0.03


@pytest.mark.parametrize(
    "turns", [{"upper_arm": (0, 1.3, 0)}, {"upper_arm_L": (0, 1.3, 0)}, {"upper_arm": (0, 0, -1.4)}], ids=str
)
def test_other_poses_are_no_t_pose(turns):
    assert Cross.of(carve(crops_of(posed(**turns)))) is None
