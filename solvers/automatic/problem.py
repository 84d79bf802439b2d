"""What the whole-take solve is given for one actor, and the same on the frames of one of its rounds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...model.body import Body
from ...model.colour_crops import ColourCrops
from ...model.pose import Pose
from ...model.scope import Scope
from ...model.tracks import Track
from .observations import Observations, apparent_sizes
from .world import World

# What a benchmark may switch off.
TERMS = ("depth", "outlines", "upright", "contacts", "gravity", "symmetry", "library", "swaps")
_FINE = 30.0  # frames a second


@dataclass(frozen=True, eq=False)
class Problem:
    tracks: tuple[Track, ...]  # the keypoints in each view, in ideal pixels
    marks: tuple[Track, ...]  # the user's, with the joints as their points
    world: World
    rate: float  # the take's
    scope: Scope
    height: float | None = None
    example: tuple[Pose, Array] | None = None  # a similar clip on the take's frames, and how like each frame it is
    crops: tuple[ColourCrops, ...] = ()  # of each view
    body: Body | None = None  # if it is known already
    start: Pose | None = None  # on the take's frames: poses of that body to begin from
    without: frozenset[str] = frozenset()  # of TERMS

    @property
    def frames(self) -> int:
        return int(self.world.cameras.focals.shape[1])

    @cached_property
    def sizes(self) -> list[Array]:
        return [apparent_sizes(track) for track in self.tracks]

    @cached_property
    def one_view(self) -> bool:
        """Whether the actor's distance and size are for the priors to tell."""
        return sum(len(track.times) > 0 for track in self.tracks) < 2

    def observations(self, wanted: float, delays: Array) -> Observations:
        """At the rate nearest to the wanted one that has a whole number of the take's frames."""
        stride = max(round(self.rate / wanted), 1)
        if wanted >= _FINE and any((np.round(marks.times * self.rate) % stride).any() for marks in self.marks):
            stride = 1  # a mark is met exactly only in a frame that is solved
        rates, frames = (self.rate, self.rate / stride), -(-(self.frames - 1) // stride) + 1
        return Observations.of(self.tracks, self.sizes, delays, self.world.cameras, rates, frames)

    def marked(self, seen: Observations, delays: Array) -> Observations:
        sizes, rates = [np.ones(len(track.times)) for track in self.marks], (self.rate, seen.rate)
        marks = Observations.of(self.marks, sizes, delays, self.world.cameras, rates, len(seen))
        return replace(marks, sizes=seen.sizes)
