"""The actor's keypoints in every camera by itself, for syncing and calibrating."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ...model.settings import Progress, Settings
from ...model.take import Take
from ...model.tracks import Track, Tracklet
from .actors import people_in_view
from .detection import NeuralDetector
from .tracklets import follow_views


class ActorTracks:
    """Looks at the given spans of each view's frames."""

    def __init__(
        self, take: Take, settings: Settings, weights: Path, spans: Sequence[Sequence[range]], progress: Progress
    ) -> None:
        self._take, self._settings, self._weights, self._spans, self._progress = (
            take,
            settings,
            weights,
            spans,
            progress,
        )
        self.tracklets = self._followed(everyone=False)
        self._everyone: list[list[Tracklet]] = []

    def follow(self) -> list[Track]:
        found = [people_in_view(self._take, view, own, 1) for view, own in enumerate(self.tracklets)]
        return [
            people[0][1] if people else Track.of(shot.name, shot.size, {})
            for shot, people in zip(self._take.shots, found, strict=True)
        ]

    def someone_else(self, view: int) -> Track | None:
        """The most prominent person in a view who is not the one that was followed."""
        self._everyone = self._everyone or self._followed(everyone=True)
        people = people_in_view(self._take, view, self._everyone[view], 2)
        return people[1][1] if len(people) > 1 else None

    def _followed(self, everyone: bool) -> list[list[Tracklet]]:
        with closing(NeuralDetector(self._take, self._weights)) as detector:
            return follow_views(self._take, self._settings, detector, self._progress, self._spans, everyone=everyone)
