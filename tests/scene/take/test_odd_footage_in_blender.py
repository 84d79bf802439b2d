"""Blender's strips, marks and cameras agree with the pictures that the solvers get."""

from dataclasses import replace

import bpy
import cv2
import numpy as np
import pytest
import synthetic
from footage_files import hold_pictures, number_on, room_picture, tag_pixel_aspect, write_pictures, write_video
from keypoint_files import true_pixels, write_openpose

from kinetrace.formats.calibration import read_calibration, stretched
from kinetrace.model.calibration import Calibration
from kinetrace.model.errors import KinetraceError
from kinetrace.model.quarter_turns import turned_pixels
from kinetrace.pipeline.calibrate.calibration_files import save
from kinetrace.scene import versions
from kinetrace.scene.take.cameras import write_cameras
from kinetrace.scene.take.take_reader import read_take
from kinetrace.scene.take.turning import read_upright
from kinetrace.vision.video.reader import FrameReader
from kinetrace.vision.video.transcoded import copy_path, lacking_copies

pytestmark = pytest.mark.blender
SIZE, CAMERA = synthetic.SIZE, synthetic.ring_of_cameras(1)[0]


def imported(path, **options):
    bpy.context.scene.kinetrace.detector = False
    bpy.ops.kinetrace.import_take(filepath=str(path), **options)
    return bpy.context.scene, versions.all_strips(bpy.context.scene)[0]


def sequencer_and_solver(scene, frame, folder):
    """The two pictures of a frame of the take."""
    scene.render.use_sequencer, scene.view_settings.view_transform = True, "Standard"
    scene.render.filepath = str(folder / "shown.png")
    scene.frame_set(scene.frame_start + frame)
    bpy.ops.render.render(write_still=True)
    footage = read_take(scene).shots[0].footage
    return cv2.imread(scene.render.filepath).astype(int), FrameReader(footage).read(footage.source_frame(frame))


@pytest.mark.parametrize(("turn", "aspect"), [(90, 1), (180, 1), (0, 4 / 3), (270, 4 / 3)])
def test_the_sequencer_shows_what_the_solver_sees(tmp_path, turn, aspect):
    write_pictures(tmp_path / "cam1.mp4", [room_picture()] * 2)
    tag_pixel_aspect(tmp_path / "cam1.mp4", aspect)
    shown, solved = sequencer_and_solver(imported(tmp_path, turn=str(turn))[0], 0, tmp_path)
    assert shown.shape == solved.shape and np.abs(shown - solved).mean() < 4


def test_changing_the_turn_takes_marks_camera_and_empty_room_along(tmp_path):
    for clip in ("cam1.mp4", "background/cam1.mp4"):
        write_video(tmp_path / clip, 2, size=SIZE)
    save(Calibration({"cam1": CAMERA}), tmp_path / "calibration.toml")
    scene, strip = imported(tmp_path)
    for turn in (1, 2, 0):
        strip.kinetrace.turn = str(90 * turn)
        if turn == 1:
            bpy.ops.kinetrace.mark_joints(joint="head", x=100, y=40)
        (shot,) = read_take(scene).shots
        assert shot.marks[0, 0] == pytest.approx(turned_pixels(np.array([100, 40]), SIZE, turn), abs=1e-3)
        assert shot.cameras[0].matrix == pytest.approx(CAMERA.turned(turn).matrix, abs=1e-2)
        assert (shot.background.turn, (scene.render.resolution_x, scene.render.resolution_y)) == (turn, shot.size)
        assert scene.camera.data.background_images[0].rotation == pytest.approx(turn * np.pi / 2)
        bpy.ops.kinetrace.save_calibration(filepath=str(tmp_path / "saved.toml"))
        assert read_calibration(tmp_path / "saved.toml")["cam1"].matrix == pytest.approx(CAMERA.matrix, abs=1e-2)
    on_clip = strip.kinetrace.clip.tracking.tracks["head"].markers.find_frame(1).co
    assert on_clip[:] == pytest.approx((100.5 / SIZE[0], 1 - 40.5 / SIZE[1]))


def test_a_strip_that_was_added_by_hand_is_turned_when_it_is_captured(tmp_path):
    (path,) = write_pictures(tmp_path / "cam1.mp4", [np.rot90(room_picture(size=SIZE))] * 6)
    write_openpose(tmp_path / "points", turned_pixels(true_pixels(6), SIZE, -1)[:, None])
    scene = bpy.context.scene
    strip = versions.top_strips(scene).new_movie("cam1", path, 1, 1)
    bpy.ops.kinetrace.add_cameras()
    strip.kinetrace.keypoints = "points"
    take = read_upright(scene, None)
    assert (take.shots[0].size, strip.kinetrace.turn) == (SIZE, "90") and "turned upright" in take.notes[0]
    strip.kinetrace.turn = "0"
    assert read_upright(scene, None).shots[0].footage.turn == 0


def test_a_lens_that_was_saved_for_stored_pixels_still_fits(tmp_path):
    write_video(tmp_path / "cam1.mp4", 2, size=(240, SIZE[1]))
    tag_pixel_aspect(tmp_path / "cam1.mp4", 4 / 3)
    scene, _ = imported(tmp_path)
    scene.camera.data.kinetrace.calibrated = True
    for size in ((240, SIZE[1]), SIZE):
        write_cameras(scene.camera, [stretched(CAMERA, size)], 1)
        assert read_take(scene).shots[0].cameras[0].matrix == pytest.approx(CAMERA.matrix, abs=1e-2)


def test_a_fisheye_is_kept_in_the_scene_and_straightened_behind_its_camera(tmp_path):
    write_video(tmp_path / "cam1.mp4", 2, size=SIZE)
    fisheye = replace(CAMERA, focal=(170, 170), distortion=np.array([0.05, -0.01, 0, 0, 0]), fisheye=True)
    save(Calibration({"cam1": fisheye}), tmp_path / "calibration.toml")
    scene, strip = imported(tmp_path)
    points = np.random.default_rng(0).uniform(-2, 2, (20, 3))
    assert read_take(scene).shots[0].cameras[0].project(points) == pytest.approx(fisheye.project(points), abs=1e-2)
    lens, ideal = strip.kinetrace.clip.tracking.camera, np.linspace((0, 0), SIZE, 20)
    blenders = replace(fisheye, distortion=np.array([lens.k1, lens.k2, 0, 0, lens.k3]), fisheye=False)
    assert np.abs(blenders.distort(ideal) - fisheye.distort(ideal)).max() < 0.5
    assert scene.camera.data.background_images[0].clip_user.use_render_undistorted


def test_chapters_are_strips_end_to_end_and_can_all_be_marked(tmp_path):
    write_video(tmp_path / "GX010042.MP4", 7)
    write_video(tmp_path / "GX020042.MP4", 5)
    scene, _ = imported(tmp_path)
    assert [number_on(picture.astype(np.uint8)) for picture in sequencer_and_solver(scene, 9, tmp_path)] == [2, 2]
    bpy.ops.kinetrace.mark_joints(joint="head", x=10, y=20)
    take = read_take(scene)
    assert (len(take.shots), take.frame_count) == (1, 12) and take.shots[0].marks[9, 0] == pytest.approx((10, 20))
    assert [(i.clip.frame_start, i.show_background_image) for i in scene.camera.data.background_images] == [
        (1, False),
        (8, True),
    ]
    versions.all_strips(scene)[1].frame_final_end -= 2
    assert read_take(scene).frame_count == 10


def test_a_changing_rate_keeps_its_frames_in_the_scene(tmp_path):
    write_video(tmp_path / "dim.mp4", 60)
    hold_pictures(tmp_path / "dim.mp4", [1.25] * 32 + [1] * 28)
    scene, _ = imported(tmp_path)
    assert (scene.render.fps, read_take(scene).frame_count) == (30, 68)
    assert [number_on(picture.astype(np.uint8)) for picture in sequencer_and_solver(scene, 60, tmp_path)] == [52, 52]


def test_av1_is_read_through_blender_or_else_named(tmp_path):
    scene, _ = imported(write_video(tmp_path / "source" / "a.mp4", 6, size=(256, 256))[0])
    render = scene.render
    versions.write_as_video(render)
    render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.ffmpeg_preset = "MPEG4", "AV1", "REALTIME"
    render.use_sequencer, render.filepath = True, str(tmp_path / "cam1.mp4")
    bpy.ops.render.render(animation=True)
    take = read_take(imported(tmp_path / "cam1.mp4")[0])
    assert [number_on(FrameReader(take.shots[0].footage).read(frame)) for frame in range(6)] == list(range(6))
    assert len(bpy.data.scenes) == 2
    copy_path(str(tmp_path / "cam1.mp4")).unlink(missing_ok=True)
    if lacking_copies(take):  # OpenCV decodes it itself on some systems
        with pytest.raises(KinetraceError, match=r"cam1\.mp4: is AV1 video"):
            FrameReader(take.shots[0].footage).read(0)
