"""What the background of one camera's footage tells: its cuts, which way is up, and how the camera moves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.corners import CornerTracks
from ...model.keypoints import Person
from ...model.take import Shot, Take
from ...model.tracks import Track
from ...solvers.automatic.world import World
from ...vision.geometry import cuts
from ...vision.geometry.features import Grey, track_corners
from ...vision.geometry.stillness import WOBBLE, Anchor
from ...vision.geometry.verticals import Perspective, perspective
from ...vision.video.reader import FrameReader
from .camera_motion import calibrated_path, guessed_world
from .clock import SourceClock

_WATCH_EVERY, _CHECK_EVERY = 0.15, 0.25  # seconds between pictures, at the most, and between checks of stillness
_FOLLOW_RATE = 30.0  # about the pictures a second in which a moving camera's corners are followed
_KEPT, _LEVELLED = 6, 3  # pictures that are kept at the most, and those of them whose straight edges are looked at
_LEVEL_EVERY = 2.0  # seconds between such pictures of a camera that moves
_SURE_FOCAL = 0.08  # the deviation of its logarithm, at which one picture of a still camera is enough
_MARGIN = 0.15  # around a person's keypoints, as a share of their extent
_RECENT = 0.5  # seconds for which somebody is taken to be where they were last seen


class Scenery:
    """Frames are the take's. Pictures that were not shown to `watch` are read when they are needed."""

    def __init__(self, shot: Shot, take: Take) -> None:
        self._shot, self._take = shot, take
        self._thumbnails: dict[int, Array] = {}
        self._boxes: dict[int, Array] = {}
        self._kept: dict[int, Grey] = {}
        self._keep_every = take.frame_count / _KEPT
        self._moves: list[tuple[int, int]] = []  # frames between which the camera has moved
        self._anchor: Anchor | None = None
        self._checked = 0
        self._corners: dict[range, CornerTracks] = {}  # of the last shot whose camera moved

    def watch(self, frame: int, picture: Array, people: Sequence[Person] = ()) -> None:
        if not 0 <= frame < self._take.frame_count:
            return
        if people or frame not in self._boxes:
            self._boxes[frame] = _boxes([person.pixels[person.confidence > 0] for person in people])
        if frame in self._thumbnails:
            return
        self._thumbnails[frame], boxes = cuts.thumbnail(picture), self._boxes[frame]
        if all(abs(frame - other) >= self._keep_every for other in self._kept):
            self._kept[frame] = Grey(picture)
        if self._anchor and abs(frame - self._checked) < _CHECK_EVERY * self._take.rate:
            return
        self._checked, shift = frame, self._anchor.shift(picture, boxes) if self._anchor else np.nan
        if self._anchor and shift > WOBBLE:
            self._moves.append((min(self._anchor.frame, frame), max(self._anchor.frame, frame)))
        if np.isnan(shift) or shift > WOBBLE:
            self._anchor = Anchor(frame, picture, boxes)

    def cuts(self) -> list[int]:
        """The first frames of the shots after the first."""
        self._watch_the_rest()
        pairs = cuts.sudden_changes(self._thumbnails, self._take.rate)
        if not pairs:
            return []
        footage = self._shot.footage
        with FrameReader(footage, cache_bytes=0) as reader:
            found = [
                cuts.cut_between(a, b, lambda n: reader.read(footage.source_frame(n)), (self._boxes[a], self._boxes[b]))
                for a, b in pairs
            ]
        return [frame for frame in found if frame is not None]

    def world(self, track: Track, frames: range) -> tuple[World, tuple[str, ...]]:
        """For one uncalibrated shot between cuts. The world's frames count from the first of these."""
        rate = self._take.rate
        track = track.between((frames.start - 0.5) / rate, (frames.stop - 0.5) / rate)
        corners, views = self._followed(track, frames) if self._moved(track, frames) else (None, {})
        views = views or self._perspectives(track, frames)
        world, notes = guessed_world(track, corners, views, frames, rate)
        return world, tuple(f"{self._shot.name}: {note}" for note in notes)

    def path(self, track: Track, camera: Camera) -> tuple[Camera, ...]:
        """One for each frame, about a camera that was calibrated as if it stood still; or that camera if it did."""
        frames = range(self._take.frame_count)
        if not self._moved(track, frames):
            return (camera,)
        corners = self._corners.get(frames) or self._followed(track, frames)[0]
        ideal = replace(track, pixels=camera.undistort(track.pixels))
        corners = replace(corners, pixels=camera.undistort(corners.pixels))
        return calibrated_path(ideal, corners, camera, np.array(frames) / self._take.rate)

    def _moved(self, track: Track, frames: range) -> bool:
        self._watch_the_rest()
        return len(track.times) > 1 and any(early in frames and late in frames for early, late in self._moves)

    def _followed(self, track: Track, frames: range) -> tuple[CornerTracks, dict[int, Perspective]]:
        """The corners of a camera that moves, and some frames' perspectives, from one more pass over the footage."""
        rate, views = self._take.rate, {}
        wanted = np.union1d(frames[:: max(round(rate / _FOLLOW_RATE), 1)], frames[-1])
        clock = SourceClock.of(self._take, self._shot.footage)
        times, first = np.unique(clock.take_times_of(wanted.tolist()), return_index=True)
        chosen, count = wanted[first].tolist(), max(_LEVELLED, round(len(frames) / rate / _LEVEL_EVERY))
        levelled = {chosen[int((n + 0.5) * len(chosen) / count)] for n in range(count)}

        def greys() -> Iterator[tuple[Grey, Array]]:
            for frame, picture in zip(chosen, self._pictures(chosen), strict=True):
                grey, boxes = Grey(picture), self._boxes_at(track, frame)
                if frame in levelled and (found := perspective(grey, boxes)):
                    views[frame] = found
                yield grey, boxes

        self._corners = {frames: track_corners(greys(), times)}
        return self._corners[frames], views

    def _perspectives(self, track: Track, frames: range) -> dict[int, Perspective]:
        greys, views = {frame: grey for frame, grey in sorted(self._kept.items()) if frame in frames}, {}
        if not greys:
            middle = frames[len(frames) // 2]
            greys = dict(zip([middle], map(Grey, self._pictures([middle])), strict=True))
        for frame in list(greys)[:: -(-len(greys) // _LEVELLED)]:
            if found := perspective(greys[frame], self._boxes_at(track, frame)):
                views[frame] = found
                if found.focal and found.focal[1] < _SURE_FOCAL:
                    break
        return views

    def _pictures(self, frames: Sequence[int]) -> Iterator[Array]:
        if not frames:
            return
        with FrameReader(self._shot.footage, cache_bytes=0) as reader:
            for frame in frames:
                yield reader.read(self._shot.footage.source_frame(frame))

    def _watch_the_rest(self) -> None:
        stride = max(int(_WATCH_EVERY * self._take.rate), 1)
        seen = [-stride, *sorted(self._thumbnails), self._take.frame_count]
        frames = [frame for a, b in pairwise(seen) for frame in range(a + stride, b, stride)]
        for frame, picture in zip(frames, self._pictures(frames), strict=True):
            self.watch(frame, picture)

    def _boxes_at(self, track: Track, frame: int) -> Array:
        """Of everyone in the nearest picture that was watched, and the actor's."""
        reach = int(_WATCH_EVERY * self._take.rate)
        near = [n for n in range(frame - reach, frame + reach + 1) if n in self._boxes]
        others = self._boxes[min(near, key=lambda n: abs(n - frame))] if near else _boxes([])
        apart = np.abs(track.times - frame / self._take.rate)
        nearest = [apart.argmin()] if apart.min(initial=np.inf) < _RECENT else []
        return np.concatenate([others, _boxes([track.pixels[n][track.confidence[n] > 0] for n in nearest])])


def _boxes(people: Sequence[Array]) -> Array:
    """(people, 2 corners, 2) around each one's pixels (n, 2)."""
    boxes = np.reshape([(pixels.min(0), pixels.max(0)) for pixels in people if len(pixels)], (-1, 2, 2))
    return boxes + _MARGIN * np.ptp(boxes, axis=1).max(1, initial=0)[:, None, None] * np.array([[-1], [1]])
