"""Each person's track in every view of a calibrated take, with second looks where a view lost them or disagrees."""

import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ...model.arrays import Array, length
from ...model.figure import LIMB_JOINTS, colour_difference, usual_colours
from ...model.keypoints import Detector, Person
from ...model.settings import Progress
from ...model.take import Take
from ...model.tracks import Track, Tracklet
from ...solvers.automatic.association.doubts import ALIKE, ONE_PLACE, spans_of
from ...solvers.automatic.association.identities import Stretch
from ...solvers.automatic.association.multi_view import Walker, follow_world
from ...solvers.automatic.association.rays import Rays
from ...vision.appearance import colours_of
from ...vision.networks.body import Region
from .clock import SourceClock, clip_frames
from .detection import NeuralDetector
from .trail import crowd_around

_RATE = 15  # instants a second
_IN_VIEW = 0.3  # the share of somebody's joints that must be in a picture for a second look
_CHUNK = 150  # instants that are prepared at once


@dataclass(eq=False)
class World:
    """Call `follow` first."""

    take: Take
    tracklets: list[list[Tracklet]]
    detector: Detector
    left_out: tuple[int, ...] = ()  # views
    walkers: list[Walker] = field(default_factory=list)
    shared: int = 0  # instants at which two views show somebody
    _counted: dict[Walker, Counter[tuple[int, int]]] = field(default_factory=dict)
    _second_looks: dict[tuple[Walker, int, float], tuple[float, Person]] = field(default_factory=dict)

    @property
    def _step(self) -> int:
        return max(round(self.take.rate / _RATE), 1)

    def follow(self, progress: Progress) -> None:
        self._clocks = [SourceClock.of(self.take, shot.footage) for shot in self.take.shots]
        with ThreadPoolExecutor(os.cpu_count()) as self._threads:
            neural = isinstance(self.detector, NeuralDetector)
            self.walkers = follow_world(self._instants(progress), self._look_again if neural else None)

    def stretch(self, walker: Walker) -> Stretch:
        """A pick holds for whoever has most of the tracklet that it lies on."""
        worth, actor = 0.0, None
        for (view, number), count in self._shares(walker).items():
            tracklet = self.tracklets[view][number]
            instants = np.ptp(tracklet.track.times) * self.take.rate / self._step + 1
            worth += Stretch.of(tracklet).worth * count / instants
            if tracklet.actor is not None and all(self._shares(w)[view, number] <= count for w in self.walkers):
                actor = tracklet.actor
        ends = np.array([walker.middles[0], walker.middles[-1]])
        return Stretch(np.array(walker.times), ends, np.ones(2), walker.colours, worth, actor)

    def track(self, walkers: list[Walker], view: int) -> Track:
        """The looks that are nearest in time to the instants at which their tracklet was this person's."""
        shot, parts = self.take.shots[view], []
        again: dict[float, Person] = {}
        half = 0.5 * self._step / self.take.rate + 1e-6
        for walker in walkers:
            times = np.array(walker.times)
            sources = np.array([-1 if (number := each.get(view)) is None else number for each in walker.sources])
            for number in np.unique(sources[sources >= 0]).tolist():
                track, own = self.tracklets[view][number].track, times[sources == number]
                nearest = own[np.searchsorted((own[1:] + own[:-1]) / 2, track.times)]
                kept = np.abs(track.times - nearest) <= half
                # Before two views met, and after the last instant, the tracklet is all that there is.
                if not any(other is not walker and self._shares(other)[view, number] for other in self.walkers):
                    kept |= (track.times < times[0]) & (sources[0] == number)
                    kept |= (track.times > times[-1]) & (sources[-1] == number)
                parts.append(track[kept])
            looked = (
                time for time, each in zip(walker.times, walker.sources, strict=True) if each.get(view, 0) is None
            )
            again |= dict(self._second_looks[walker, view, time] for time in looked)
        return Track.joined(shot.name, shot.size, [Track.of(shot.name, shot.size, again), *parts])

    def close_calls(self, walkers: list[Walker]) -> list[tuple[float, float]]:
        """The spans of seconds in which this person is at the place of another in like clothes."""
        spans = []
        for own, other in product(walkers, (other for other in self.walkers if other not in walkers)):
            times, mine, theirs = np.intersect1d(own.times, other.times, return_indices=True)
            if len(times) and colour_difference(own.colours, other.colours) < ALIKE:
                apart = length(np.array(own.middles)[mine] - np.array(other.middles)[theirs])
                spans += spans_of(times, apart < ONE_PLACE)
        return spans

    def _shares(self, walker: Walker) -> Counter[tuple[int, int]]:
        """The instants at which each view's each tracklet was this person's."""
        if walker not in self._counted:
            pairs = ((view, n) for each in walker.sources for view, n in each.items() if n is not None)
            self._counted[walker] = Counter(pairs)
        return self._counted[walker]

    def _instants(self, progress: Progress) -> Iterator[tuple[float, list[list[Rays]]]]:
        every = np.arange(0, self.take.frame_count, self._step)
        for start in range(0, len(every), _CHUNK):
            frames = every[start : start + _CHUNK]
            views = [self._rays(view, frames) for view in range(len(self.take.shots))]
            for index, frame in enumerate(frames.tolist()):
                progress("Matching the views", frame / self.take.frame_count)
                self.shared += sum(bool(own[index]) for own in views) > 1
                yield frame / self.take.rate, [own[index] for own in views]

    def _rays(self, view: int, frames: Array) -> list[list[Rays]]:
        shot, times, reach = self.take.shots[view], frames / self.take.rate, 0.6 * self._step / self.take.rate
        found: list[list[Rays]] = [[] for _ in frames]
        for number, tracklet in enumerate(self.tracklets[view]):
            own = tracklet.track.times
            if own[0] > times[-1] + reach or own[-1] < times[0] - reach:
                continue
            even = tracklet.track.between(times[0] - 1, times[-1] + 1)
            even = (even if len(even.times) else tracklet.track).at(times, reach)
            with np.errstate(all="ignore"):  # far outside the picture, a lens cannot be undone
                fixed = shot.cameras[0].undistort(even.pixels) if len(shot.cameras) == 1 else None
                for index in np.flatnonzero(even.confidence[:, LIMB_JOINTS].any(1)).tolist():
                    camera, near = shot.camera_at(frames[index]), int(np.searchsorted(own, times[index]))
                    ideal = camera.undistort(even.pixels[index]) if fixed is None else fixed[index]
                    colours = usual_colours(tracklet.colours[max(near - 1, 0) : near + 2])
                    found[index].append(Rays.of(even.person(index), ideal, camera.matrix, colours, number))
        return found

    def _look_again(self, time: float, present: list[Walker], asked: list[tuple[Walker, int]]) -> list[Rays | None]:
        frame, detector = round(time * self.take.rate), self.detector
        assert isinstance(detector, NeuralDetector)

        def look(walker: Walker, view: int) -> Rays | None:
            shot, camera = self.take.shots[view], self.take.shots[view].camera_at(frame)
            figures = {other: camera.project(other.points) for other in present}
            own = figures.pop(walker)
            inside = ((own >= 0) & (own < shot.size)).all(1)[LIMB_JOINTS].mean() >= _IN_VIEW
            if (
                view in self.left_out
                or not inside
                or not np.isfinite(own).all()
                or frame not in clip_frames(shot.footage)
            ):
                return None
            others = [other for other, figure in figures.items() if np.isfinite(figure).all()]
            far = length(walker.middle - camera.position)
            nearer = [bool(length(other.middle - camera.position) < far) for other in others]
            crowd = crowd_around(own, [figures[other] for other in others], nearer)
            picture = detector.picture(view, frame)
            if not (found := detector.networks.look(picture, Region.around(own), crowd=crowd)):
                return None
            self._second_looks[walker, view, time] = float(self._clocks[view].take_times_of([frame])[0]), found.person
            with np.errstate(all="ignore"):
                ideal = camera.undistort(found.person.pixels)
            return Rays.of(found.person, ideal, camera.matrix, colours_of(picture, found.person), None)

        return list(self._threads.map(lambda pair: look(*pair), asked))
