"""Help for a tracker from outside its own frames. The base class gives none."""

from ..core.fit import Fit


class Cues:
    checks = False  # whether `confidence` would notice a track that drifts
    fixed = False  # whether the body must stay exactly as it is

    def recover(self, frame: int, fit: Fit) -> Fit | None:
        """A rough fit, for a frame in which the track is in doubt."""
        return None

    def confidence(self, frame: int, fit: Fit, seen: float) -> float:
        """Of a frame's fit, given how well it matches the images."""
        return seen
