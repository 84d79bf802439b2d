"""A project as Kinetrace 0.1 saved it in Blender 4.5. Users have such files, so it is never saved again."""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_scenes import played_heads

from kinetrace.model.human import HUMAN
from kinetrace.model.settings import Settings
from kinetrace.scene.characters.bone_map import stored_map
from kinetrace.scene.rig.corrections import problems, read_correction
from kinetrace.scene.settings.scene_settings import read_settings
from kinetrace.scene.take.keytimes import read_keytimes
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
SAVED = Path(__file__).parent / "data" / "saved_0.1"
LAST_HEADS = np.array(json.loads((SAVED / "heads.json").read_text(encoding="ascii")))


@pytest.fixture
def scene(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copytree(SAVED, tmp_path / "moved") / "shot.blend"))
    return bpy.context.scene


def distance_from_saved(rig):
    return np.linalg.norm(played_heads(rig, [4])[0] - LAST_HEADS, axis=-1).mean()


def test_all_that_was_saved_reads_back(scene):
    chosen = Settings(solver="twist", detector=False, seed=7, quality="draft", threshold=1.5, locked=("toe.L",))
    assert read_settings(scene) == chosen and scene.kinetrace.root_motion == "in_place"
    take = read_take(scene)
    assert (take.name, take.frame_count, take.rate, take.calibrated) == ("take", 4, 30, True)
    assert [np.isfinite(shot.marks[0]).all() for shot in take.shots] == [True] * 3
    assert distance_from_saved(scene.kinetrace.rig) < 1e-3
    assert problems(scene) == [range(3, 4)] and read_keytimes(scene, take) == (1,)
    assert np.argwhere(read_correction(scene)[2]).tolist() == [[1, HUMAN.index["hand.L"]]]
    assert stored_map(scene.kinetrace.character) == {bone: bone for bone in HUMAN.bones}


def test_it_is_corrected_retargeted_and_captured_again(scene):
    saved = scene.kinetrace.rig
    bpy.ops.kinetrace.resolve_range(start=2, end=3)
    assert distance_from_saved(saved) < 0.04
    bpy.ops.kinetrace.retarget()
    assert tuple(scene.kinetrace.character.animation_data.action.frame_range) == (1, 4)
    bpy.ops.kinetrace.capture()
    assert scene.kinetrace.rig != saved and distance_from_saved(scene.kinetrace.rig) < 0.04
