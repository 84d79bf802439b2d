import numpy as np
import pytest
from hull_scenes import CAMERAS, carve, crops_of, posed

from kinetrace.model import rotations
from kinetrace.model.human import HUMAN, LIMBS
from kinetrace.model.scope import Scope
from kinetrace.model.settings import Settings
from kinetrace.solvers.core.terms.places import PlaceTerm
from kinetrace.solvers.core.terms.voxels import match_voxels
from kinetrace.solvers.hull.features import CENTRES, PALETTE_PARTS, Features, centres
from kinetrace.solvers.hull.frame import Frame
from kinetrace.solvers.hull.limbs import AROUND, NEARBY, Limb, with_limbs
from kinetrace.solvers.hull.torso import Torso, follow_torso
from kinetrace.solvers.hull.tracker import PRIORS
from kinetrace.vision.silhouettes.blobs import Histograms

SCOPE = Scope.of(Settings())
BENT = posed(upper_arm=(0, 0.4, -0.2), forearm=(0, 0, -1.5), thigh_L=(-0.9, -0.3, 0), shin_L=(1.4, 0, 0))


def gaps_mm(first, second):
    return 1000 * np.linalg.norm(first.placed.heads - second.placed.heads, axis=-1)


def frame_of(fit, crops=None, learnt_from=None):
    crops, features = crops or crops_of(fit), Features(Histograms(len(CAMERAS), PALETTE_PARTS), SCOPE.present)
    features.learn(*((learnt_from, crops_of(learnt_from)) if learnt_from else (fit, crops)))
    return Frame(crops, carve(crops), features, SCOPE, list(PRIORS))


@pytest.fixture(scope="module")
def bent():
    return frame_of(BENT)


@pytest.mark.parametrize("name", ["arm.L", "arm.R", "leg.L"])
def test_the_law_of_cosines_gives_the_bend(name):
    straight, goal = Limb(posed(), name), Limb(BENT, name).end
    frames, bends = straight.reach(goal[None], AROUND)
    assert bends[0] == pytest.approx(1.5 if name.startswith("arm") else 1.4)
    for pair in frames[0]:
        assert Limb(with_limbs(straight.fit, {name: pair}), name).end == pytest.approx(goal)


@pytest.mark.parametrize("name", ["arm.L", "arm.R", "leg.L"])
@pytest.mark.parametrize(("wrong_by", "swivels"), [(0.4, NEARBY), (-0.4, NEARBY), (2.2, AROUND)])
def test_the_swivel_search_recovers_a_known_elbow_or_knee(bent, name, wrong_by, swivels):
    goal, middle = Limb(BENT, name).end, LIMBS[name][1]
    wrong = with_limbs(BENT, {name: Limb(BENT, name).reach(goal[None], np.array([wrong_by]))[0][0, 0]})
    found = with_limbs(wrong, {name: Limb(wrong, name).swivelled(goal, bent.hull, swivels)})
    assert gaps_mm(wrong, BENT)[middle] > 60
    assert gaps_mm(found, BENT)[middle] < 23  # a voxel is 20


def test_the_torso_follows_a_lean_and_a_turn():
    before, after = posed(), posed(hips=(0.1, 0.06, 0.15))
    torsos = [Torso.of(carve(crops_of(fit)), before) for fit in (after, before)]
    found = follow_torso(before, *torsos, np.zeros(3), may_turn=True)
    assert np.degrees(np.linalg.norm(rotations.log(found.pose.turns[0].T @ after.pose.turns[0]))) < 7.5  # of 11
    assert gaps_mm(found, after)[HUMAN.index["neck"]] < 25


def test_colours_lead_to_head_hands_and_feet(bent):
    guess = BENT.posed(BENT.pose.carried(np.eye(3), np.array([0.03, 0.0, 0.04])))
    found = bent.features.find(guess, bent.crops)
    assert (found.views >= 2).all()
    # The head's colour ends at the neck, so its centre is too high until that bias is learnt.
    assert (np.linalg.norm(found.points - centres(BENT), axis=-1) < [0.05, 0.02, 0.02, 0.02, 0.02]).all()


def test_a_part_with_the_colour_of_the_clothes_is_left_to_the_hull():
    crops = crops_of(BENT)
    crops.pictures[:] = 90
    frame = frame_of(BENT, crops)
    assert not frame.features.coloured.any()
    guess = posed(upper_arm=(0, 0.3, -0.1), forearm=(0, 0, -1.4), thigh_L=(-0.8, -0.3, 0), shin_L=(1.4, 0, 0))
    assert gaps_mm(guess, BENT).max() > 70
    assert gaps_mm(frame.from_scratch(guess).fit, BENT).max() < 25


def test_a_lost_arm_is_doubted_and_found_again(bent):
    lost = bent.from_scratch(
        with_limbs(BENT, {"arm.L": posed(upper_arm=(0, -1.2, 0)).placed.frames[list(LIMBS["arm.L"][:2])]})
    )
    assert lost.confidence < 0.5
    found = bent.search_limbs(lost, bent.suspects(lost))
    assert found.confidence > 0.8
    assert gaps_mm(found.fit, BENT).max() < 30


def test_hands_that_were_mistaken_for_each_other_are_told_apart():
    truth = posed(upper_arm=(0, 0.5, -0.9), forearm=(0, 0, -0.9))
    frame = frame_of(truth, learnt_from=posed())
    pairs = ("arm.L", "arm.R"), ("arm.R", "arm.L")
    swapped = {a: Limb(truth, a).reach(Limb(truth, b).end[None], np.zeros(1))[0][0, 0] for a, b in pairs}
    crossed = frame.from_scratch(with_limbs(truth, swapped))
    assert gaps_mm(crossed.fit, truth).max() > 150
    assert gaps_mm(frame.try_swapped(crossed, "arm.L").fit, truth).max() < 50
    right = frame.from_scratch(truth)
    assert frame.try_swapped(right, "arm.L") is right


def test_the_terms_jacobians_match_finite_differences(bent):
    rng = np.random.default_rng(0)
    places = PlaceTerm(CENTRES, rng.normal(size=(5, 3)), rng.normal(size=(5, 3, 3)))
    for term in (places, match_voxels(BENT, bent.hull.surface.points[::20], 0.03, SCOPE.present)):
        for block, size in (("pose", HUMAN.freedoms), ("lengths", BENT.body.lengths.size)):
            step = 1e-6 * rng.normal(size=size)
            change = (term(BENT.moved({block: step})).values - term(BENT).values).ravel()
            assert term(BENT).jacobian(block) @ step == pytest.approx(change, abs=1e-3 * np.abs(change).max())
