from dataclasses import replace

import bpy
import numpy as np
import pytest
from awkward_rigs import acted, capture, walk

from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGERED, motion_on
from kinetrace.model.human import HUMAN
from kinetrace.scene import versions
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.rig.armature import new_rig
from kinetrace.scene.rig.mannequin import mannequins_of, set_colour
from kinetrace.scene.rig.revisions import revise

pytestmark = pytest.mark.blender
FINGERS = slice(len(HUMAN.bones), None)


def test_fingers_and_expressions_play_and_are_read_back():
    motion = acted()
    rig = capture(motion)
    body, face = mannequins_of(rig)
    assert set(FINGERED.bones[FINGERS]) < set(body.vertex_groups.keys())
    for frame in (4, 11):
        bpy.context.scene.frame_set(frame + 1)
        heads = [rig.pose.bones[name].head for name in FINGERED.bones]
        assert np.array(heads) == pytest.approx(motion.heads()[frame], abs=1e-4)
        for name in EXPRESSIONS:
            shown = face.data.shape_keys.key_blocks[name].value
            assert shown == rig[name] == pytest.approx(motion.expressions[name][frame])
    read = read_motion(rig, 30)
    assert read.poses.turns == pytest.approx(motion.poses.turns, abs=1e-4)
    assert all(read.expressions[name] == pytest.approx(motion.expressions[name]) for name in EXPRESSIONS)
    assert read.parts["hand.L"] == pytest.approx(motion.parts["hand.L"])


def test_a_body_alone_gets_no_more_than_before():
    rig = capture(walk(3))
    assert sorted(rig.data.bones.keys()) == sorted(HUMAN.bones) and len(rig.children) == 1 and "jawOpen" not in rig


def test_a_body_that_is_solved_again_keeps_its_fingers_and_face():
    motion = acted()
    rig, body = capture(motion), motion_on(HUMAN, motion)
    revise(rig, replace(body, poses=body.poses.carried(np.eye(3), np.ones(3)), first=1, expressions={}), "corrected")
    read = read_motion(rig, 30)
    assert read.heads() == pytest.approx(motion.heads() + 1, abs=1e-4) and read.expressions["eyeBlinkLeft"][4] == 1


@pytest.mark.parametrize("verb", ["smooth", "lock_feet", "reduce_keys", "make_loop", "mirror_half_cycle"])
def test_clean_up_keeps_the_blink_and_the_pointing_finger(verb):
    motion = acted(24)
    rig = capture(motion)
    getattr(bpy.ops.kinetrace, verb)()
    read = read_motion(rig, 30)
    assert read.expressions["eyeBlinkLeft"][3:6] == pytest.approx([0, 1, 0])
    shown = slice(0, 1 if verb == "mirror_half_cycle" else 24)  # the mirror leads it into the other hand's pose
    assert read.poses.turns[shown, -15:] == pytest.approx(motion.poses.turns[shown, -15:], abs=1e-3)
    if verb == "reduce_keys":
        keys = {c.data_path: len(c.keyframe_points) for c in versions.curves(rig, rig.animation_data.action)}
        assert (keys['["jawOpen"]'], keys['["eyeBlinkLeft"]']) == (2, 5)
    if verb == "make_loop":
        assert read.expressions["jawOpen"][-1] == read.expressions["jawOpen"][0]
    if verb == "mirror_half_cycle":
        assert read.expressions["eyeBlinkRight"][27] == 1


def test_each_mannequin_may_have_its_own_colour():
    scene, body = bpy.context.scene, walk(1).body
    rigs = [new_rig(scene, "Actor", body, colour) for colour in (None, (1, 0, 0), (0, 1, 0))]
    set_colour(rigs[2], (0, 0, 1))
    trunks = [rig.children[0].data.materials[0].diffuse_color[:3] for rig in rigs]
    assert np.array(trunks) == pytest.approx(np.array([[0.7] * 3, [1, 0, 0], [0, 0, 1]]))
