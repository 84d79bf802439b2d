import awkward_rigs
import bpy
import numpy as np
import pytest
import synthetic

from kinetrace.model.live import LivePose
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.scene import state
from kinetrace.scene.characters.characters import check_character
from kinetrace.scene.characters.live_character import LiveCharacter
from kinetrace.scene.live import key_recording
from kinetrace.scene.rig.live_mannequin import LiveMannequin
from kinetrace.scene.settings.live_settings import live_options
from kinetrace.scene.take.strips import footage_strips

pytestmark = pytest.mark.blender


def with_source(address):
    bpy.ops.kinetrace.live_add_source()
    source = bpy.context.scene.kinetrace_live.sources[-1]
    source.address = address
    return source


def test_a_password_reaches_the_camera_but_not_the_panel_or_the_file(tmp_path):
    source = with_source("rtsp://ada:s3cr3t@127.0.0.1:9/live")
    assert source.address == "rtsp://ada:***@127.0.0.1:9/live"
    assert live_options(bpy.context.scene).sources == ("rtsp://ada:s3cr3t@127.0.0.1:9/live",)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), compress=False)
    assert b"s3cr3t" not in (tmp_path / "a.blend").read_bytes()
    source.address = "rtsp://ada:***@127.0.0.1:9/other"
    with pytest.raises(RuntimeError, match="Type it again"):
        bpy.ops.kinetrace.live_start(seconds=1)


@pytest.mark.parametrize("stream", [True, False])
def test_the_network_needs_online_access(stream):
    with_source("http://127.0.0.1:9/video" if stream else str(DEMO_TAKE / "cam1.mp4"))
    bpy.context.scene.kinetrace_live.send = not stream
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.kinetrace.live_start(seconds=1)


def test_a_character_follows_without_keys_and_gets_its_own_pose_back():
    armature, walk = awkward_rigs.build(awkward_rigs.plan(1), seed=1), awkward_rigs.walk(12)
    for bone in armature.pose.bones:
        bone.rotation_euler.x = bone.rotation_quaternion.x = 0.2
    before = np.array([bone.matrix_basis for bone in armature.pose.bones])
    figure, joints = LiveCharacter(bpy.context.scene, armature), []
    for frame in range(len(walk)):
        figure.show(LivePose(0, walk.body, walk.poses[frame], 1))
        joints.append(awkward_rigs.played(armature, check_character(armature), [1])[0])
    assert max(awkward_rigs.compare(np.array(joints), walk)[:2]) < 2 and not bpy.data.actions
    figure.close()
    assert np.allclose([bone.matrix_basis for bone in armature.pose.bones], before)


def test_the_mannequin_leaves_nothing_behind():
    LiveMannequin(bpy.context.scene, None).close()
    assert not (bpy.data.objects or bpy.data.meshes or bpy.data.armatures)


def test_a_script_keeps_the_footage_even_if_nobody_is_seen(weights, tmp_path):
    synthetic.write_video(tmp_path / "empty.mp4", [synthetic.room(0)] * 10)
    with_source(str(tmp_path / "empty.mp4"))
    bpy.context.scene.kinetrace_live.folder = str(tmp_path)
    with pytest.raises(RuntimeError, match="live 001: nobody was seen"):
        bpy.ops.kinetrace.live_start()
    assert read_take(tmp_path / "live 001").shots[0].size == synthetic.SIZE and not bpy.data.objects


def test_each_recording_is_keyed_on_the_character_and_a_second_gets_its_own_scene(tmp_path):
    first, character, walk = bpy.context.scene, awkward_rigs.build(awkward_rigs.plan(1)), awkward_rigs.walk(10)
    synthetic.write_video(tmp_path / "cam1.mp4", [synthetic.room(0)] * 10)
    with_source("3")
    for _ in range(2):
        key_recording(first, walk, tmp_path, character)
        scene = state.window().scene
        assert len(footage_strips(scene)) == 1 and scene.kinetrace.character == character
        assert all(tuple(a.animation_data.action.frame_range) == (1, 10) for a in (scene.kinetrace.rig, character))
    assert scene != first and live_options(scene).sources == ("3",)
