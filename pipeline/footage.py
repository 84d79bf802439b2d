"""Answers a solver's requests for observations. Each camera has a thread, so frames are prepared in the background."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..model.arrays import Array
from ..model.observations import OUTLINE_SPACING, Sight, Silhouettes, lookup
from ..model.settings import Settings
from ..model.take import Take
from ..model.views import Views
from ..vision import colours, silhouettes
from ..vision.crops import PIXELS_PER_HEIGHT, Crop, windows_around
from ..vision.detector import Detection
from .feed import Feed

_CACHE_BYTES = 320 << 20  # for reading backwards, shared by all cameras
_FULLEST = 0.7  # of a crop
_EMPTIEST = 60  # pixels
_TROUBLES = {
    "unseen": "the actor is outside this camera's picture in {}. If that is not so, check its calibration.",
    "empty": "the silhouette is empty in {}. Lower the threshold, or check the empty room and the calibration.",
    "full": "the silhouette fills the picture in {}. Raise the threshold, or film the empty room in the same light.",
    "still": "the actor moves too little for the room to be learnt from the take, in {}. Film the empty room.",
}

# The detector's view of the actor in one view and frame, given the bones' heads. It stands in for an empty room.
Masks = Callable[[int, int, Array], Detection | None]


@dataclass(frozen=True)
class Needs:
    """What to prepare in the background. Colours and edges that were not asked for are worked out on demand."""

    colours: bool = True
    edges: bool = False
    learn_room: bool = False  # from the take itself, where no empty room is given
    joints: Array | None = None  # (frames, n, 3): where the actor is, which makes that room better


@dataclass(frozen=True, eq=False)
class _Part:
    picture: Array
    seen: Array
    mask: Array
    usable: bool
    trace: tuple[Array, Array, Array]
    pyramid: list[Array] | None
    edges: Array | None


class TakeFootage:
    def __init__(self, take: Take, settings: Settings, needs: Needs, masks: Masks | None = None) -> None:
        cache = _CACHE_BYTES // len(take.shots)
        self.feeds = [Feed(shot, take.frame_count, settings.threshold, needs.learn_room, cache) for shot in take.shots]
        for feed in self.feeds:
            feed.joints = needs.joints
        self._threads = [ThreadPoolExecutor(1) for _ in take.shots]
        self._needs, self._masks = needs, masks
        self._verdicts: list[dict[int, str]] = [{} for _ in take.shots]  # the latest for each frame

    def close(self) -> None:
        for thread, feed in zip(self._threads, self.feeds, strict=True):
            thread.shutdown(cancel_futures=True)
            feed.close()

    def look(self, frame: int, views: Views, joints: Array, size: float) -> Sight:
        windows, extent = windows_around(views, joints, size)
        pixels, pixel = Views(windows @ views.matrices).project(joints), size / PIXELS_PER_HEIGHT
        parts = [
            thread.submit(
                self._prepare, view, frame, feed.crop(frame, windows[view], extent), joints, pixels[view], pixel
            )
            for view, (thread, feed) in enumerate(zip(self._threads, self.feeds, strict=True))
        ]
        return _Sight(windows, pixel, parts, pixels, [len(feed.shot.cameras) == 1 for feed in self.feeds])

    def drop_poor_rooms(self, sights: list[Sight]) -> None:
        """Stop using each learnt room that fails in over a quarter of these sights: it is poor in the rest too."""
        for feed, share in zip(self.feeds, np.mean([s.silhouettes.usable for s in sights], axis=0), strict=True):
            if feed.learns and share < 0.75:
                feed.forget_room()

    def survey(self, frame: int) -> Array:
        jobs = [thread.submit(feed.largest, frame) for thread, feed in zip(self._threads, self.feeds, strict=True)]
        return np.array([job.result() for job in jobs])

    def notes(self, beside: tuple[str, ...] = ()) -> tuple[str, ...]:
        notes = []
        for feed, verdicts in zip(self.feeds, self._verdicts, strict=True):
            notes += feed.notes
            for verdict, count in Counter(list(verdicts.values())).items():
                if verdict and verdict not in beside and count > 0.25 * len(verdicts):
                    share = "every frame" if count == len(verdicts) else f"{count} frames"
                    notes.append(f"{feed.shot.name}: {_TROUBLES[verdict].format(share)}")
        return tuple(notes)

    def _prepare(self, view: int, frame: int, crop: Crop, joints: Array, pixels: Array, pixel: float) -> _Part:
        feed = self.feeds[view]
        whole = feed.picture(frame)
        picture = crop.cut(whole)
        shown = pixels[lookup(crop.seen[None], np.array(0), pixels)]
        mask, verdict = None, "unseen"
        if len(shown):
            mask, verdict = _judged(feed.foreground(frame, whole, crop, picture), crop, shown, feed.learns)
            if mask is None and self._masks and (found := self._masks(view, frame, joints)):
                cut = (crop.cut_inset(found.silhouette(), found.region.matrix) > 127).view(np.uint8) & crop.seen
                mask, verdict = _judged(cut, crop, shown, learnt=False)
        self._verdicts[view][frame] = verdict
        pyramid = colours.pyramid(picture) if self._needs.colours else None
        edges = silhouettes.edge_map(picture, mask) if self._needs.edges else None
        if mask is None:
            return _Part(
                picture, crop.seen, np.zeros_like(picture[..., 0]), False, _no_trace(crop.size), pyramid, edges
            )
        trace = silhouettes.trace(mask, crop.seen, OUTLINE_SPACING / pixel)
        return _Part(picture, crop.seen, mask, True, trace, pyramid, edges)


def _judged(foreground: Array | None, crop: Crop, joints: Array, learnt: bool) -> tuple[Array | None, str]:
    """The actor's part of a foreground, or None and what is wrong with it."""
    if foreground is None:
        return None, ""
    if np.count_nonzero(foreground) > _FULLEST * np.count_nonzero(crop.seen):
        return None, "full"
    mask = silhouettes.keep_actor(foreground, joints)
    # Whatever part of the actor stayed in one place has been learnt as the room.
    if learnt and lookup(cv2.dilate(mask, np.ones((9, 9), np.uint8))[None], np.array(0), joints).mean() < 0.85:
        return None, "still"
    return (mask, "") if np.count_nonzero(mask) >= _EMPTIEST else (None, "empty")


def _no_trace(size: tuple[int, int]) -> tuple[Array, Array, Array]:
    return np.full(size[::-1], 1000, np.float32), np.zeros((0, 2)), np.zeros((0, 2))


@dataclass(frozen=True, eq=False)
class _Sight:
    windows: Array
    pixel: float
    _futures: list[Future[_Part]]
    _joints: Array
    _fixed: list[bool]

    @cached_property
    def _parts(self) -> list[_Part]:
        return [future.result() for future in self._futures]

    @cached_property
    def seen(self) -> Array:
        return np.stack([part.seen for part in self._parts])

    @cached_property
    def pictures(self) -> Array:
        return np.stack([part.picture for part in self._parts])

    @cached_property
    def silhouettes(self) -> Silhouettes:
        masks, traces = [part.mask for part in self._parts], [part.trace for part in self._parts]
        return silhouettes.gather(masks, traces, np.array([part.usable for part in self._parts]))

    @cached_property
    def edges(self) -> Array:
        return np.stack(
            [
                silhouettes.edge_map(p.picture, p.mask if p.usable else None) if p.edges is None else p.edges
                for p in self._parts
            ]
        )

    @cached_property
    def _pyramids(self) -> list[Array]:
        pyramids = [part.pyramid or colours.pyramid(part.picture) for part in self._parts]
        return [np.stack(level) for level in zip(*pyramids, strict=True)]

    def colours(self, level: int) -> Array:
        return self._pyramids[level]

    def drift(self, earlier: Sight) -> Array:
        drift = self.windows @ np.linalg.inv(earlier.windows)
        for view in np.flatnonzero(np.logical_not(self._fixed)):
            pictures = earlier.pictures[view], self.pictures[view]
            drift[view] = colours.background_motion(*pictures, self._joints[view], drift[view])
        return drift
