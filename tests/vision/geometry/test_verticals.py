import cv2
import numpy as np
import pytest

from kinetrace.model import rotations
from kinetrace.model.camera import Camera
from kinetrace.solvers.core.orthographic import LOOKING
from kinetrace.vision.geometry.features import Grey
from kinetrace.vision.geometry.verticals import perspective

NOBODY = np.zeros((0, 2, 2))
TURN = rotations.exp(np.array([0.2, 0, 0.05])) @ LOOKING
POINT = [TURN[0, 2] / TURN[1, 2], TURN[2, 2] / TURN[1, 2] * 640 / 600]
POLES = [[(x, 1, 0), (x, 1, 2)] for x in np.linspace(-3, 3, 7)]


def drawn(lines):
    camera = Camera((640, 360), (600, 600), (319.5, 179.5), TURN, -TURN @ (0, -6, 1.6))
    picture = np.full((360, 640, 3), 200, np.uint8)
    for line in lines:
        start, end = (camera.project(np.array(line, float)) * 16).astype(int).tolist()
        cv2.line(picture, start, end, (40, 40, 40), 2, cv2.LINE_AA, 4)
    return Grey(picture)


def tiles(heading):
    lines = np.array([[(x, -2, 0), (x, 2, 0)] for x in np.linspace(-2, 2, 5)])
    return list(np.vstack([lines, lines[..., [1, 0, 2]]]) @ rotations.exp(np.array([0, 0, heading])))


def test_poles_tell_the_tilt_although_floor_boards_run_up_the_picture_too():
    grey = drawn(POLES + [[(x, -3, 0), (x, 0, 0)] for x in (-0.6, 0.3, 0.7)])
    found = perspective(grey, NOBODY)
    assert found.point == pytest.approx(POINT, abs=0.01) and found.focal is None
    assert perspective(grey, np.array([[[0, 0], [640, 360]]])) is None


def test_tiles_tell_the_focal_length():
    found = perspective(drawn(POLES + tiles(0.6)), NOBODY)
    assert found.focal[0] == pytest.approx(600 / 640, rel=0.04) and found.focal[1] < 0.15
    assert found.point == pytest.approx(POINT, abs=0.01)


def test_a_plain_wall_tells_nothing():
    assert perspective(drawn([]), NOBODY) is None
