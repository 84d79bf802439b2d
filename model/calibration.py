"""What syncing and calibrating find, and the board that may be filmed for it."""

import re
from dataclasses import dataclass, field

from .camera import Camera
from .errors import KinetraceError

GOOD, FAIR, POOR = "good", "fair", "poor"
_SQUARE_RANGE = (0.005, 0.5)  # metres
_FEWEST_SQUARES, _MOST_SQUARES = 4, 30


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each dictionary is by the shot's name. Cameras that were read from a file have no errors or verdicts."""

    cameras: dict[str, Camera]
    errors: dict[str, float] = field(default_factory=dict)  # pixels between what was seen and its reprojection
    verdicts: dict[str, str] = field(default_factory=dict)  # GOOD, FAIR or POOR
    notes: tuple[str, ...] = ()  # what the user should know, a sentence each
    unplaced: tuple[str, ...] = ()  # cameras that the file names without saying where they stand
    paths: dict[str, tuple[Camera, ...]] = field(default_factory=dict)  # of hand-held cameras, for each frame


@dataclass(frozen=True)
class Sync:
    """How far to move each shot, by name, so that all are in step."""

    shifts: dict[str, float]  # take frames later; exactly 0 for a shot that stays
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Board:
    """A ChArUco board or a checkerboard, counted in squares. The default fits A4 and Letter paper."""

    columns: int = 5
    rows: int = 7
    square: float = 0.035  # metres

    def __post_init__(self) -> None:
        if not all(_FEWEST_SQUARES <= count <= _MOST_SQUARES for count in (self.columns, self.rows)):
            raise KinetraceError(
                f"A board of {self.columns}x{self.rows} squares cannot be used. "
                f"Give {_FEWEST_SQUARES} to {_MOST_SQUARES} along each side."
            )
        low, high = _SQUARE_RANGE
        if not low <= self.square <= high:
            raise KinetraceError(f"Square size {self.square:g} is not a board's. Give it in metres, {low} to {high}.")

    @classmethod
    def parse(cls, squares: str, square: float) -> "Board":
        """From a count such as '5x7'."""
        if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[xX×*,]\s*(\d{1,9})\s*", squares)):
            raise KinetraceError(f"Board '{squares}' is not a count of squares. Give columns and rows, as in 5x7.")
        return cls(int(found[1]), int(found[2]), square)
