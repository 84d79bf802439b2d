from dataclasses import replace

import cv2
import numpy as np
import pytest
from footage_files import write_pictures
from moving_cameras import SIZE, camera_at

from kinetrace.model.body import Body
from kinetrace.model.hand import FINGER_BONES, FINGERED, curled, motion_on
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.report.preview import write_preview
from kinetrace.vision.body_drawing import WARNING, DrawnBody

BODY = Body.standard()
STANDING = Motion(BODY, Pose.stack([Pose.rest(BODY)]), np.ones(1), 30.0)
FAR, WAIST_UP = camera_at((0, -4.5, 1.5)), camera_at((0, -1.2, 1.45), (0, 0, 0))


@pytest.fixture
def sheet(tmp_path):
    footage = Media(write_pictures(tmp_path / "cam.mp4", [np.full((*SIZE[::-1], 3), 128, np.uint8)] * 2))

    def drawn(motion, camera=FAR):
        take = Take("take", (Shot("cam", footage, SIZE, (camera,), no_marks(1)),), 1, 30.0)
        write_preview(take, motion, tmp_path / "sheet.png", lambda *_: None)
        return cv2.imread(str(tmp_path / "sheet.png"))

    return drawn


def where(picture, colour):
    return np.argwhere((picture == colour).all(-1))


def test_a_waist_up_clip_is_framed_on_what_was_filmed(sheet):
    over, side = np.split(sheet(STANDING, WAIST_UP), 2)
    assert (over == 0).all(-1).mean() < 0.31  # only the bars above and below a wide picture
    floor = (70, 70, 70)
    assert len(where(side, floor)) < 200 < 2000 < len(where(np.split(sheet(STANDING), 2)[1], floor))


def test_each_actor_has_a_colour(sheet):
    other = replace(STANDING, poses=STANDING.poses.carried(np.eye(3), np.array([1.9, 0, 0])))
    over = np.split(sheet(replace(STANDING, others=(other,))), 2)[0]
    first, second = (where(over, DrawnBody.of(STANDING, 0, actor).colour)[:, 1] for actor in (0, 1))
    assert min(len(first), len(second)) > 100 and first.max() < second.min()


def test_only_a_doubtful_limb_is_red(sheet):
    assert not len(where(sheet(STANDING), WARNING))
    parts = {"arm.L": np.array([0.2]), "arm.R": np.array([0.9])}
    over = np.split(sheet(replace(STANDING, parts=parts)), 2)[0]
    red = where(over[45:], WARNING)
    assert len(red) > 100 and red[:, 1].min() > over.shape[1] / 2


def test_a_fist_is_drawn_shorter_than_an_open_hand():
    motion, reaches = motion_on(FINGERED, STANDING), []
    for curl in (0, 1):
        motion.poses.turns[0, FINGER_BONES["L"]] = curled("L", np.full(5, curl))
        canvas = np.zeros((*SIZE[::-1], 3), np.uint8)
        DrawnBody.of(motion, 0).draw(canvas, FAR)
        reaches.append(np.flatnonzero(canvas.any((0, 2))).max())
    assert reaches[0] - reaches[1] >= 4  # pixels, of 12 mm each


def test_expressions_are_sketched(sheet):
    shut, gaping = (sheet(replace(STANDING, expressions={"jawOpen": np.array([value])})) for value in (0.0, 1.0))
    assert (shut != gaping).any(-1).sum() > 30


def test_an_actor_behind_the_camera_leaves_the_footage_as_it_is(sheet):
    over = np.split(sheet(STANDING, camera_at((0, 3, 1.5))), 2)[0]
    assert not len(where(over, DrawnBody.of(STANDING, 0).colour)) and abs(int(over[160, 120, 0]) - 128) < 6
