"""Answers a solver's requests for observations. Each camera has a thread, so frames are prepared in the background."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ...model.arrays import Array
from ...model.observations import Crops, Silhouettes
from ...model.settings import Settings
from ...model.take import Take
from ...model.views import Views
from ...vision.networks.body import Detection
from ...vision.silhouettes import colours, outlines
from ...vision.silhouettes.crops import PIXELS_PER_HEIGHT, windows_around
from .camera_frames import CameraFrames
from .crops import CropRequest, CropStack, ViewCrop, crop_view
from .prefetch import Prefetcher, is_worth_starting

_CACHE_BYTES = 320 << 20  # for reading backwards, shared by all cameras
_OFTEN = 0.25  # the share of frames from which a silhouette's fault is reported
_SHADOWED = 0.15  # of the actor's height above their lowest point: joints below it may lie amid their own shadow
_FAULTS = {
    "unseen": "the actor is outside this camera's picture in {}. If that is not so, check its calibration.",
    "empty": "the silhouette is empty in {}. Lower the threshold, or check the empty room and the calibration.",
    "full": "the silhouette fills the picture in {}. Raise the threshold, or film the empty room in the same light.",
    "still": "the actor moves too little for the room to be learnt from the take, in {}. Film the empty room.",
}

# The detector's view of the actor in one view and frame, given the bones' heads. It stands in for an empty room.
Masks = Callable[[int, int, Array], Detection | None]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Needs:
    """What to prepare in the background. Colours and edges that were not asked for are worked out on demand."""

    colours: bool = True
    edges: bool = False
    resolution: int = PIXELS_PER_HEIGHT  # of the crops: pixels over the actor's height
    learn_room: bool = False  # from the take itself, where no empty room is given


class TakeFootage:
    def __init__(
        self,
        take: Take,
        settings: Settings,
        needs: Needs,
        masks: Masks | None = None,
        cameras: Sequence[CameraFrames] = (),
    ) -> None:
        self._take, self._threshold, self._cache = take, settings.threshold, _CACHE_BYTES // len(take.shots)
        self.cameras = list(cameras) or [
            CameraFrames(s, take.frame_count, self._threshold, needs.learn_room, self._cache) for s in take.shots
        ]
        self._threads = [ThreadPoolExecutor(1) for _ in take.shots]
        self._needs, self._masks = needs, masks
        self._faults: dict[int, list[str]] = {}  # the latest for each frame
        self._prefetcher: Prefetcher | None = None
        self._handed_over = False

    def close(self) -> None:
        if self._prefetcher:
            self._prefetcher.close()
        for thread, view_frames in zip(self._threads, self.cameras, strict=True):
            thread.shutdown(cancel_futures=True)
            view_frames.close()

    def prefetch(self) -> None:
        """Start the second process, if it is worth it. It takes a second to be ready, so ask before the first fit."""
        if self._prefetcher is None and is_worth_starting(self._take):
            silhouetted = self.each(lambda _, view_frames: bool(view_frames.room or view_frames.shot.mattes))
            if all(silhouetted) or not self._masks:
                self._prefetcher = Prefetcher(self._take, self._threshold, self.cameras, self._cache)

    def crop(self, frame: int, views: Views, joints: Array, size: float) -> Crops:
        windows, extent = windows_around(views, joints, size, self._needs.resolution)
        pixels, pixel = Views(windows @ views.matrices).project(joints), size / self._needs.resolution
        raised = joints[:, 2] > joints[:, 2].min() + _SHADOWED * size
        request = CropRequest(frame, windows, extent, pixels, raised, pixel, self._needs.colours, self._needs.edges)
        beside = self._crop_beside(request)
        coming = beside or self._crop_here(request, joints)

        def wait() -> CropStack:
            cut = coming()
            # The second process has no detector to fall back on.
            if cut is None or (beside and self._masks and cut.lacks_a_silhouette):
                cut = self._crop_here(request, joints)()
            self._faults[frame] = cut.faults
            return cut

        return _Crops(
            windows, pixel, wait, pixels, [len(view_frames.shot.cameras) == 1 for view_frames in self.cameras]
        )

    def each(self, work: Callable[[int, CameraFrames], Result]) -> list[Result]:
        """Of each view and its frames, in that camera's thread, and so after all that was asked of it before."""
        return [job.result() for job in self._submit(work)]

    def locate(self, frame: int) -> Array:
        return np.array(self.each(lambda _, view_frames: view_frames.largest(frame)))

    def notes(self) -> tuple[str, ...]:
        notes = []
        for view, view_frames in enumerate(self.cameras):
            faults = [each[view] for each in self._faults.values()]
            notes += view_frames.notes
            for fault, count in Counter(faults).items():
                if fault and count > _OFTEN * len(faults):
                    share = "every frame" if count == len(faults) else f"{count} frames"
                    notes.append(f"{view_frames.shot.name}: {_FAULTS[fault].format(share)}")
        return tuple(notes)

    def _crop_here(self, request: CropRequest, joints: Array) -> Callable[[], CropStack]:
        def part(view: int, view_frames: CameraFrames) -> ViewCrop:
            return crop_view(
                request, view, view_frames, self._masks and partial(self._masks, view, request.frame, joints)
            )

        parts = self._submit(part)
        return lambda: CropStack.of([each.result() for each in parts])

    def _crop_beside(self, request: CropRequest) -> Callable[[], CropStack | None] | None:
        """From the second process, once that is ready."""
        coming = self._prefetcher.request(request) if self._prefetcher else None
        if coming and not self._handed_over:
            self._submit(lambda _, view_frames: view_frames.close())  # decoders hold much memory
        self._handed_over = coming is not None
        return coming

    def _submit(self, work: Callable[[int, CameraFrames], Result]) -> list[Future[Result]]:
        return [self._threads[view].submit(work, view, view_frames) for view, view_frames in enumerate(self.cameras)]


@dataclass(frozen=True, eq=False)
class _Crops:
    windows: Array
    pixel: float
    _wait: Callable[[], CropStack]
    _joints: Array
    _fixed: list[bool]

    @cached_property
    def _cut(self) -> CropStack:
        return self._wait()

    @property
    def seen(self) -> Array:
        return self._cut.seen

    @property
    def pictures(self) -> Array:
        return self._cut.pictures

    @property
    def silhouettes(self) -> Silhouettes:
        return self._cut.silhouettes

    @cached_property
    def edges(self) -> Array:
        if len(self._cut.edges):
            return self._cut.edges
        views = zip(self.pictures, self.silhouettes.masks.view(np.uint8), self.silhouettes.usable, strict=True)
        return np.stack([outlines.edge_map(picture, mask if usable else None) for picture, mask, usable in views])

    @cached_property
    def _pyramid(self) -> list[Array]:
        levels = self._cut.pyramid or zip(*map(colours.pyramid, self.pictures), strict=True)
        return [np.asarray(level) for level in levels]

    def colours(self, level: int) -> Array:
        return self._pyramid[level]

    def drift(self, earlier: Crops) -> Array:
        drift = self.windows @ np.linalg.inv(earlier.windows)
        for view in np.flatnonzero(np.logical_not(self._fixed)):
            pictures = earlier.pictures[view], self.pictures[view]
            drift[view] = colours.background_motion(*pictures, self._joints[view], drift[view])
        return drift
