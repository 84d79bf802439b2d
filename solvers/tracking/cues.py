"""Help for a tracker from outside its own frames. The plain lead gives none."""

from ...model.arrays import Array
from ..core.fit import Fit
from ..core.least_squares import Term


class Cues:
    sized = False  # whether the starting fit's body was already fitted to the silhouettes
    checks = False  # whether `confidence` would notice a track that drifts
    fixed = False  # whether it must stay exactly as it is

    def terms(self, fit: Fit, frame: int) -> list[Term]:
        """More that is known of a frame."""
        return []

    def step(self, source: int, frame: int, predicted: Array) -> Array:
        """The step from the pose of frame `source`, given the one that its velocity predicts."""
        return predicted

    def recover(self, frame: int, fit: Fit) -> Fit | None:
        """A rough fit, for a frame in which the track is in doubt."""
        return None

    def confidence(self, frame: int, fit: Fit, seen: float) -> float:
        """Of a frame's fit, given how well it matches the images."""
        return seen
