import bpy
import numpy as np
import pytest
from blender_scenes import played_heads
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from panning_shots import RATE, joints, performed
from synthetic import SIZE, ring_of_cameras, write_take

from kinetrace.model.human import JOINT_BONES
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender


def test_three_marked_frames_are_tracked_and_captured_under_a_keyed_camera(tmp_path):
    motion = performed("jump", 0.4 + np.arange(15) / RATE)
    write_take(tmp_path, cameras=1, motion=motion, marked=(0, 7, 14), calibrated=False, background=False)
    bpy.ops.kinetrace.import_take(filepath=str(tmp_path))
    scene, truth = bpy.context.scene, ring_of_cameras(1)[0].project(joints(motion))
    before = read_take(scene).shots[0].marks

    assert bpy.ops.kinetrace.track_marks() == {"FINISHED"}
    marks = read_take(scene).shots[0].marks
    assert np.array_equal(marks[::7], before[::7]) and np.isfinite(marks).mean() > 0.85
    assert np.nanmean(np.linalg.norm(marks - truth, axis=-1)) < 2

    assert bpy.ops.kinetrace.capture(solver="library") == {"FINISHED"}
    for frame in (0, 10):
        heads = played_heads(scene.kinetrace.rig, [scene.frame_start + frame])[0, JOINT_BONES]
        places = np.array([world_to_camera_view(scene, scene.camera, Vector(head))[:2] for head in heads])
        assert np.linalg.norm((places * (1, -1) + (0, 1)) * SIZE - 0.5 - truth[frame], axis=1).mean() < 3
