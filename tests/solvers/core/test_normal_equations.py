"""Each way to solve the normal equations, against the same system written out and solved densely."""

import numpy as np
import pytest

from kinetrace.solvers.core.descent import descend
from kinetrace.solvers.core.least_squares import Residuals
from kinetrace.solvers.core.normal_equations import Bordered
from kinetrace.solvers.core.sequence import ACCELERATION, POSITION, VELOCITY, SequenceJacobian, normal_equations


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


@pytest.mark.parametrize("frames", [1, 2, 3, 16, 17, 35])
def test_terms_of_every_reach_and_width_add_up_to_the_dense_system(frames):
    random, own, shared = np.random.default_rng(frames), 5, 4
    residuals, rows = [], []
    for stencil, kinds, columns, first, width, sets in [
        (POSITION, 1, slice(0, 5), 0, 9, frames),
        (POSITION, 1, slice(0, 0), 1, 3, 1),
        (VELOCITY, 1, slice(1, 3), 0, 2, frames - 1),
        (VELOCITY, 2, slice(1, 3), 0, 2, frames - 1),
        (ACCELERATION, 1, slice(2, 5), 2, 5, max(frames - 2, 0)),
    ]:
        slopes, scale = random.normal(size=(kinds, frames, 3, 2, width)), random.uniform(1, 2, (sets, 3, 1))
        jacobian = SequenceJacobian([each.__getitem__ for each in slopes], columns, first, stencil, scale)
        residuals.append(Residuals(random.normal(size=(sets, 3, 2)), jacobian, random.uniform(size=(sets, 3)), 1.5))
        by_own, by_shared = np.zeros((sets, 3, 2, frames, own)), np.zeros((sets, 3, 2, shared))
        size = columns.stop - columns.start
        for n, j in np.ndindex(sets, len(stencil)):
            slope = scale[n, ..., None] * stencil[j] * slopes[j % kinds, n + j]
            by_own[n, :, :, n + j, columns] = slope[..., :size]
            by_shared[n, :, :, first : first + width - size] += slope[..., size:]
        rows.append(np.hstack([by_own.reshape(-1, frames * own), by_shared.reshape(-1, shared)]))
    rows, values = np.vstack(rows), np.concatenate([each.values.ravel() for each in residuals])
    weighted = rows.T * np.concatenate([each.influence() for each in residuals])
    matrix = weighted @ rows
    expected = -np.linalg.solve(matrix + np.diag(0.1 * matrix.diagonal() + 0.3), weighted @ values)
    equations = normal_equations(residuals, frames, own, shared)
    steps = equations.factor(0.3, np.ones(own, bool), np.ones(shared, bool), 0.1).step()
    assert np.concatenate([step.ravel() for step in steps]) == pytest.approx(expected, abs=1e-7)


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
    assert found == pytest.approx((1, 1), abs=1e-3)
    assert costs == sorted(costs, reverse=True)
