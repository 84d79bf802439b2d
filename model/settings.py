"""The user's choices for one capture."""

from collections.abc import Callable
from dataclasses import dataclass

from .errors import KinetraceError, unknown_name
from .human import HUMAN, LIMBS

# Each solver's name, its label and when to use it.
SOLVERS = {
    "auto": ("Automatic", "The best means that the take and the add-on have"),
    "twist": ("Twist Tracker", "Follows the image from marked joints. One camera or many, calibrated or not"),
    "annealing": ("Annealed Particles", "Searches many poses in each frame: for kicks, spins and handstands"),
    "library": ("Motion Library", "Bends a similar clip to marks all through the shot. One camera, which may pan"),
    "hull": ("Visual Hull", "Fast, and starts by itself from a T-pose. Three or more fixed, calibrated cameras"),
}
# Every solver may read the quality's name. These are the particle filter's particles and layers.
QUALITIES = {"draft": (60, 3), "normal": (120, 5), "fine": (300, 8)}
DETAIL_CHOICES = ("auto", "on", "off")  # for hands and face; auto captures them if they are large enough
ALL_ACTORS, MOST_ACTORS = 0, 8
HEIGHT_RANGE = (0.5, 2.6)
THRESHOLD_RANGE = (0.2, 5.0)
MOST_PARTICLES, MOST_LAYERS = 5000, 50

# Called with the stage's name and the fraction of the whole job that is done.
Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Settings:
    """Only numbers, strings and tuples of them, so that it reaches the worker as JSON."""

    solver: str = "auto"
    height: float | None = None  # the actor's, in metres
    seed: int = 0
    detector: bool = True
    model: str = ""  # the user's own copy of the detector's weights
    quality: str = "normal"
    particles: int = 0  # 0: as the quality says
    layers: int = 0  # 0: as the quality says; 1: plain Condensation
    locked: tuple[str, ...] = ()  # bones that keep the turn they start with
    left_out: tuple[str, ...] = ()  # limbs that are not looked for, and stay at ease
    threshold: float = 1.0  # higher leaves more out of the silhouettes
    reference: str = ""  # the name of the library's clip to bend; empty: whichever fits best
    hands: str = "auto"
    face: str = "auto"
    neutral_frame: int | None = None  # the scene's frame in which the face is at rest; None: found in the take
    actors: int = 1  # or ALL_ACTORS
    other_heights: tuple[float, ...] = ()  # of the second actor and those after, in metres; 0 where unknown

    def __post_init__(self) -> None:
        names = [("solver", self.solver, tuple(SOLVERS)), ("quality", self.quality, tuple(QUALITIES))]
        names += [("choice", choice, DETAIL_CHOICES) for choice in (self.hands, self.face)]
        names += [("bone", bone, HUMAN.bones) for bone in self.locked]
        names += [("limb", limb, tuple(LIMBS)) for limb in self.left_out]
        for kind, name, known in names:
            if name not in known:
                raise KinetraceError(f"{kind.capitalize()}: {unknown_name(kind, name, known)}")
        low, high = HEIGHT_RANGE
        for height in (self.height, *filter(None, self.other_heights)):
            if height is not None and not low <= height <= high:
                raise KinetraceError(f"Height {height:g} is not a person's. Give it in metres, {low} to {high}.")
        if self.seed < 0:
            raise KinetraceError(f"Seed {self.seed} is negative. Give a whole number from 0 up.")
        if not ALL_ACTORS <= self.actors <= MOST_ACTORS:
            raise KinetraceError(f"{self.actors} actors cannot be captured at once. Ask for 1 to {MOST_ACTORS}.")
        for name, value, (low, high) in (
            ("Particles", self.particles, (0, MOST_PARTICLES)),
            ("Layers", self.layers, (0, MOST_LAYERS)),
            ("Threshold", self.threshold, THRESHOLD_RANGE),
        ):
            if not low <= value <= high:
                raise KinetraceError(f"{name} {value:g} is out of range. Give {low} to {high}.")

    def height_of(self, actor: int) -> float | None:
        heights = (self.height, *self.other_heights)
        return heights[actor] or None if actor < len(heights) else None
