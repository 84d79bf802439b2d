"""Each way to solve the normal equations, against the same system written out and solved densely."""

import numpy as np
import pytest

from kinetrace.solvers.core.descent import descend
from kinetrace.solvers.core.normal_equations import Bordered


def system(frames, reach, own=4, shared=3):
    """Random rows that each touch `reach` frames and the shared unknowns: the blocks, the matrix and the gradient."""
    random, size = np.random.default_rng(0), frames * own
    rows = np.zeros((frames, 9, size + shared))
    for frame in range(frames):
        rows[frame, :, frame * own : min((frame + reach) * own, size)] = rows[frame, :, size:] = 1
    rows = (rows * random.normal(size=rows.shape)).reshape(-1, size + shared)
    matrix, gradient = rows.T @ rows, random.normal(size=size + shared)
    grid, blocks = matrix[:size, :size].reshape(frames, own, frames, own), np.zeros((reach, frames, own, own))
    for k in range(reach):
        for frame in range(frames - k):
            blocks[k, frame] = grid[frame, :, frame + k]
    border = matrix[:size, size:].reshape(frames, own, shared)
    equations = Bordered(blocks, gradient[:size].reshape(frames, own), border, matrix[size:, size:], gradient[size:])
    return equations, matrix, gradient


@pytest.mark.parametrize(("frames", "reach"), [(1, 1), (1, 3), (2, 3), (7, 1), (7, 3), (7, 4)])
@pytest.mark.parametrize("free_shared", [(), (False, False), (True, False, True)])
@pytest.mark.parametrize("free", [(True,) * 4, (True, False, True, True), (False, True, False, False)])
def test_a_bordered_step_is_the_dense_one(frames, reach, free, free_shared):
    equations, matrix, gradient = system(frames, reach, shared=len(free_shared))
    free, free_shared = np.array(free), np.array(free_shared, bool)
    chosen = np.concatenate([np.tile(free, frames), free_shared])
    expected = np.zeros(len(chosen))
    expected[chosen] = -np.linalg.solve((matrix + 0.3 * np.eye(len(matrix)))[np.ix_(chosen, chosen)], gradient[chosen])
    own, shared = equations.factor(0.3, free, free_shared).step()
    assert np.concatenate([own.ravel(), shared]) == pytest.approx(expected, abs=1e-7)


def test_samples_spread_as_the_inverse_of_the_matrix():
    equations, matrix, _ = system(3, 2)
    own, shared = equations.factor(0.3, np.ones(4, bool), np.ones(3, bool)).samples(40_000, np.random.default_rng(1))
    root = np.linalg.cholesky(matrix + 0.3 * np.eye(len(matrix)))
    whitened = np.hstack([own.reshape(len(own), -1), shared]) @ root
    assert np.cov(whitened.T) == pytest.approx(np.eye(len(matrix)), abs=0.03)


def test_descent_follows_rosenbrocks_valley_and_never_climbs():
    costs = []

    def evaluate(x):
        errors = np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])
        return errors, errors @ errors

    def direction(x, errors, damping):
        costs.append(errors @ errors)
        jacobian = np.array([[-20 * x[0], 10], [-1, 0]])
        step = np.linalg.solve(jacobian.T @ jacobian + damping * np.eye(2), -jacobian.T @ errors)
        return lambda share: x + share * step

    found, _ = descend(np.array([-1.2, 1]), evaluate, direction, 60)
    assert found == pytest.approx((1, 1), abs=1e-4)
    assert costs == sorted(costs, reverse=True)
