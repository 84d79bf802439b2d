"""Damped Gauss-Newton with a line search, over any state and any layout of the normal equations."""

from collections.abc import Callable
from typing import TypeVar

State = TypeVar("State")
Evaluation = TypeVar("Evaluation")
_SHARES = (1.0, 0.4, 0.15, 0.04)  # of a step, tried in turn until the cost falls
_LEAST_DAMPING = 0.05  # of the first


def descend(
    state: State,
    evaluate: Callable[[State], tuple[Evaluation, float]],
    direction: Callable[[State, Evaluation, float], Callable[[float], State]],
    steps: int,
    tolerance: float = 1e-3,
    damping: float = 1.0,
) -> tuple[State, float]:
    """The best state found and its cost. It stops when a whole step gains less than `tolerance` of the cost.

    `evaluate` gives a state's residuals and their cost. `direction` solves the normal equations of those residuals
    at some damping, and returns the state after any share of that step.
    """
    (residuals, cost), least = evaluate(state), _LEAST_DAMPING * damping
    for _ in range(steps):
        along = direction(state, residuals, damping)
        for share in _SHARES:
            trial = along(share)
            trial_residuals, trial_cost = evaluate(trial)
            if trial_cost < cost:
                break
        damping = max(damping / 3, least) if share == 1 else damping * 2 / share
        if trial_cost < cost:
            state, residuals, cost, gain = trial, trial_residuals, trial_cost, cost - trial_cost
            if gain < tolerance * cost and share == 1:
                break
    return state, cost
