"""One camera's pictures and foreground, frame by frame."""

import threading
from contextlib import closing
from functools import cached_property

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.take import Media, Shot
from ...vision.silhouettes.background import NO_BONES, Background
from ...vision.silhouettes.crops import Crop
from ...vision.video.reader import FrameReader, probe

_LEARNING = threading.Semaphore(2)  # cameras that learn their rooms at once, each holding many pictures
_ROOM_FRAMES = 12
_TAKE_FRAMES = 11
_REMEDY = "Film the empty room without touching the camera, or supply mattes."


class CameraFrames:
    """Not for two threads at once. With `learn`, a fixed camera that has no empty room learns one from the take."""

    def __init__(self, shot: Shot, frame_count: int, threshold: float, learn: bool, cache_bytes: int) -> None:
        self.shot, self._frame_count, self._threshold = shot, frame_count, threshold
        self.learns = learn and not shot.background and not shot.mattes and len(shot.cameras) <= 1
        self.notes: list[str] = []
        self._reader = FrameReader(shot.footage, cache_bytes=cache_bytes)
        self._mattes = FrameReader(shot.mattes, cache_bytes=cache_bytes // 2) if shot.mattes else None

    def close(self) -> None:
        self._reader.close()
        if self._mattes:
            self._mattes.close()

    def picture(self, frame: int) -> Array:
        return self._reader.read(self.shot.footage.source_frame(frame))

    def crop(self, frame: int, window: Array, size: tuple[int, int]) -> Crop:
        return Crop(window, size, self.shot.size, self.shot.camera_at(frame) if self.shot.cameras else None)

    def foreground(self, frame: int, picture: Array, crop: Crop, cut: Array, bones: Array = NO_BONES) -> Array | None:
        """The mask, as bytes 0 and 1, in `cut`, which is the crop of the picture. None if there is no way to tell."""
        if self._mattes and self.shot.mattes:
            matte = self._mattes.read(self.shot.mattes.source_frame(frame))
            if matte.shape != picture.shape:
                matte = cv2.resize(matte, self.shot.size)
            return (crop.cut(matte).max(-1) > 127).view(np.uint8) & crop.seen
        if self.room is None:
            return None
        return self.room.foreground(crop, cut, self.room.exposure(picture), self._threshold, bones) & crop.seen

    def overview(self, frame: int, longest: int) -> tuple[Crop, Array, Array | None]:
        """The whole picture, reduced to at most `longest` pixels, and its foreground."""
        scale, (width, height) = min(1.0, longest / max(self.shot.size)), self.shot.size
        crop = self.crop(frame, np.diag([scale, scale, 1]), (int(width * scale) + 1, int(height * scale) + 1))
        whole = self.picture(frame)
        picture = crop.cut(whole)
        return crop, picture, self.foreground(frame, whole, crop, picture)

    def largest(self, frame: int) -> Array:
        """The middle of the largest piece of foreground, in ideal pixels, or NaN."""
        crop, _, mask = self.overview(frame, 400)
        if mask is not None:
            count, _, statistics, middles = cv2.connectedComponentsWithStats(mask)
            areas = statistics[1:, cv2.CC_STAT_AREA]
            if count > 1 and areas.max() > 0.002 * mask.size:
                return middles[1 + np.argmax(areas)] / crop.window[0, 0]
        return np.full(2, np.nan)

    @cached_property
    def room(self) -> Background | None:
        with _LEARNING:
            return self._learnt_room()

    def _learnt_room(self) -> Background | None:
        if self.learns:
            frames = np.unique(np.linspace(0, self._frame_count - 1, _TAKE_FRAMES).astype(int))
            with closing(FrameReader(self.shot.footage, cache_bytes=0)) as reader:
                pictures = [reader.read(self.shot.footage.source_frame(n)) for n in frames]
            return Background.of_take(pictures)
        if self.shot.background is None:
            return None
        try:
            return self._empty_room(self.shot.background)
        except _UnusableRoomError as reason:
            self.notes.append(f"{self.shot.name}: {reason}, so it is not used. {_REMEDY}")
            return None

    def _empty_room(self, media: Media) -> Background:
        if len(self.shot.cameras) > 1:
            raise _UnusableRoomError("the camera moves, and an empty room holds for one position")
        info = probe(media)
        if info.size != self.shot.size:
            sizes = ["{}x{}".format(*size) for size in (info.size, self.shot.size)]
            raise _UnusableRoomError(f"the empty room is {sizes[0]} but the footage is {sizes[1]}")
        first = int(np.clip(media.source_frame(0), 0, info.frame_count - 1))
        with closing(FrameReader(media, cache_bytes=0)) as reader:
            frames = range(first, min(info.frame_count, first + _ROOM_FRAMES))
            room = Background.of_empty_room(reader.read(frame) for frame in frames)
        with closing(FrameReader(self.shot.footage, cache_bytes=0)) as reader:
            aligned = room.aligned(reader.read(self.shot.footage.source_frame(0)))
        if aligned is None:
            raise _UnusableRoomError("the empty room was filmed from another place, or the camera moved")
        return aligned


class _UnusableRoomError(KinetraceError):
    pass
