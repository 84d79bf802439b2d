import bpy
import numpy as np
import pytest
from blender_scenes import add_camera
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from kinetrace.model import rotations
from kinetrace.model.camera import Camera
from kinetrace.model.errors import KinetraceError
from kinetrace.scene.take.cameras import read_camera, read_cameras, write_cameras

pytestmark = pytest.mark.blender
POINTS = np.random.default_rng(0).uniform(-0.8, 0.8, (20, 3))


def a_camera(size, seed=0, orthographic=False, **fields):
    random = np.random.default_rng(seed)
    focal = random.uniform(200, 300) if orthographic else random.uniform(900, 1700)
    fields.setdefault("focal", (focal, focal))
    centre = tuple(np.array(size) / 2 + random.uniform(-90, 90, 2))
    rotation = rotations.exp(random.normal(size=3))
    return Camera(
        size, centre=centre, rotation=rotation, translation=[0.2, -0.1, 4], orthographic=orthographic, **fields
    )


def as_blender_projects(item, size):
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = size
    bpy.context.view_layer.update()
    places = np.array([world_to_camera_view(scene, item, Vector(point))[:2] for point in POINTS])
    return (places * (1, -1) + (0, 1)) * size - 0.5


@pytest.mark.parametrize("orthographic", [False, True])
@pytest.mark.parametrize("fit", ["AUTO", "HORIZONTAL", "VERTICAL"])
@pytest.mark.parametrize("size", [(1920, 1080), (1080, 1920)])
def test_blender_projects_a_shifted_camera_to_a_hundredth_of_a_pixel(size, fit, orthographic):
    camera, item = a_camera(size, orthographic=orthographic), add_camera()
    item.data.sensor_fit, item.data.sensor_width, item.data.sensor_height = fit, 23.5, 15.6
    write_cameras(item, [camera], 1)
    assert np.abs(as_blender_projects(item, size) - camera.project(POINTS)).max() < 0.01
    assert np.abs(read_camera(item, size).project(POINTS) - camera.project(POINTS)).max() < 0.01


def test_distortion_and_unequal_focal_lengths_come_back():
    camera = a_camera((1280, 720), focal=(1000, 1012), distortion=[-0.3, 0.1, 0.002, -0.001, 0.02])
    item = add_camera()
    write_cameras(item, [camera], 1)
    assert np.abs(read_camera(item, camera.size).project(POINTS) - camera.project(POINTS)).max() < 0.01


@pytest.mark.parametrize("orthographic", [False, True])
def test_a_camera_that_moves_and_zooms_comes_back_and_keeps_its_old_action(orthographic):
    scene, item, size = bpy.context.scene, add_camera(), (960, 540)
    item.keyframe_insert("location", frame=1)
    old = item.animation_data.action
    cameras = [a_camera(size, seed, orthographic) for seed in range(5)]
    write_cameras(item, cameras, 11)
    scene.frame_set(3)
    found = read_cameras(scene, {item: size}, range(11, 16))[item]
    for written, read in zip(cameras, found, strict=True):
        assert np.abs(read.project(POINTS) - written.project(POINTS)).max() < 0.01
    assert scene.frame_current == 3
    assert old.use_fake_user and item.animation_data.action != old


def test_a_hidden_camera_on_a_scaled_moving_parent_is_a_moving_camera():
    scene, item, size = bpy.context.scene, add_camera(), (640, 480)
    item.parent = dolly = bpy.data.objects.new("Dolly", None)
    scene.collection.objects.link(dolly)
    dolly.scale = (2, 2, 2)
    for frame in (1, 3):
        dolly.location.x = frame
        dolly.keyframe_insert("location", frame=frame)
    item.hide_viewport = True
    found = read_cameras(scene, {item: size}, range(1, 4))[item]
    assert [camera.position[0] for camera in found] == pytest.approx([3, 4, 5], abs=1e-5)
    assert item.hide_viewport
    item.hide_viewport = False
    scene.frame_set(3)
    assert np.abs(as_blender_projects(item, size) - found[2].project(POINTS)).max() < 0.01


def test_keys_that_change_nothing_give_one_camera_and_an_uncalibrated_one_gives_none():
    keyed, unknown = add_camera(), add_camera()
    keyed.keyframe_insert("location", frame=1)
    unknown.data.kinetrace.calibrated = False
    found = read_cameras(bpy.context.scene, {keyed: (64, 48), unknown: (64, 48)}, range(1, 5))
    assert (len(found[keyed]), len(found[unknown])) == (1, 0)


def test_a_panoramic_or_mirrored_camera_is_refused_by_name():
    panoramic, mirrored = add_camera("Dome"), add_camera("Flipped")
    panoramic.data.type, mirrored.scale.x = "PANO", -1
    for item, message in ((panoramic, "'Dome' is panoramic"), (mirrored, "'Flipped' is mirrored")):
        with pytest.raises(KinetraceError, match=message):
            read_cameras(bpy.context.scene, {item: (64, 48)}, range(1, 2))
