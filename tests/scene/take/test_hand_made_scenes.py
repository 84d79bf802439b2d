import bpy
import cv2
import numpy as np
import pytest
from blender_scenes import GREY_STEP, SIZE, add_camera, add_movie, set_strip, snapshot, write_images, write_video

from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import JOINTS
from kinetrace.model.take import Media
from kinetrace.scene import versions
from kinetrace.scene.take.new_strips import add_strip
from kinetrace.scene.take.take_reader import read_take
from kinetrace.vision.video.reader import FrameReader

pytestmark = pytest.mark.blender


@pytest.fixture
def scene():
    return bpy.context.scene


@pytest.fixture
def video(tmp_path):
    return write_video(tmp_path / "front.mp4", frames=30)


def assert_reads_what_blender_shows(scene, folder):
    """Each source frame has its own grey, so the rendered sequencer tells which one it shows."""
    take = read_take(scene)
    footage = take.shots[0].footage
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.view_settings.view_transform = "Standard"
    scene.render.filepath = str(folder / "shown.png")
    with FrameReader(footage.paths) as reader:
        for frame in (0, 4, take.frame_count - 1):
            scene.frame_set(take.start + frame)
            bpy.ops.render.render(write_still=True)
            read = reader.read(footage.source_frame(frame)).mean()
            assert cv2.imread(scene.render.filepath).mean() == pytest.approx(read, abs=GREY_STEP / 2)
    return take


def test_offsets_handles_and_trims_count(scene, video, tmp_path):
    strip = add_movie(video, start=10)
    set_strip(strip, content_trim_start=4)
    set_strip(strip, left_handle=17, right_handle=29)
    take = assert_reads_what_blender_shows(scene, tmp_path)
    assert (take.start, take.frame_count, take.rate) == (17, 12, 24)


def test_an_image_strip_works(scene, tmp_path):
    images = write_images(tmp_path / "frames")
    strip = versions.top_strips(scene).new_image("frames", str(images[0]), 1, 3)
    for image in images[1:]:
        strip.elements.append(image.name)
    strip.kinetrace.camera = add_camera()
    set_strip(strip, content_trim_start=2)
    assert assert_reads_what_blender_shows(scene, tmp_path).frame_count == 18


@pytest.mark.parametrize("step", [1, 2])
def test_a_movie_at_another_rate_plays_as_it_was_added(scene, tmp_path, step):
    path = write_video(tmp_path / "fast.mp4", frames=40, rate=48)
    add_strip(scene, "fast", Media((str(path),), 0, step), 5).kinetrace.camera = add_camera()
    take = assert_reads_what_blender_shows(scene, tmp_path)
    assert (take.shots[0].footage.step, take.frame_count) == (step, 40 // step)


def test_the_take_is_what_all_strips_and_the_scene_share(scene, video, tmp_path):
    add_movie(video, start=-5)
    add_movie(write_video(tmp_path / "side.mp4", frames=40), start=4).kinetrace.remainder = 0.25
    take = read_take(scene)
    assert (take.start, take.frame_count, [shot.footage.first for shot in take.shots]) == (4, 21, [9, -0.25])
    scene.frame_start, scene.frame_end = 6, 15
    assert (read_take(scene).start, read_take(scene).frame_count) == (6, 10)


def test_tracks_of_a_clip_opened_by_hand_are_marks(scene, video):
    add_movie(video, start=-1)
    clip = bpy.data.movieclips.load(str(video))
    track = clip.tracking.tracks.new(name="Knee.l", frame=5)
    track.markers[0].co = (0.25, 0.75)
    track.markers.insert_frame(6, co=(0.5, 0.5)).mute = True
    clip.tracking.tracks.new(name="Track.003", frame=5)
    marks = read_take(scene).shots[0].marks
    assert np.argwhere(np.isfinite(marks[..., 0])).tolist() == [[2, JOINTS.index("knee.L")]]
    assert marks[2, JOINTS.index("knee.L")] == pytest.approx((15.5, 11.5))
    track.name = "nee.L"
    with pytest.raises(KinetraceError, match=r"unknown joint 'nee\.L'.*knee\.L"):
        read_take(scene)


def test_an_empty_room_and_a_matte_belong_to_their_camera(scene, video, tmp_path):
    camera = add_movie(video).kinetrace.camera
    add_movie(write_video(tmp_path / "side.mp4", frames=30))
    room = add_movie(write_video(tmp_path / "room.mp4", frames=5), start=200, camera=False)
    matte = add_movie(write_video(tmp_path / "matte.mp4", frames=33), start=-2, camera=False)
    for strip, role in ((room, "BACKGROUND"), (matte, "MATTE")):
        strip.kinetrace.role, strip.kinetrace.camera, strip.mute = role, camera, True
    front, side = read_take(scene).shots
    assert front.background == Media((str(tmp_path / "room.mp4"),))
    assert front.mattes == Media((str(tmp_path / "matte.mp4"),), first=3)
    assert (side.background, side.mattes) == (None, None)
    set_strip(matte, content_start=9)
    with pytest.raises(KinetraceError, match="'matte' does not cover frames 1 to 30"):
        read_take(scene)


def test_unused_strips_and_muted_strays_are_left_out(scene, video):
    add_movie(video).mute = True
    add_movie(video, camera=False).mute = True
    add_movie(video).kinetrace.role = "UNUSED"
    assert [shot.name for shot in read_take(scene).shots] == ["front"]


def add_speed_effect(strip):
    new_effect = versions.top_strips(bpy.context.scene).new_effect
    new_effect("Speed", "SPEED", 5, 1, input1=strip)


def add_retiming_key(strip):
    if bpy.app.version < (5, 0):
        pytest.skip("adding a retiming key from Python crashes Blender 4.5")
    strip.retiming_keys.add(timeline_frame=10).timeline_frame = 15


def share_camera(strip):
    versions.top_strips(bpy.context.scene).new_movie(
        "twin", strip.filepath, 4, 1
    ).kinetrace.camera = strip.kinetrace.camera


FAULTS = {
    "no camera": (lambda s: setattr(s.kinetrace, "camera", None), "'front' has no camera"),
    "deleted camera": (lambda s: bpy.context.scene.collection.objects.unlink(s.kinetrace.camera), "has no camera"),
    "shared camera": (share_camera, "both the footage of camera"),
    "reversed": (lambda s: setattr(s, "use_reverse_frames", True), "'front' is retimed"),
    "strobe": (lambda s: setattr(s, "strobe", 3), "'front' is retimed"),
    "speed effect": (add_speed_effect, "'front' is retimed"),
    "retiming key": (add_retiming_key, "'front' is retimed"),
    "out of range": (lambda s: set_strip(s, content_start=900), "strip 'front' starts at frame 900"),
    "missing file": (lambda s: setattr(s, "filepath", s.filepath.replace("front.", "gone.")), r"gone\.mp4"),
    "newer format": (lambda s: setattr(bpy.context.scene.kinetrace, "format", 99), "newer Kinetrace"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_scene_is_refused_and_left_alone(video, fault):
    spoil, message = FAULTS[fault]
    spoil(add_movie(video))
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.kinetrace.capture()
    assert snapshot() == before
