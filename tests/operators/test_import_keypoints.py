import bpy
import pytest
import synthetic
from footage_files import write_video
from keypoint_files import deeplabcut_text, true_pixels, write_openpose

from kinetrace.scene import files
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
ACTOR = true_pixels(4)[:, None]


@pytest.fixture
def folder(tmp_path):
    for name in ("cam1", "cam2"):
        write_video(tmp_path / "take" / f"{name}.mp4", 4, size=synthetic.SIZE)
    return tmp_path / "take"


def paths():
    return [shot.keypoints for shot in read_take(bpy.context.scene).shots]


def test_a_takes_keypoints_are_saved_and_move_with_its_folder(folder, tmp_path):
    write_openpose(folder / "keypoints" / "cam2_json", ACTOR)
    bpy.ops.kinetrace.import_take(filepath=str(folder))
    files.save(folder / "take.blend")
    files.start_empty()
    files.open_blend(folder.rename(tmp_path / "moved") / "take.blend")
    assert paths() == [None, str(tmp_path / "moved" / "keypoints" / "cam2_json")]


def test_import_by_name_or_for_one_camera_and_remove(folder, tmp_path):
    bpy.ops.kinetrace.import_take(filepath=str(folder))
    first = write_openpose(tmp_path / "pose" / "cam_01_json", ACTOR)
    (table := tmp_path / "anything.csv").write_text(deeplabcut_text(ACTOR))
    bpy.ops.kinetrace.import_keypoints(directory=str(tmp_path / "pose"))
    bpy.ops.kinetrace.import_keypoints(filepath=str(table), camera="cam2")
    assert paths() == [str(first), str(table)]
    bpy.ops.kinetrace.remove_keypoints()
    assert paths() == [None, None]


def test_one_bad_camera_imports_none(folder, tmp_path):
    bpy.ops.kinetrace.import_take(filepath=str(folder))
    write_openpose(tmp_path / "pose" / "cam1", ACTOR)
    max(write_openpose(tmp_path / "pose" / "cam2", ACTOR).iterdir()).write_text("{")
    with pytest.raises(RuntimeError, match="cam2.*not valid JSON"):
        bpy.ops.kinetrace.import_keypoints(filepath=str(tmp_path / "pose"))
    assert paths() == [None, None]
