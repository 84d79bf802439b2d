"""What the background of one camera's footage tells: its cuts, which way is up, and how the camera moves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model import rotations
from ...model.arrays import Array
from ...model.camera import Camera
from ...model.keypoints import Person
from ...model.take import Shot, Take
from ...model.tracks import Track
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.world import Verticals, World
from ...solvers.core.camera_path import USUAL_FOCAL, CameraPath
from ...solvers.core.orthographic import LOOKING
from ...solvers.core.shot_points import ShotPoints
from ...vision.geometry import cuts
from ...vision.geometry.features import Grey
from ...vision.geometry.panning import background_motions
from ...vision.geometry.stillness import Anchor
from ...vision.geometry.verticals import vanishing_point
from ...vision.video.reader import FrameReader

_WATCH_EVERY, _CHECK_EVERY = 0.15, 0.25  # seconds between pictures, at the most, and between checks of stillness
_KEPT, _PLUMBED = 6, 3  # pictures that are kept at the most, and those in which upright edges are looked for
_MARGIN = 0.15  # around a person's keypoints, as a share of their extent
_ELEVATION = 0.1  # radians by which a camera usually looks down on the actor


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
        self._checked, moved = frame, self._anchor.moved(picture, boxes) if self._anchor else None
        if moved and self._anchor:
            self._moves.append((min(self._anchor.frame, frame), max(self._anchor.frame, frame)))
        if moved is not False:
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
        self._watch_the_rest()
        size, rate = self._shot.size, self._take.rate
        track = track.between((frames.start - 0.5) / rate, (frames.stop - 0.5) / rate)
        verticals = self._verticals(track, frames)
        if not any(early in frames and late in frames for early, late in self._moves):
            focal, (x, y) = USUAL_FOCAL * max(size), (np.array(size) - 1) / 2
            below = np.arctan((track.pixels[..., 1].mean() - y) / focal) if len(track.times) else 0.0
            turn = rotations.exp(np.array([_ELEVATION - below, 0, 0])) @ LOOKING
            camera = Camera(size, (focal, focal), (x, y), turn, np.zeros(3))
            return World(Cameras.of([(camera,)], len(frames)), (size,), False, verticals), ()
        boxes = np.array([self._boxes_at(track, frame)[-1] for frame in frames])
        background = np.array(list(background_motions(self._pictures(frames), boxes)))
        points = np.repeat(boxes, 8, axis=1)
        path = CameraPath.guessed(ShotPoints(points, np.ones(points.shape[:2]), size, rate, (), background), _ELEVATION)
        world = World(Cameras.of([path.cameras(size)], len(frames)), (size,), False)
        return replace(world, verticals=verticals), ()

    def path(self, track: Track, camera: Camera) -> tuple[Camera, ...]:
        return (camera,)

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
        """Of everyone in the nearest picture that was watched, and last the actor's."""
        reach = int(_WATCH_EVERY * self._take.rate)
        near = [n for n in range(frame - reach, frame + reach + 1) if n in self._boxes]
        others = self._boxes[min(near, key=lambda n: abs(n - frame))] if near else _boxes([])
        nearest = np.argsort(np.abs(track.times - frame / self._take.rate))[:1]
        return np.concatenate([others, _boxes([track.pixels[n][track.confidence[n] > 0] for n in nearest])])

    def _verticals(self, track: Track, frames: range) -> Verticals | None:
        greys = {frame: grey for frame, grey in sorted(self._kept.items()) if frame in frames}
        if not greys:
            middle = frames[len(frames) // 2]
            greys = {middle: Grey(*self._pictures([middle]))}
        found = []
        for frame in list(greys)[:: -(-len(greys) // _PLUMBED)]:
            grey, boxes = greys[frame], self._boxes_at(track, frame)
            box = boxes[-1] * grey.scale if len(boxes) else np.zeros((2, 2))
            if point := vanishing_point(np.dstack([grey.image] * 3), box):
                found.append((frame - frames.start, *point))
        return Verticals(*map(np.array, zip(*found, strict=True))) if found else None


def _boxes(people: Sequence[Array]) -> Array:
    """(people, 2 corners, 2) around each one's pixels (n, 2)."""
    boxes = np.reshape([(pixels.min(0), pixels.max(0)) for pixels in people if len(pixels)], (-1, 2, 2))
    return boxes + _MARGIN * np.ptp(boxes, axis=1).max(1, initial=0)[:, None, None] * np.array([[-1], [1]])
