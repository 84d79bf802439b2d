"""Damped Gauss-Newton with a line search, over any state and any layout of the normal equations."""

from collections.abc import Callable
from typing import TypeVar

State = TypeVar("State")
Evaluation = TypeVar("Evaluation")
_SHARES = (1.0, 0.4, 0.15, 0.04)  # of a step, tried in turn until the cost falls
_LEAST_DAMPING = 0.05  # of the first
_NO_COST = 1e-6  # a change that is too small to count, however small the cost


def descend(
    state: State,
    evaluate: Callable[[State], tuple[Evaluation, float]],
    direction: Callable[[State, Evaluation, float], Callable[[float], State]],
    steps: int,
    tolerance: float = 1e-3,
    damping: float = 1.0,
    least: float | None = None,
) -> tuple[State, float]:
    """The best state found and its cost. It stops when a whole step changes the cost by less than `tolerance` of it.

    `evaluate` gives a state's residuals and their cost. `direction` solves the normal equations of those residuals
    at some damping, and returns the state after any share of that step. The damping falls no lower than `least`.
    """
    residuals, cost = evaluate(state)
    least = _LEAST_DAMPING * damping if least is None else least
    for _ in range(steps):
        along = direction(state, residuals, damping)
        for share in _SHARES:
            trial = along(share)
            trial_residuals, trial_cost = evaluate(trial)
            settled = share == 1 and abs(cost - trial_cost) < tolerance * trial_cost + _NO_COST
            if trial_cost < cost or settled:
                break
        damping = max(damping / 3, least) if share == 1 else damping * 2 / share
        if trial_cost < cost:
            state, residuals, cost = trial, trial_residuals, trial_cost
        if settled:
            break
    return state, cost
