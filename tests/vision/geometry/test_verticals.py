import cv2
import numpy as np
import pytest

from kinetrace.model import rotations
from kinetrace.model.camera import Camera
from kinetrace.solvers.core.orthographic import LOOKING
from kinetrace.vision.geometry.verticals import vanishing_point

NO_BOX = np.zeros((2, 2))


def test_poles_tell_the_tilt_although_floor_boards_run_up_the_picture_too():
    turn = rotations.exp(np.array([0.2, 0, 0.05])) @ LOOKING
    camera = Camera((640, 360), (600, 600), (319.5, 179.5), turn, -turn @ (0, -6, 1.6))
    picture = np.full((360, 640, 3), 200, np.uint8)
    poles = [[(x, 1, 0), (x, 1, 2)] for x in np.linspace(-3, 3, 7)]
    for line in poles + [[(x, -3, 0), (x, 0, 0)] for x in (-0.6, 0.3, 0.7)]:
        start, end = (camera.project(np.array(line, float)) * 16).astype(int).tolist()
        cv2.line(picture, start, end, (40, 40, 40), 4, cv2.LINE_AA, 4)
    up = turn[:, 2]
    assert vanishing_point(picture, NO_BOX)[0] == pytest.approx([up[0] / up[1], up[2] / up[1] * 640 / 600], abs=0.01)
    assert vanishing_point(picture, np.array([[0, 0], [640, 360]])) is None


def test_a_plain_wall_tells_nothing():
    assert vanishing_point(np.full((90, 120, 3), 128, np.uint8), NO_BOX) is None
