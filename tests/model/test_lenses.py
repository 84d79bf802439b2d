from dataclasses import replace

import cv2
import numpy as np
import pytest

from kinetrace.model.camera import Camera
from kinetrace.model.quarter_turns import turned_pixels

BROWN = Camera(
    (640, 480), (400, 410), (322, 236), np.eye(3), np.array([0.1, 0, 2]), np.array([-0.1, 0.02, 0.01, -0.02, 0])
)
FISHEYE = replace(BROWN, distortion=np.array([0.05, -0.02, 0.01, -0.002, 0]), fisheye=True)
POINTS = np.random.default_rng(0).uniform(-1, 1, (50, 3)) * (1, 1, 0.3)


@pytest.mark.parametrize("camera", [FISHEYE, replace(FISHEYE, distortion=np.zeros(5))])
def test_a_fisheye_is_opencvs_and_can_be_undone_far_from_its_axis(camera):
    points = np.vstack([POINTS * (6, 6, 1), [-0.1, 0, 0]])
    pixels = cv2.fisheye.projectPoints(
        points[None], np.zeros(3), camera.translation, camera.intrinsics, camera.distortion[:4]
    )[0][0]
    assert camera.project(points) == pytest.approx(pixels, abs=1e-6)
    ideal = replace(camera, distortion=np.zeros(5), fisheye=False).project(points)
    assert camera.undistort(pixels) == pytest.approx(ideal, abs=0.01)
    assert camera.in_field(ideal).all() and np.isnan(camera.undistort(np.full(2, np.nan))).all()


@pytest.mark.parametrize("camera", [BROWN, FISHEYE])
def test_the_radial_slopes_are_the_gains_derivatives(camera):
    r2, step = np.linspace(0.001, 2, 9), 1e-6
    other = replace(camera, distortion=camera.distortion + step * np.eye(5)[0])
    changes = np.array([camera.radial_gain(r2 + step), other.radial_gain(r2)]) - camera.radial_gain(r2)
    assert np.array(camera.radial_slopes(r2)) == pytest.approx(changes / step, abs=1e-5)


@pytest.mark.parametrize("camera", [BROWN, FISHEYE])
@pytest.mark.parametrize("quarters", [1, 2, -1])
def test_a_turned_camera_sees_the_turned_picture(camera, quarters):
    expected = turned_pixels(camera.project(POINTS), camera.size, quarters)
    assert camera.turned(quarters).project(POINTS) == pytest.approx(expected)
    picture = np.zeros(camera.size[::-1])
    picture[30, 100] = 1
    found = np.argwhere(np.rot90(picture, -quarters))[0, ::-1]
    assert turned_pixels(np.array([100, 30]), camera.size, quarters) == pytest.approx(found)
