import numpy as np
from scipy.spatial.transform import Rotation

from kinetrace.model import rotations


def test_quaternions_and_logarithms_agree_with_scipy_up_to_half_a_turn():
    axes = np.concatenate([np.eye(3), np.random.default_rng(0).normal(size=(50, 3))])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    for angle in (0, 0.3, 2, 3.05, np.pi - 1e-6, np.pi):
        truth = Rotation.from_rotvec(axes * angle)
        found = rotations.continuous_quaternions(truth.as_matrix())
        np.testing.assert_allclose(np.abs((found * np.roll(truth.as_quat(), 1, axis=1)).sum(1)), 1, atol=1e-12)
        np.testing.assert_allclose(rotations.exp(rotations.log(truth.as_matrix())), truth.as_matrix(), atol=1e-9)
