from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest
import synthetic

from kinetrace.model.observations import lookup
from kinetrace.pipeline.observe.camera_frames import CameraFrames
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.silhouettes.background import Background
from kinetrace.vision.silhouettes.crops import Crop
from kinetrace.vision.silhouettes.outlines import keep_actor, trace

CAMERA, MOTION, ROOM = synthetic.ring_of_cameras(1)[0], synthetic.marching(1), synthetic.room(0)
WHOLE = Crop(np.eye(3), synthetic.SIZE, synthetic.SIZE)
# The head, chest, elbows, knees and ankles of `seated` in frame 100, model-labelled.
SEATED = (
    np.array(
        [[33, 15, 123], [35, 18, 82], [62, 3, 74], [7, 3, 75], [47, -42, 54], [20, -42, 54], [42, -28, 8], [24, -28, 7]]
    )
    / 100
)


def foreground(picture, room=None):
    room = room or Background.of_empty_room([ROOM])
    return room.foreground(WHOLE, picture, room.exposure(picture), 1.0)


def overlap(mask, truth):
    return ((mask > 0) & truth).sum() / ((mask > 0) | truth).sum()


def shadowed():
    backdrop = ROOM.copy()
    backdrop[235:275, 60:260] = backdrop[235:275, 60:260] * 0.7
    return synthetic.draw(MOTION.body, MOTION.poses[0], CAMERA, backdrop)


@pytest.mark.parametrize("gain", [(1, 1, 1), (0.7, 0.7, 0.7), (1.2, 1.1, 0.9)])
def test_a_shadow_and_a_change_of_exposure_are_not_the_actor(gain):
    picture, truth = shadowed()
    assert overlap(foreground(np.clip(picture * np.array(gain), 0, 255).astype(np.uint8)), truth) > 0.9


def test_trousers_as_grey_as_a_shadow_are_kept():
    room = np.full_like(ROOM, 200)
    room[150:] = 130
    picture, truth = room.copy(), np.zeros(ROOM.shape[:2], bool)
    truth[40:240, 140:170] = True
    picture[truth], picture[240:260, 100:200] = 90, 108
    assert overlap(foreground(picture, Background.of_empty_room([room])), truth) > 0.95


def test_a_shirt_that_is_all_like_shadow_is_kept_on_the_expected_bones_and_the_shadow_is_not():
    room = Background.of_empty_room([np.full_like(ROOM, 150)])
    picture, truth = room.mean.copy(), np.zeros(ROOM.shape[:2], bool)
    truth[60:160, 135:185] = True
    picture[truth], picture[230:260, 100:220] = (128, 122, 118), 108
    bones = np.array([(160, y) for y in range(70, 160, 20)])
    assert not foreground(picture, room).any()
    assert overlap(room.foreground(WHOLE, picture, np.ones(3), 1.0, bones), truth) > 0.95


def test_a_bystander_is_left_out():
    picture, truth = shadowed()
    picture[60:250, 10:40] = (200, 30, 30)
    assert overlap(keep_actor(foreground(picture), CAMERA.project(MOTION.heads()[0])), truth) > 0.9


def test_the_room_is_learnt_from_a_take_in_which_the_actor_moves():
    pictures = [ROOM.copy() for _ in range(7)]
    for number, picture in enumerate(pictures):
        picture[50:250, 40 * number : 40 * number + 70] = 40 * number
    assert np.array_equal(Background.of_take(pictures).mean, ROOM)


@pytest.mark.parametrize(("shift", "usable"), [(0, True), (1, True), (12, False)])
def test_a_nudged_camera_is_borne_and_a_moved_one_is_noticed(shift, usable):
    sharp = ROOM + (np.indices(ROOM.shape).sum(0) // 37 % 2 * 30 + np.indices(ROOM.shape)[1] // 23 % 2 * 20).astype(
        "u1"
    )
    picture = np.roll(sharp, shift, axis=1)
    room = Background.of_empty_room([sharp]).aligned(picture)
    assert (room is not None) == usable
    assert not usable or foreground(picture, room)[8:-8, 8:-8].mean() < 0.002


def test_an_outline_lies_on_the_boundary_and_points_outwards():
    mask = cv2.circle(np.zeros((100, 100), np.uint8), (50, 50), 30, [1], cv2.FILLED)
    distance, points, normals = trace(mask, np.ones_like(mask, bool), 5.0)
    assert np.abs(np.linalg.norm(points - 50, axis=1) - 30).max() < 1
    assert np.allclose(normals, (points - 50) / 30, atol=0.25)
    assert distance[50, 50] == pytest.approx(-30, abs=3) and distance[50, 90] == pytest.approx(10, abs=1)


@pytest.mark.parametrize("scale", [1.5, 0.5, 0.3])
def test_a_crop_undoes_distortion_at_any_scale(scale):
    camera = replace(CAMERA, distortion=np.array([-0.3, 0.1, 0.01, 0, 0]))
    point, (y, x) = np.array([0.5, 0.4, 1.7]), np.indices(ROOM.shape[:2])
    spot = np.exp(-((np.stack([x, y], -1) - camera.project(point)) ** 2).sum(-1) / 50).astype(np.float32)
    window = np.diag([scale, scale, 1.0])
    window[:2, 2] = 24 - scale * CAMERA.project(point)
    cut = Crop(window, (48, 48), synthetic.SIZE, camera).cut(spot)
    assert np.allclose((np.indices(cut.shape) * cut).sum((1, 2)) / cut.sum(), 24, atol=0.1)


def test_a_crop_does_not_see_where_the_lens_folds_back():
    camera = replace(CAMERA, distortion=np.array([-0.3, 0, 0, 0, 0]))
    far = np.eye(3)
    far[:2, 2] = 8 - (np.array(camera.centre) + (1.8 * camera.focal[0], 0))
    assert not Crop(far, (16, 16), synthetic.SIZE, camera).seen.any()


@pytest.mark.parametrize("view", range(4))
def test_a_real_seated_actor_is_whole_and_the_floors_shadow_is_left_out(shared, view):
    take = read_take(shared / "takes" / "seated")
    shot = take.shots[view]
    with closing(CameraFrames(shot, take.frame_count, 1.0, learn=False, cache_bytes=0)) as view_frames:
        picture, crop = view_frames.picture(100), Crop(np.eye(3), shot.size, shot.size)
        mask = view_frames.foreground(100, picture, crop, picture)
    joints = shot.cameras[0].project(SEATED)
    mask = keep_actor(mask, joints)
    assert lookup(mask[None], np.array(0), joints).all()
    under_the_chair = shot.cameras[0].project(
        np.array([[x, y, 0] for x in np.linspace(0, 0.7, 8) for y in np.linspace(-0.6, 0.4, 11)])
    )
    assert lookup(mask[None], np.array(0), under_the_chair).mean() < 0.4
