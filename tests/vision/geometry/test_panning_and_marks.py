import cv2
import numpy as np

from kinetrace.vision.geometry.mark_tracking import carry, joined
from kinetrace.vision.geometry.panning import background_motions

SIZE = (480, 320)


def texture(seed, size=SIZE):
    coarse = np.random.default_rng(seed).uniform(30, 225, (size[1] // 10, size[0] // 10, 3))
    return cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC).clip(0, 255).astype(np.uint8)


def test_a_pan_and_zoom_is_measured_around_a_large_actor():
    step = np.array([[1.01, 0.002, -6], [-0.002, 1.01, -1], [1e-5, 0, 1]])
    pictures = [cv2.warpPerspective(texture(0), np.linalg.matrix_power(step, n), SIZE) for n in range(4)]
    for picture in pictures:
        picture[20:300, 120:360] = texture(1)[20:300, 120:360]
    motions = list(background_motions(pictures, np.tile([[110, 10], [370, 310]], (4, 1, 1))))
    points = np.array([[[60.0, 60], [400, 260]]])
    misses = [cv2.perspectiveTransform(points, motion) - cv2.perspectiveTransform(points, step) for motion in motions]
    assert len(motions) == 3 and np.abs(misses).max() < 0.2


def test_a_plain_background_or_parallax_gives_no_motion():
    plain, first = np.full((320, 480, 3), 90, np.uint8), texture(0)
    layers = np.vstack([np.roll(first[80 * k : 80 * k + 80], shift, 1) for k, shift in enumerate((0, 9, 3, 14))])
    for pair in ((plain, plain), (first, layers)):
        assert np.isnan(list(background_motions(pair, np.zeros((2, 2, 2))))).all()


def test_a_point_is_carried_until_it_is_covered():
    pictures = [np.roll(texture(0), 4 * n, axis=1) for n in range(6)]
    for picture in pictures[3:]:
        picture[170:230, 190:270] = (0, 0, 255)
    marks = np.full((6, 2, 2), np.nan)
    marks[0] = (200, 100), (210, 200)
    found = np.array(list(carry(pictures, marks, np.arange(6) == 0, np.full(6, 200.0))))
    assert np.abs(found[5, 0] - (220, 100)).max() < 1 and np.abs(found[2, 1] - (218, 200)).max() < 1
    assert np.isnan(found[3:, 1]).all()


def test_drift_is_spread_out_and_a_hidden_joint_is_not_invented():
    frames = np.arange(11.0)[:, None, None]
    truth = np.tile(10 * frames, (1, 2, 2))
    marks = np.where(frames % 10 == 0, truth, np.nan)
    marks[10, 1] = np.nan
    backwards = truth + 0.3 * (10 - frames)
    backwards[:, 1] = np.nan
    tracks = joined(marks, np.arange(11) % 10 == 0, truth + 0.5 * frames, backwards, np.full(11, 200.0))
    assert np.allclose(tracks[:, 0], truth[:, 0]) and np.isnan(tracks[1:, 1]).all()
