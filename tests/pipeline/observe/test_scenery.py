from dataclasses import replace

import cv2
import numpy as np
import pytest
from footage_files import write_pictures
from moving_cameras import RATE, SIZE, camera_at, carried, room_from, track_of

from kinetrace.model import rotations
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.calibrate.handheld import Handheld
from kinetrace.pipeline.calibrate.steadiness import examine
from kinetrace.pipeline.observe.scenery import Scenery

STILL = camera_at((0, -4.5, 1.5))
ROOM = room_from(STILL)


def take_of(tmp_path, pictures):
    shot = Shot("cam", Media(write_pictures(tmp_path / "cam.mp4", pictures)), SIZE, (), no_marks(len(pictures)))
    return Take("take", (shot,), len(pictures), RATE)


def scenery_of(tmp_path, pictures):
    take = take_of(tmp_path, pictures)
    return Scenery(take.shots[0], take)


def with_passer_by(picture, left):
    return cv2.rectangle(picture.copy(), (left, 60), (left + 50, 230), (250, 250, 250), -1)


def test_a_still_camera_does_not_drift_whatever_the_order_of_its_pictures(tmp_path):
    pictures, track = [with_passer_by(ROOM, 10 * frame) for frame in range(30)], track_of([STILL] * 30)
    scenery = scenery_of(tmp_path, pictures)
    for frame in (12, 13, 13, 2, 29, 20):
        scenery.watch(frame, pictures[frame], [track.person(frame)])
    world, notes = scenery.world(track, range(30))
    assert world.sure is None and not notes and scenery.cuts() == []
    assert np.ptp(world.cameras.rotations, axis=1).max() == 0
    assert world.cameras.rotations[0, 0, :, 2] == pytest.approx(STILL.rotation[:, 2], abs=0.03)
    assert scenery.path(track, STILL) == (STILL,)


def test_a_carried_camera_is_followed_in_the_shot_after_a_cut(tmp_path):
    cameras = [camera_at((5, -4.5, 1.2), (0.1, 0.2, 0))] * 12 + [carried(frame / RATE) for frame in range(12, 52)]
    scenery = scenery_of(tmp_path, [room_from(camera) for camera in cameras])
    assert scenery.cuts() == [12]
    assert scenery.world(track_of(cameras), range(12))[0].sure is None
    world = scenery.world(track_of(cameras), range(12, 52))[0]
    found = world.cameras[0]
    moved = cameras[12].rotation @ (cameras[-1].position - cameras[12].position)
    assert found.rotations[0] @ (found.positions[-1] - found.positions[0]) == pytest.approx(moved, abs=0.12)
    assert len(world.sure) == 40 and world.sure.min() > 0.5


def test_a_cut_between_similar_angles_is_found_to_the_frame(tmp_path):
    other = room_from(camera_at((0.4, -4.2, 1.5), (0.15, 0.03, 0)))
    pictures = [with_passer_by(ROOM if frame < 14 else other, 4 * frame) for frame in range(30)]
    assert scenery_of(tmp_path, pictures).cuts() == [14]


def test_a_jump_cut_is_told_by_the_actor(tmp_path):
    times = [frame + 60 * (frame >= 14) for frame in range(30)]
    pictures, track = [with_passer_by(ROOM, 215 + 2 * time) for time in times], track_of([STILL] * 90)
    scenery = scenery_of(tmp_path, pictures)
    for frame, time in enumerate(times):
        scenery.watch(frame, pictures[frame], [track.person(time)])
    assert scenery.cuts() == [14]


@pytest.mark.parametrize("event", ["flash", "long flash", "lamp", "whip pan", "dropped frames"])
def test_other_sudden_changes_are_not_cuts(tmp_path, event):
    def picture(frame):
        if event == "whip pan":
            return room_from(camera_at((0, -4.5, 1.5), (0.15, 0.3 * np.tanh((frame - 14) / 2), 0)))
        if event == "dropped frames":
            return room_from(camera_at((0, -4.5, 1.5), (0.15, 0.006 * (12 if 12 < frame < 17 else frame), 0)))
        lit = frame in {"flash": [14], "long flash": range(12, 18), "lamp": range(14, 30)}[event]
        light = np.linspace(1, 1.5, SIZE[0])[:, None] if event == "lamp" else 6
        return with_passer_by(np.minimum(ROOM * (light if lit else 1.0), 255).astype(np.uint8), 2 * frame)

    pictures = [picture(frame) for frame in range(30)]
    scenery = scenery_of(tmp_path, pictures)
    for frame, each in enumerate(pictures):
        scenery.watch(frame, each)
    assert scenery.cuts() == [] == scenery_of(tmp_path, pictures).cuts()


@pytest.mark.parametrize(("count", "blank"), [(10, range(1, 10)), (10, range(9)), (12, range(3, 9)), (10, range(0))])
def test_shots_that_are_short_or_go_blank_give_a_usable_world(tmp_path, count, blank):
    cameras = [carried(frame / RATE, 3) for frame in range(count)]
    scenery = scenery_of(tmp_path, [0 * ROOM if n in blank else room_from(each) for n, each in enumerate(cameras)])
    for frames in (range(count), range(count - 1, count), range(2)):
        found = scenery.world(track_of(cameras, 3), frames)[0].cameras
        assert found.focals.shape == (1, len(frames), 2) and np.abs(found.positions).max() < 2
        assert np.linalg.det(found.rotations) == pytest.approx(1)


def test_a_hand_held_camera_among_others_is_steadied_and_then_given_its_path(tmp_path):
    cameras = [carried(frame / RATE, 0) for frame in range(20)]
    take, track = take_of(tmp_path, [room_from(camera) for camera in cameras]), track_of(cameras, 0)
    assert examine(take, take.shots[0], track).shakes
    held = Handheld.of(take, take.shots[0], track)
    assert held.steadied(track).pixels.std(0).max() < 0.6 < 3 < track.pixels.std(0).max()
    turn = rotations.nearest(np.mean([camera.rotation for camera in cameras], axis=0))
    path = held.path(replace(cameras[0], rotation=turn, translation=-turn @ cameras[0].position))
    assert np.array([c.rotation for c in path]) == pytest.approx(np.array([c.rotation for c in cameras]), abs=0.002)
