import numpy as np
import pytest
from awkward_rigs import STYLES, acted, odd_world, perform, plan

from kinetrace.model.arrays import dot, unit
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGER_BONES
from kinetrace.model.pose import place
from kinetrace.solvers.retarget.digits import find_digits
from kinetrace.solvers.retarget.expressions import expressions_named, shape_key_values
from kinetrace.solvers.retarget.rig import Performance
from kinetrace.solvers.retarget.source import to_motion

WHOLE = [(kind, 3) for kind in range(5)]


def degrees_off(made, matrices, motion, side, kind, joints):
    """Between a digit's bones and those of the motion's own."""
    ours = unit(np.diff(matrices[..., :3, 3][:, made.fingers[side, kind]], axis=1))
    bones = FINGER_BONES[side][joints]
    theirs = np.einsum("fbij,bj->fbi", place(motion.body, motion.poses).frames[:, bones], motion.body.vectors[bones])
    return np.degrees(np.arccos(dot(ours, unit(theirs)).clip(-1, 1)))


@pytest.mark.parametrize("style", STYLES)
def test_fingers_point_as_the_actors_whatever_their_names_rest_curl_and_roll(style):
    motion = acted(5)
    for seed in range(3):
        made = plan(seed, style, digits=WHOLE)
        rig = made.rig()
        matrices = perform(rig, motion)
        for side, kind in made.fingers:
            assert degrees_off(made, matrices, motion, side, kind, 3 * kind + np.arange(3)).max() < 0.1
        back = to_motion(Performance("Hands", rig, matrices, motion.rate))
        assert back.poses.turns[:, 21:] == pytest.approx(motion.poses.turns[:, 21:], abs=1e-6)
        found = find_digits(made.rig(odd_world(seed)), made.truth, "R")
        assert [digit.bones for digit in found] == [made.fingers["R", kind][:3] for kind in range(5)]


@pytest.mark.parametrize("style", ["mixamo", "nameless"])
def test_a_hand_with_three_short_fingers_still_points(style):
    motion, made = acted(5), plan(1, style, digits=[(0, 3), (1, 2), (2, 2), (4, 2)])
    if style == "nameless":  # nothing would tell a tip's marker from a third bone
        for bones in made.fingers.values():
            made.names[bones[-1]] += "_end"
    matrices = perform(made.rig(), motion)
    assert degrees_off(made, matrices, motion, "R", 1, [3, 4]).max() < 0.1
    for kind in (2, 4):
        off = degrees_off(made, matrices, motion, "R", kind, [6, 7])
        assert off[:, 0].max() < 0.1 and off[:, 1] == pytest.approx(0.4 * np.degrees(1.1), abs=0.1)


@pytest.mark.parametrize(("kind", "curl"), [(1, 0), (2, 0.75)])
def test_a_mitten_takes_the_mean_of_the_four_fingers_unless_it_is_the_index(kind, curl):
    motion, made = acted(5), plan(1, "mixamo", digits=[(0, 3), (kind, 3)])
    off = degrees_off(made, perform(made.rig(), motion), motion, "R", kind, [3, 4, 5])
    assert off[:, 0] == pytest.approx(curl * np.degrees(1.45), abs=0.1)


def test_the_map_may_name_a_digit():
    made = plan(0, "mixamo", digits=WHOLE)
    index, ring = (made.fingers["L", kind] for kind in (1, 3))
    chosen = made.truth | {"f_index.L": made.names[ring[0]], "f_ring.L": made.names[index[0]]}
    found = find_digits(made.rig(), chosen, "L")
    assert (found[1].bones, found[3].bones) == (ring[:3], index[:3])


@pytest.mark.parametrize(
    "name",
    [
        *("eyeBlinkLeft", "EyeBlinkLeft", "eyeblinkleft", "eyeBlink_L", "eye_blink.L", "Eye_Blink_L", "EYE BLINK LEFT"),
        *("blendShape1.eyeBlink_L", "AK_09_EyeBlinkLeft", "A14_Eye_Blink_Left", "facs_jnt_EyeBlinkLeft_div2"),
        *("leftEyeBlink", "head__eyeBlinkLeft.001"),
    ],
)
def test_the_common_spellings(name):
    assert expressions_named(name) == ("eyeBlinkLeft",)


def test_each_name_is_only_itself():
    assert [expressions_named(name) for name in EXPRESSIONS] == [(name,) for name in EXPRESSIONS]
    assert not any(map(expressions_named, ["Basis", "mouth", "wide_jaw_L", "Fcl_EYE_Close_L", "browLeft"]))


def shown(names, presets=None, **face):
    face = {name: np.array([face.get(name, 0.0)]) for name in EXPRESSIONS}
    (values,) = shape_key_values([(names, presets or {})], face)
    return {name: float(value[0]) for name, value in values.items()}


def test_nothing_is_shown_twice():
    names = ["mouthOpen", "jawOpen", "mouthSmile", "mouthSmileLeft", "mouthSmileRight", "Fcl_MTH_A", "browDown"]
    assert shown(names, jawOpen=0.5, mouthSmileLeft=1, browDownLeft=1) == {
        "jawOpen": 0.5,
        "mouthSmileLeft": 1,
        "mouthSmileRight": 0,
        "browDown": 0.5,
    }
    names = ["Fcl_EYE_Close", "Fcl_EYE_Close_L", "Fcl_EYE_Close_R", "Face.M_F00_000_Fcl_MTH_A"]
    assert shown(names, eyeBlinkLeft=1, jawOpen=0.5) == dict(zip(names[1:], (1, 0, 0.5), strict=True))


def test_a_vrm_files_own_table_comes_before_names():
    presets = {"blink": {"target_3": 0.8}, "a": {"target_0": 1.0}, "o": {"target_1": 1.0}}
    values = shown(
        ["target_0", "target_1", "target_3"], presets, eyeBlinkLeft=1, eyeBlinkRight=1, jawOpen=1, mouthFunnel=1
    )
    assert values == {"target_0": 0.5, "target_1": 0.5, "target_3": 0.8}
