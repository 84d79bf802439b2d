from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender_scenes import add_movie, played_heads, wild_motion, write_video

from kinetrace.model import rotations
from kinetrace.model.arrays import apply
from kinetrace.model.body import SEGMENT_BONE
from kinetrace.model.camera import Camera
from kinetrace.model.errors import KinetraceError
from kinetrace.model.pose import place
from kinetrace.model.surface import end_centres
from kinetrace.pipeline.report.summary import doubts
from kinetrace.scene import versions
from kinetrace.scene.rig.actions import keyed_frames, read_confidence, read_motion, write_action
from kinetrace.scene.rig.armature import new_rig
from kinetrace.scene.rig.results import write_capture, write_fit
from kinetrace.scene.take.cameras import read_camera
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender


def playing(motion, start=1):
    rig = new_rig(bpy.context.scene, "Actor", motion.body)
    write_action(rig, motion, "Test", start)
    return rig


@pytest.fixture
def take(tmp_path):
    add_movie(write_video(tmp_path / "side.mp4", frames=12), start=5)
    return read_take(bpy.context.scene)


def test_the_armature_plays_the_solvers_joints_to_a_tenth_of_a_millimetre():
    motion = wild_motion(first=4)
    assert np.abs(played_heads(playing(motion, 10), range(14, 26)) - motion.heads()).max() < 1e-4


def test_quaternions_never_flip_sign():
    rig = playing(wild_motion(frames=60))
    curves = [c for c in versions.curves(rig, rig.animation_data.action) if c.data_path.endswith("quaternion")]
    keys = np.array([[point.co.y for point in curve.keyframe_points] for curve in curves]).reshape(-1, 4, 60)
    assert (keys[..., 1:] * keys[..., :-1]).sum(axis=1).min() >= 0
    assert keys[:, 0].min() < -0.5  # so the motion did pass where a flip would be


def test_the_mannequin_is_the_bodys_surface():
    motion = wild_motion()
    rig = playing(motion)
    bpy.context.scene.frame_set(7)
    mesh = rig.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.array([vertex.co for vertex in mesh.vertices]).reshape(len(SEGMENT_BONE), 2, -1, 3)
    placed = place(motion.body, motion.poses[6])
    axes = placed.frames[SEGMENT_BONE].transpose(0, 2, 1)[:, None, None]
    local = apply(axes, points - end_centres(motion.body, placed)[:, :, None])
    assert np.linalg.norm(local / motion.body.radii[:, :, None], axis=-1) == pytest.approx(1, abs=1e-3)


def test_a_motion_is_read_back_from_a_saved_file(tmp_path):
    motion = wild_motion(fit="2 px from the marks", notes=("One.", "Two."))
    playing(motion, 30)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    read = read_motion(bpy.data.objects["Actor"], 24)
    assert (read.first, read.fit, read.notes) == (30, motion.fit, motion.notes)
    assert np.array_equal(read.body.lengths, motion.body.lengths) and np.array_equal(read.body.flesh, motion.body.flesh)
    assert np.array_equal(read.confidence, motion.confidence)
    assert np.abs(read.heads() - motion.heads()).max() < 1e-4


def test_the_users_edits_are_read_and_doubts_follow_slid_keys():
    motion = wild_motion()
    motion.confidence[[2, 3, 9]] = 0.1
    rig = playing(motion)
    action = rig.animation_data.action
    for curve in versions.curves(rig, action):
        for point in curve.keyframe_points:
            point.co.x += 100
        curve.update()
    rig.pose.bones["thigh.L"].rotation_quaternion = (2, 1, 0, 0)
    rig.pose.bones["thigh.L"].keyframe_insert("rotation_quaternion", frame=105)
    read = read_motion(rig, 24, frames=range(103, 108))
    assert np.abs(read.heads() - played_heads(rig, range(103, 108))).max() < 1e-4
    assert np.abs(read.heads()[2] - motion.heads()[4]).max() > 0.05
    assert doubts(read_confidence(action, keyed_frames(action)), keyed_frames(action).start) == [
        "The fit is doubtful in frames 103-104, 110."
    ]


def test_a_rig_with_a_renamed_bone_or_from_a_newer_version_is_refused():
    rig = playing(wild_motion())
    rig.data.bones["shin.L"].name = "calf"
    with pytest.raises(KinetraceError, match=r"lacks the bones shin\.L"):
        read_motion(rig, 24)
    rig.data["kinetrace_body"]["format"] = 99
    with pytest.raises(KinetraceError, match="newer Kinetrace"):
        read_motion(rig, 24)


def test_a_fit_is_replaced_but_a_capture_is_kept(take):
    scene, first, second = bpy.context.scene, wild_motion(seed=1), wild_motion(seed=2)
    fitted = write_fit(scene, take, first)
    assert np.abs(played_heads(fitted, [9]) - first.heads()[0]).max() < 1e-4
    old = write_capture(scene, take, first)
    new = write_capture(scene, take, second)
    assert sorted(bpy.data.armatures.keys()) == ["Actor", "Actor.001"] and len(bpy.data.actions) == 2
    assert old.hide_viewport and old.children[0].hide_viewport and not new.hide_viewport
    old.hide_viewport = False
    for rig, motion in ((old, first), (new, second)):
        assert np.abs(played_heads(rig, range(5, 17)) - motion.heads()).max() < 1e-4


def test_the_users_mode_and_selection_survive(take):
    bpy.ops.object.armature_add()
    bpy.ops.object.mode_set(mode="POSE")
    theirs = bpy.context.object
    write_capture(bpy.context.scene, take, wild_motion())
    assert (bpy.context.object, theirs.mode, bpy.context.selected_objects) == (theirs, "POSE", [theirs])


def test_a_solved_orthographic_camera_is_keyed_clear_of_the_actor(take):
    scene, motion = bpy.context.scene, wild_motion()
    start = Camera((64, 48), (9, 9), (31.5, 23.5), rotations.exp(np.array([1.5, 0, 0])), np.zeros(3), orthographic=True)
    solved = tuple(replace(start, focal=(9 + n, 9 + n), translation=(0.1 * n, 0, 0)) for n in range(12))
    write_capture(scene, take, replace(motion, cameras={"side": solved}))
    scene.frame_set(5 + 7)
    camera, heads = read_camera(bpy.data.objects["side camera"], (64, 48)), motion.heads()[7]
    assert np.abs(camera.project(heads) - solved[7].project(heads)).max() < 0.01
    assert ((heads - camera.position) @ camera.rotation[2]).min() > 1
