"""Pick Actor, Next Problem and Re-solve Range, as a background script presses them."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import synthetic
from awkward_rigs import acted
from blender_scenes import played_heads, snapshot
from mathutils import Quaternion

from kinetrace.model.hand import FINGERED, motion_on
from kinetrace.model.human import HUMAN, JOINTS
from kinetrace.scene import versions
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.rig.corrections import problems, range_to_resolve, read_correction
from kinetrace.scene.rig.results import write_capture
from kinetrace.scene.take.keytimes import keytime_markers
from kinetrace.scene.take.survey import survey
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
ops = bpy.ops.kinetrace
FRAMES = 30
ALL = range(1, FRAMES + 1)


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("take")
    return folder, synthetic.write_take(folder, frames=FRAMES, marked=())


@pytest.fixture
def scene(filmed):
    ops.import_take(filepath=str(filmed[0]))
    bpy.context.scene.kinetrace.detector, bpy.context.scene.kinetrace.quality = False, "draft"
    return bpy.context.scene


@pytest.fixture
def rig(scene, filmed):
    """It plays the true motion, doubtful in frames 4 to 6 and 28."""
    confidence = np.ones(FRAMES)
    confidence[[3, 4, 5, 27]] = 0.4, 0.4, 0.1, 0.3
    return write_capture(scene, read_take(scene), replace(filmed[1], confidence=confidence))


def key_turned(rig, name, frame, angle=0.5):
    bpy.context.scene.frame_set(frame)
    bone = rig.pose.bones[name]
    bone.rotation_quaternion = bone.rotation_quaternion @ Quaternion((1, 0, 0), angle)
    bone.keyframe_insert("rotation_quaternion")
    return bone.rotation_quaternion.copy()


def posed(scene):
    take, _, flags = read_correction(scene)
    return [(take.start + frame, HUMAN.bones[bone]) for frame, bone in np.argwhere(flags)]


def marked(scene):
    found = [(shot, np.argwhere(np.isfinite(shot.marks[..., 0]))) for shot in read_take(scene).shots]
    return [(shot.name, frame + 1, JOINTS[joint]) for shot, where in found for frame, joint in where]


def test_a_pick_is_one_mark_and_replaces_the_last(scene):
    ops.pick_actor(x=30, y=40)
    scene.frame_set(5)
    ops.pick_actor(camera="cam2", x=50, y=60)
    assert marked(scene) == [("cam2", 5, "head")]
    ops.mark_joints(joint="knee.L", x=1, y=2)
    with pytest.raises(RuntimeError, match="marks already say"):
        ops.pick_actor(x=30, y=40)


def test_a_pick_is_no_correction(scene, rig):
    ops.pick_actor(x=30, y=40)
    ops.mark_joints(camera="cam2", joint="head", x=30, y=40)
    assert [np.isfinite(shot.marks).any() for shot in read_correction(scene)[0].shots] == [False, True, False]


def test_next_problem_visits_the_worst_frame_of_each_stretch_and_leaves_no_marker(scene, rig):
    assert problems(scene) == [range(4, 7), range(28, 29)] and "Next Problem" in survey(scene).next_step
    visited = []
    for backwards in (False, False, False, True):
        ops.next_problem(backwards=backwards)
        visited.append(scene.frame_current)
    assert visited == [6, 28, 6, 28] and not scene.timeline_markers and not keytime_markers(scene)


def test_the_range_takes_in_whole_problems_unless_the_preview_range_is_on(scene, rig):
    scene.frame_set(17)
    assert range_to_resolve(scene) == range(4, 30)
    scene.use_preview_range, scene.frame_preview_end, scene.frame_preview_start = True, 99, 20
    assert range_to_resolve(scene) == range(20, FRAMES + 1)


def test_only_what_the_user_changed_counts_as_posed(scene, rig, tmp_path):
    key_turned(rig, "forearm.L", 9)
    key_turned(rig, "head", 9, angle=0)  # as keying the whole character does
    curve = versions.curves(rig, rig.animation_data.action)[20]
    curve.keyframe_points.remove(curve.keyframe_points[12])
    assert posed(scene) == [(9, "forearm.L")]
    ops.smooth(jitter=30)
    ops.reduce_keys(start=12, end=FRAMES)
    key_turned(rig, "thigh.R", 20)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.context.scene.frame_start = 5
    assert posed(bpy.context.scene) == [(9, "forearm.L"), (20, "thigh.R")]


def test_a_keyed_bone_is_kept_and_the_rest_of_the_action_too(scene, rig):
    wanted, captured = key_turned(rig, "forearm.L", 5), rig.animation_data.action
    rig.keyframe_insert("scale", frame=3)
    before = played_heads(rig, ALL)
    scene.frame_end = 20
    ops.resolve_range(start=3, end=7)
    after, action = played_heads(rig, ALL), rig.animation_data.action
    assert action.name == f"{captured.name} corrected" and captured.use_fake_user
    assert np.array_equal(after[16:], before[16:]) and not np.allclose(after[2:7], before[2:7], atol=1e-4)
    assert any(curve.data_path == "scale" for curve in versions.curves(rig, action))
    scene.frame_set(5)
    assert abs(rig.pose.bones["forearm.L"].rotation_quaternion.dot(wanted)) > np.cos(0.05 / 2)
    assert posed(scene) == [(5, "forearm.L")] and problems(scene)[-1] == range(28, 29)


@pytest.mark.parametrize("cameras", [1, 2])
def test_a_moved_mark_draws_its_joint(scene, rig, cameras):
    wrist = played_heads(rig, [5])[0, HUMAN.index["hand.L"]]
    shots = read_take(scene).shots[:cameras]
    wanted = [shot.cameras[0].project(wrist + (0, 0, 0.1)) for shot in shots]
    for shot, (x, y) in zip(shots, wanted, strict=True):
        ops.mark_joints(camera=shot.name, joint="wrist.L", x=x, y=y)
    ops.resolve_range(start=3, end=7)
    moved = played_heads(rig, [5])[0, HUMAN.index["hand.L"]]
    before, after = (np.linalg.norm(shots[0].cameras[0].project(at) - wanted[0]) for at in (wrist, moved))
    assert after < 0.4 * before


def test_a_capture_from_an_uncalibrated_camera_is_corrected_in_its_own_world(tmp_path):
    synthetic.write_take(tmp_path, cameras=1, frames=6, calibrated=False)
    ops.import_take(filepath=str(tmp_path))
    scene = bpy.context.scene
    scene.kinetrace.detector = False
    ops.capture(solver="twist")
    before, camera = played_heads(scene.kinetrace.rig, range(1, 7)), scene.camera.matrix_world.copy()
    ops.resolve_range(start=3, end=4)
    assert np.linalg.norm(played_heads(scene.kinetrace.rig, range(1, 7)) - before, axis=-1).mean() < 0.08
    assert scene.camera.matrix_world == camera and not scene.camera.data.kinetrace.calibrated


@pytest.mark.parametrize("frames", [{"start": 40, "end": 50}, {"start": 9, "end": 3}])
def test_a_range_without_frames_changes_nothing(rig, frames):
    before = snapshot()
    with pytest.raises(RuntimeError, match="between 1 and 30"):
        ops.resolve_range(**frames)
    assert snapshot() == before


def test_solving_again_in_centimetres_keeps_true_size_fingers_and_face(scene, filmed):
    scene.unit_settings.scale_length = 0.01
    motion = replace(motion_on(FINGERED, filmed[1]), expressions=acted(FRAMES).expressions)
    motion.poses.turns[:, len(HUMAN.bones) :] = acted(FRAMES).poses.turns[:, len(HUMAN.bones) :]
    rig = write_capture(scene, read_take(scene), motion)
    ops.resolve_range(start=4, end=6)
    solved = read_motion(rig, motion.rate)
    assert np.linalg.norm(played_heads(rig, [5])[0] / 100 - filmed[1].heads()[4], axis=1).mean() < 0.04
    assert solved.poses.turns[:, len(HUMAN.bones) :] == pytest.approx(
        motion.poses.turns[:, len(HUMAN.bones) :], abs=1e-4
    )
    assert solved.expressions["eyeBlinkLeft"] == pytest.approx(motion.expressions["eyeBlinkLeft"])
