"""The user's choices for one capture."""

from collections.abc import Callable
from dataclasses import dataclass

from .errors import KinetraceError, unknown_name

# Each solver's name, its label and when to use it.
SOLVERS = {
    "auto": ("Automatic", "The best means that the take and the add-on have"),
    "twist": ("Twist Tracker", "Follows the image from marked joints. One camera or many, calibrated or not"),
}
HEIGHT_RANGE = (0.5, 2.6)

# Called with the stage's name and the fraction of the whole job that is done.
Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Settings:
    """Only numbers, strings and tuples of strings, so that it reaches the worker as JSON."""

    solver: str = "auto"
    height: float | None = None  # the actor's, in metres
    seed: int = 0
    detector: bool = True

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise KinetraceError(f"Solver: {unknown_name('solver', self.solver, SOLVERS)}")
        low, high = HEIGHT_RANGE
        if self.height is not None and not low <= self.height <= high:
            raise KinetraceError(f"Height {self.height:g} is not a person's. Give it in metres, {low} to {high}.")
        if self.seed < 0:
            raise KinetraceError(f"Seed {self.seed} is negative. Give a whole number from 0 up.")
