import numpy as np
import pytest
from scipy.special import logit

from kinetrace.vision.networks.heat_maps import CELLS, parted, sharpened

# A stride from the side: knees and ankles, each left and right.
STRIDE = np.array([[[27.3, 42.0], [36.6, 43.2]], [[21.5, 54.4], [43.0, 55.0]]])


def blobs(places):
    return np.exp(-np.square(np.indices((CELLS, CELLS)).T - places[..., None, None, :]).sum(-1) / 2)


def logits(heat):
    return logit(heat + 1e-4).astype(np.float32)


def test_a_point_moves_to_a_clear_peak_nearby_and_not_to_a_faint_one():
    heat = blobs(STRIDE[0]) * np.array([0.9, 0.3])[:, None, None]
    assert sharpened(STRIDE[0] + 1, logits(heat)) == pytest.approx(STRIDE[0] + [[0], [1]], abs=0.1)


@pytest.mark.parametrize("sure", [0.5, 0.55, 0.7])
def test_legs_that_are_blended_into_the_gap_are_put_back_on_the_legs(sure):
    blended = sure * STRIDE + (1 - sure) * STRIDE[:, ::-1] + [[-0.01, 0], [0, 0]]
    heat = 0.5 * (blobs(STRIDE) + blobs(STRIDE[:, ::-1]))
    assert parted(blended, logits(heat)) == pytest.approx(STRIDE, abs=0.1)


def test_a_knee_is_given_to_the_leg_that_its_ankle_is_on():
    blended = np.array([0.48, 0.6])[:, None, None] * (STRIDE - STRIDE[:, ::-1]) + STRIDE[:, ::-1]
    assert parted(blended, logits(0.5 * (blobs(STRIDE) + blobs(STRIDE[:, ::-1])))) == pytest.approx(STRIDE, abs=0.1)


def test_points_on_their_peaks_or_beside_a_bystanders_or_with_no_heat_stay():
    together = STRIDE[:, [0, 0]] + 0.4
    for points, heat in (
        (STRIDE + 0.4, 0.8 * blobs(STRIDE)),
        (together, 0.8 * blobs(STRIDE[:, [0, 0]]) + 0.5 * blobs(STRIDE[:, [0, 0]] + (20, 0))),
        (together, 0 * blobs(STRIDE)),
        (together + (100, -100), 0.8 * blobs(STRIDE)),
    ):
        assert np.array_equal(parted(points, logits(heat)), points)
