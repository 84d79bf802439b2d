"""A project as the release of format 1 saved it. Users have such files, so it is never saved again."""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from kinetrace.model.human import HUMAN
from kinetrace.model.settings import Settings
from kinetrace.pipeline.calibrate import calibration_files
from kinetrace.scene.characters.bone_map import stored_map
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.settings.scene_settings import read_settings
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
DATA = Path(__file__).parent / "data"
EXPECTED = json.loads((DATA / "saved_format_1" / "expected.json").read_text(encoding="ascii"))


@pytest.fixture
def scene(tmp_path):
    shutil.copytree(DATA / "saved_0.1" / "take", tmp_path / "saved_0.1" / "take")  # both projects use this footage
    folder = shutil.copytree(DATA / "saved_format_1", tmp_path / "saved_format_1")
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    return bpy.context.scene


def test_footage_marks_cameras_and_settings_read_back(scene):
    assert read_settings(scene) == Settings(
        height=1.7, seed=7, quality="fine", threshold=1.5, locked=("toe.L",), left_out=("arm.R",)
    )
    take = read_take(scene)
    assert (take.frame_count, take.rate) == (4, 30)
    np.testing.assert_allclose([shot.marks[0] for shot in take.shots], EXPECTED["marks"], atol=1e-3)
    np.testing.assert_allclose([shot.cameras[0].matrix for shot in take.shots], EXPECTED["cameras"], atol=1e-2)
    saved = calibration_files.load(DATA / "saved_format_1" / "calibration.toml")
    np.testing.assert_allclose([camera.matrix for camera in saved.cameras.values()], EXPECTED["cameras"], atol=1e-2)


def test_the_result_the_bone_map_and_the_character_read_back(scene):
    assert stored_map(scene.kinetrace.character) == EXPECTED["bone_map"]
    scene.frame_set(4)
    for role, heads in EXPECTED["heads"].items():
        armature = getattr(scene.kinetrace, role)
        found = [armature.matrix_world @ armature.pose.bones[name].head for name in heads]
        np.testing.assert_allclose(found, list(heads.values()), atol=1e-4)
    motion = read_motion(scene.kinetrace.rig, 30)
    assert motion.confidence.tolist() == EXPECTED["record"]["confidence"] and motion.fit == EXPECTED["record"]["fit"]
    np.testing.assert_allclose(motion.heads()[-1], [EXPECTED["heads"]["rig"][bone] for bone in HUMAN.bones], atol=1e-4)
