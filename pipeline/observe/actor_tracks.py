"""The actors' keypoints in cameras that are not calibrated, each followed by itself, for syncing and calibrating."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...model.figure import usual_colours
from ...model.settings import MOST_ACTORS, Progress, Settings
from ...model.take import Take
from ...model.tracks import Track, Tracklet
from ...solvers.calibration.sync.matching import Candidate, same_people
from .actors import people_in_view
from .detection import NeuralDetector
from .tracklets import follow_views

_BRIEF = 0.3  # of the time for which a view's first person is seen, below which another is of no use


@dataclass(eq=False)
class ActorTracks:
    take: Take
    settings: Settings
    weights: Path
    spans: Sequence[Sequence[range]]  # each view's frames that are looked at
    progress: Progress

    def follow(self) -> list[list[Track]]:
        """For each actor whom two views show, and at least for one, a track in every view."""
        wanted = self.settings.actors or MOST_ACTORS
        people = same_people([self._candidates(view, own, wanted + 1) for view, own in enumerate(self._prominent)])
        self._first = people[0] if people else {}
        return [
            [
                person[view].track if view in person else Track.of(s.name, s.size, {})
                for view, s in enumerate(self.take.shots)
            ]
            for person in [self._first, *(person for person in people[1:wanted] if len(person) > 1)]
        ]

    def someone_else(self, view: int) -> Track | None:
        """The most prominent person in a view, however small, who is not the first actor that `follow` gave."""
        for each in self._candidates(view, self._everyone[view], 3) if view in self._first else ():
            first = self._first[view].track.at(each.track.times)
            apart = np.linalg.norm(first.pixels - each.track.pixels, axis=-1)[first.confidence.any(1)]
            if not apart.size or np.median(apart) > 0.1 * each.track.extent:
                return each.track
        return None

    def _candidates(self, view: int, tracklets: list[Tracklet], most: int) -> list[Candidate]:
        people = people_in_view(self.take, view, tracklets, most)
        return [
            Candidate(track, usual_colours(np.concatenate([tracklets[n].colours for n in p.members])), p.worth, p.actor)
            for p, track in people
            if p.seconds >= _BRIEF * people[0][0].seconds
        ]

    @cached_property
    def _prominent(self) -> list[list[Tracklet]]:
        return self._followed(everyone=False)

    @cached_property
    def _everyone(self) -> list[list[Tracklet]]:
        return self._followed(everyone=True)

    def _followed(self, everyone: bool) -> list[list[Tracklet]]:
        with closing(NeuralDetector(self.take, self.weights)) as detector:
            return follow_views(self.take, self.settings, detector, self.progress, self.spans, everyone=everyone)
