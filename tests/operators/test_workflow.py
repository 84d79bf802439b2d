"""The buttons, as a background script presses them."""

import shutil
from dataclasses import replace

import bpy
import cv2
import numpy as np
import pytest
import synthetic
from blender_scenes import add_movie, played_heads, set_strip, snapshot, write_images, write_video

from kinetrace.model.human import JOINT_BONES, JOINTS
from kinetrace.pipeline.take import take_folder
from kinetrace.scene.pictures import SILHOUETTES
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.take.marks import shown_marks
from kinetrace.scene.take.strips import absolute, footage_of
from kinetrace.scene.take.survey import survey
from kinetrace.scene.take.take_reader import read_take
from kinetrace.scene.take.take_writer import write_take

pytestmark = pytest.mark.blender
ops = bpy.ops.kinetrace
FRAMES = 4


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes") / "Zoë's 第一 take"
    folder.mkdir()
    return folder, synthetic.write_take(folder, frames=FRAMES)


@pytest.fixture
def folder(filmed, tmp_path):
    """A copy that a test may spoil."""
    return shutil.copytree(filmed[0], tmp_path / filmed[0].name)


def joint_error(truth, frames):
    heads = played_heads(bpy.context.scene.kinetrace.rig, frames)
    return np.linalg.norm(heads - truth.heads()[: len(frames)], axis=-1)[:, JOINT_BONES].mean()


def test_an_imported_take_reads_back_as_the_folders_even_after_saving(filmed, tmp_path):
    folder, truth = filmed
    ops.import_take(filepath=str(folder))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    scene = bpy.context.scene
    found, expected = read_take(scene), take_folder.read_take(folder)
    assert (found.name, found.rate, scene.frame_start, scene.frame_end) == (folder.name, expected.rate, 1, FRAMES)
    for ours, theirs in zip(found.shots, expected.shots, strict=True):
        assert (ours.name, ours.footage, ours.size) == (theirs.name, theirs.footage, theirs.size)
        assert ours.background == theirs.background
        np.testing.assert_allclose(ours.marks, theirs.marks, atol=0.01)
        np.testing.assert_allclose(*(shot.cameras[0].project(truth.heads()) for shot in (ours, theirs)), atol=0.01)
        backdrop = bpy.data.objects[ours.name].data.background_images[0]
        assert absolute(backdrop.clip.filepath) == ours.footage.paths[0]


def test_mixed_rates_images_and_offsets_are_imported_in_step(tmp_path):
    write_video(tmp_path / "a.mp4", frames=20, rate=30000 / 1001)
    write_video(tmp_path / "b.mp4", frames=36, rate=60)
    write_images(tmp_path / "c", frames=25)
    take = take_folder.read_take(tmp_path)
    late = replace(take.shots[2], footage=replace(take.shots[2].footage, first=3.25))
    take = replace(take, shots=(*take.shots[:2], late))
    found = read_take(write_take(bpy.context.scene, take))
    assert found.rate == pytest.approx(30000 / 1001)
    assert take.frame_count - found.frame_count in (0, 1)  # Blender drops the last part of a frame from a strip
    for ours, theirs in zip(found.shots, take.shots, strict=True):
        assert ours.footage.paths == theirs.footage.paths and not ours.cameras
        assert (ours.footage.first, ours.footage.step) == pytest.approx((theirs.footage.first, theirs.footage.step))


def test_a_movie_whose_rate_blender_misreads_stays_in_step(shared):
    """These files have 50 frames a second, and Blender plays 25 of them."""
    ops.import_take(filepath=str(shared / "takes" / "seated" / "cam1.avi"))
    scene = bpy.context.scene
    scene.frame_set(101)
    ops.mark_joints(joint="head", x=10, y=20)
    take = read_take(scene)
    assert (take.rate, take.frame_count, take.shots[0].footage.step) == (50, 428, 1)
    assert np.argwhere(np.isfinite(take.shots[0].marks[..., 0])).tolist() == [[100, 0]]
    assert list(shown_marks(bpy.data.movieclips[0], 101)) == ["head"]


def test_the_backdrop_follows_a_moved_strip(filmed):
    ops.import_take(filepath=str(filmed[0]))
    scene = bpy.context.scene
    strip = footage_of(scene, scene.camera)
    set_strip(strip, content_start=21)
    scene.frame_set(21)
    assert len(shown_marks(strip.kinetrace.clip, 21)) == len(JOINTS)


def test_a_render_shows_the_scene_and_not_the_imported_footage(tmp_path):
    scene = bpy.context.scene
    bpy.ops.kinetrace.import_take(filepath=str(write_video(tmp_path / "front.mp4", frames=10)))
    scene.frame_set(9)
    scene.world = None
    for item in scene.objects:
        item.hide_render = item.type != "CAMERA"
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.filepath = str(tmp_path / "render.png")
    bpy.ops.render.render(write_still=True)
    assert cv2.imread(scene.render.filepath).mean() < 2


def test_a_second_take_gets_a_scene_of_its_own(filmed):
    first = bpy.context.scene
    ops.import_take(directory=str(filmed[0]))
    ops.load_demo()
    assert bpy.context.scene != first and read_take(first).name == filmed[0].name
    assert read_take(bpy.context.scene).name == "demo" and not survey(bpy.context.scene).capture_problem


def test_from_unmarked_footage_to_a_cycle(filmed, folder):
    scene, truth = bpy.context.scene, filmed[1]
    (folder / "marks.csv").unlink()
    assert "no footage" in survey(scene).next_step
    ops.import_take(filepath=str(folder))
    scene.kinetrace.detector = False
    assert "Mark at least" in survey(scene).next_step
    for shot in read_take(scene).shots:
        for joint, (x, y) in zip(JOINTS, shot.cameras[0].project(truth.heads()[0, JOINT_BONES]), strict=True):
            ops.mark_joints(camera=shot.name, joint=joint, x=x, y=y)
    scene.frame_set(3)
    ops.fit_actor()
    assert scene.frame_current == 1 and joint_error(truth, [1]) < 0.02
    assert "press Capture" in survey(scene).next_step

    ops.capture(solver="twist", no_detector=True, preview=str(folder / "sheet.png"))
    assert joint_error(truth, range(1, FRAMES + 1)) < 0.05
    assert (folder / "sheet.png").stat().st_size > 1000 and len(bpy.data.armatures) == 1
    assert scene.kinetrace.solver == "auto"

    captured = scene.kinetrace.rig.animation_data.action
    with pytest.raises(RuntimeError, match="between 1 and 4"):
        ops.mirror_half_cycle(start=2, end=9)
    ops.mirror_half_cycle(start=2)
    cycle = read_motion(scene.kinetrace.rig, 30)
    assert (cycle.first, len(cycle), len(bpy.data.actions)) == (2, 5, 2) and captured.use_fake_user
    np.testing.assert_allclose(cycle.poses.turns[-1], cycle.poses.turns[0], atol=1e-4)


def test_an_uncalibrated_camera_is_placed_so_that_the_rig_lies_over_the_footage(tmp_path):
    synthetic.write_take(tmp_path, cameras=1, frames=FRAMES, calibrated=False)
    ops.import_take(filepath=str(tmp_path))
    ops.capture(height=1.7)
    scene = bpy.context.scene
    assert not read_take(scene).calibrated
    scene.camera.data.kinetrace.calibrated = True
    shot = read_take(scene).shots[0]
    seen = shot.camera_at(0).project(played_heads(scene.kinetrace.rig, [1])[0, JOINT_BONES])
    assert np.nanmean(np.linalg.norm(seen - shot.marks[0], axis=-1)) < 0.02 * shot.size[1]


def test_the_silhouette_preview_follows_the_threshold(filmed):
    ops.import_take(filepath=str(filmed[0]))
    ops.preview_silhouettes()
    before = np.array(bpy.data.images[SILHOUETTES].pixels)
    bpy.context.scene.kinetrace.threshold = 5
    assert np.array(bpy.data.images[SILHOUETTES].pixels).sum() < before.sum() and len(bpy.data.images) == 1


def test_strips_added_by_hand_can_be_given_cameras(tmp_path):
    scene = bpy.context.scene
    add_movie(write_video(tmp_path / "phone.mp4", size=(48, 64)), start=-3, camera=False)
    assert "'phone' has no camera" in survey(scene).next_step
    ops.add_cameras()
    ops.look_through(camera="phone")
    assert (scene.render.resolution_x, scene.render.resolution_y) == (48, 64) and not read_take(scene).calibrated
    assert scene.camera.data.background_images[0].clip.frame_start == -3


def first_video(folder):
    return next(path for path in sorted(folder.iterdir()) if path.suffix in (".mp4", ".avi"))


BAD_FOLDERS = {
    "empty video": (lambda folder: first_video(folder).write_bytes(b""), "empty"),
    "broken calibration": (lambda folder: (folder / "calibration.toml").write_text("[oops"), "calibration.toml"),
    "missing folder": (shutil.rmtree, "no such folder"),
}


@pytest.mark.parametrize("fault", BAD_FOLDERS)
def test_a_bad_folder_imports_nothing(folder, fault):
    spoil, message = BAD_FOLDERS[fault]
    spoil(folder)
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        ops.import_take(filepath=str(folder))
    assert snapshot() == before


@pytest.mark.parametrize(
    ("operator", "options", "message"),
    [
        ("capture", {"solver": "twist", "no_detector": True}, "too few marks"),
        ("fit_actor", {}, "Mark at least 6"),
        ("capture", {"height": 182}, "Give it in metres"),
        ("capture", {"preview": "/no such folder/sheet.png"}, "does not exist"),
        ("mark_joints", {"joint": "nose", "x": 1, "y": 1}, r"unknown joint 'nose'.*wrist\.L"),
        ("mark_joints", {"joint": "head", "x": 9000, "y": 1}, "within the"),
        ("mark_joints", {"joint": "head"}, "needs x and y"),
        ("look_through", {"camera": "nobody"}, "unknown camera 'nobody'"),
        ("mirror_half_cycle", {}, "no captured motion"),
    ],
)
def test_bad_input_changes_nothing(folder, operator, options, message):
    (folder / "marks.csv").unlink()
    ops.import_take(filepath=str(folder))
    before = snapshot()
    with pytest.raises(RuntimeError, match=message) as refusal:
        getattr(ops, operator)(**options)
    assert snapshot() == before and "Traceback" not in str(refusal.value)
