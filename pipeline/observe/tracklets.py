"""Everybody prominent in each view of a take, followed by itself: by the neural detector, or in imported keypoints."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ...model.keypoints import Detector, Person
from ...model.settings import MOST_ACTORS, Progress, Settings
from ...model.take import Shot, Take
from ...model.tracks import Track, Tracklet
from ...solvers.automatic.association.identities import Hint
from ...solvers.automatic.association.linking import linked
from ...vision.video.reader import FrameReader
from .clock import SourceClock
from .detection import NeuralDetector
from .detection_cache import DetectionCache
from .playback import Playback
from .view_tracking import Plan, ViewTracker

Watch = Callable[[int, int, Array, list[Person]], None]  # a view, a frame of the take, its picture, and its people

# For each quality: pictures a second that may be looked at, and `Plan.fast` for one camera, for two, and for more.
_SAMPLING = {"draft": (20, (1.2, 1.8, 2.5)), "normal": (30, (0.15, 0.3, 0.9)), "fine": (60, (0.0, 0.0, 0.0))}
_WHOLE_CLIP = 1.3  # a clip at most so many times as long as what is asked of it is followed whole, to be used again
_HINT_EVERY = 1.0  # seconds, of a shot that is marked all through
_BACKWARD_BYTES = 256 << 20  # of pictures, in all views, while somebody is traced back
_VIEWS_AT_ONCE = 6  # so that all end together, and no core waits for the last; each has a decoder's memory
_REPORT_EVERY = 0.1  # seconds


def follow_views(
    take: Take,
    settings: Settings,
    detector: Detector,
    progress: Progress,
    spans: Sequence[Sequence[range]] | None = None,
    watch: Watch | None = None,
    everyone: bool = False,
) -> list[list[Tracklet]]:
    """For each view, in seconds of the take. `spans` are each view's frames, by default the take's own."""
    spans = spans or [[range(take.frame_count)]] * len(take.shots)
    progress("Finding the joints", 0.0)
    if not isinstance(detector, NeuralDetector):
        return [_from_every_frame(take, detector, view, own) for view, own in enumerate(spans)]
    cores = os.cpu_count() or 1
    with ThreadPoolExecutor(cores) as pool, ThreadPoolExecutor(max(cores, _VIEWS_AT_ONCE)) as views:
        follower = _Follower(take, settings, detector, pool, watch, everyone)
        jobs = [[views.submit(follower.follow, view, span) for span in own] for view, own in enumerate(spans)]
        total = sum(len(span) for own in spans for span in own)
        try:
            while (state := wait(sum(jobs, []), _REPORT_EVERY, "FIRST_EXCEPTION")).not_done:
                for job in state.done:
                    job.result()
                progress("Finding the joints", min(sum(follower.done.copy().values()) / total, 1.0))
            return [[tracklet for job in own for tracklet in job.result()] for own in jobs]
        finally:
            follower.stopped.set()  # on an error or Ctrl-C, the other views must not run to their ends


def hints_of(take: Take, shot: Shot) -> tuple[Hint, ...]:
    """The user's picks, and the marks, which are all the first actor's. In seconds of the take."""
    head = JOINTS.index("head")
    hints = [
        Hint(p.actor, shot.footage.take_frame(p.source_frame) / take.rate, ((head, *p.pixel),)) for p in shot.picks
    ]
    marked = np.flatnonzero(np.isfinite(shot.marks).any((1, 2)))
    for frame in marked[np.unique(marked // (_HINT_EVERY * take.rate), return_index=True)[1]].tolist():
        marks = tuple((joint, x, y) for joint, (x, y) in enumerate(shot.marks[frame].tolist()) if np.isfinite(x + y))
        hints.append(Hint(0, frame / take.rate, marks))
    return tuple(hints)


def whole_track(shot: Shot, tracklets: Sequence[Tracklet], members: Sequence[int]) -> Track:
    return Track.joined(shot.name, shot.size, [tracklets[member].track for member in members])


def _from_every_frame(take: Take, detector: Detector, view: int, spans: Sequence[range]) -> list[Tracklet]:
    shot, clock = take.shots[view], SourceClock.of(take, take.shots[view].footage)
    frames = [frame for span in spans for frame in span]
    times, first = np.unique(clock.take_times_of(frames), return_index=True)
    people = (detector.everyone(frames[index], [view])[0] for index in first)
    return linked(shot.name, shot.size, zip(times.tolist(), people, strict=True), hints_of(take, shot))


@dataclass(eq=False)
class _Follower:
    take: Take
    settings: Settings
    detector: NeuralDetector
    pool: ThreadPoolExecutor
    watch: Watch | None
    everyone: bool

    def __post_init__(self) -> None:
        self.stopped, self.done = threading.Event(), dict[tuple[int, int], float]()

    def follow(self, view: int, span: range) -> list[Tracklet]:
        """The work is done on the footage's own clock, so that it still holds when the shot is moved."""
        shot, (rate, speeds) = self.take.shots[view], _SAMPLING[self.settings.quality]
        clock = SourceClock.of(self.take, shot.footage)
        asked = range(shot.footage.source_frame(span.start), shot.footage.source_frame(span.stop - 1) + 1)
        whole = range(clock.frames[-1] + 1)
        frames, times = clock.sampled(whole if len(whole) <= _WHOLE_CLIP * len(asked) else asked, rate)
        if not len(frames):
            return []
        hints = [replace(hint, time=round(clock.own_time(hint.time), 2)) for hint in hints_of(self.take, shot)]
        plan = Plan(
            wanted=self.settings.actors or MOST_ACTORS,
            fast=speeds[min(len(self.take.shots), len(speeds)) - 1],
            phase=view % 2,
            hints=tuple(hint for hint in hints if times[0] - 0.1 <= hint.time <= times[-1] + 0.1),
            twice=self.settings.quality == "fine" or (self.settings.quality == "normal" and len(self.take.shots) == 1),
            everyone=self.everyone,
        )
        key = shot.footage.turn, shot.footage.mirrored, int(frames[0]), int(frames[-1]), len(frames), plan
        cache = DetectionCache([*shot.footage.paths, str(self.detector.weights)], key)

        def tick(done: float) -> None:
            if self.stopped.is_set():
                raise KeyboardInterrupt
            self.done[view, span.start] = done * len(span)

        def watch(source: int, picture: Array, people: list[Person]) -> None:
            if self.watch and 0 <= (frame := shot.footage.take_frame(source)) < self.take.frame_count:
                self.watch(view, frame, picture, people)

        with closing(Playback(shot, frames.tolist(), watch if self.watch else None)) as playback:
            if stored := cache.read(shot.name, shot.size):
                shown, *found = stored
                playback.show_again(shown, tick)
            else:
                with FrameReader(shot.footage, cache_bytes=_BACKWARD_BYTES // len(self.take.shots)) as again:
                    networks = self.detector.networks
                    tracker = ViewTracker(networks, plan, times.tolist(), lambda n: again.read(frames[n]), self.pool)
                    trails = tracker.follow(playback.pictures(tick), playback.show)
                found = [trail.tracklet(shot.name, shot.size) for trail in trails]
                cache.write([playback.shown(), *found])
        return [replace(each, track=replace(each.track, times=clock.take_time(each.track.times))) for each in found]
