"""Keeps small crops of the people whom the detector sees, so that their outlines cost no second decoding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.colour_crops import ColourCrop, ColourCrops
from ...model.keypoints import Person
from ...model.take import Shot, Take
from ...model.tracks import Track
from ...vision.silhouettes.colour_bins import colour_crop
from ...vision.video.reader import FrameReader

_MOST_BYTES = 200 << 20
_CROP_BYTES = 120 << 10  # usually
_CLOSEST = 0.03  # seconds between two crops of a view


class ActorCrops:
    """A crop is known by its footage and its box, which still hold when the views are put in step or renamed."""

    def __init__(self) -> None:
        self._kept: dict[tuple, ColourCrop | None] = {}

    def watch(self, shot: Shot, picture: Array, people: Sequence[Person]) -> None:
        for person in people if len(self._kept) * _CROP_BYTES < _MOST_BYTES else ():
            box = _box(person.pixels)
            self._kept[shot.footage.paths, box.tobytes()] = colour_crop(picture, shot.size, box, 0.0)

    def of(self, take: Take, view: int, track: Track, actors: int = 1) -> ColourCrops:
        """For an actor's track in the footage's pixels. Those that were not kept are read now."""
        shot, crops = take.shots[view], []
        every = max(_CLOSEST, take.frame_count / take.rate * len(take.shots) * actors * _CROP_BYTES / _MOST_BYTES)
        chosen = np.unique(np.floor(track.times / every + 1e-6), return_index=True)[1]
        with FrameReader(shot.footage, cache_bytes=0) as reader:
            for time, pixels, trust in zip(
                track.times[chosen].tolist(), track.pixels[chosen], track.confidence[chosen], strict=True
            ):
                box = _box(pixels if np.isfinite(pixels).all() and pixels.all() else pixels[trust > 0])
                if (key := (shot.footage.paths, box.tobytes())) in self._kept:
                    crop = self._kept.pop(key)
                else:
                    picture = reader.read(shot.footage.source_frame(round(time * take.rate)))
                    crop = colour_crop(picture, shot.size, box, 0.0)
                crops += [replace(crop, time=time)] if crop else []
        lens = shot.cameras[0] if shot.cameras and shot.cameras[0].distorts else None
        return ColourCrops.of(crops, lens)


def _box(pixels: Array) -> Array:
    return np.array([pixels.min(0), pixels.max(0)], float).round(1) if len(pixels) else np.zeros((2, 2))
