"""The empty room: each pixel's mean and deviation, from its own footage or from the take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...model.arrays import Array
from .crops import Crop
from .subtraction import subtract

_NOISE = 7.0  # grey levels by which compression alone changes a colour
_DEVIATIONS = 3.0  # of a pixel's own, within which it is unchanged
_EDGE = 0.2  # of the contrast around a pixel, which counts as noise
_NUDGE = 0.006  # of the picture: pressing a button on the camera moves it this much
_SLIP = 0.9  # pixels of a thumbnail by which the room's edges may be off
NO_BONES = np.zeros((0, 2))
_SUM, _SQUARE = np.ones((1, 3), np.float32), np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Background:
    mean: Array  # (h, w, 3) bytes
    deviation: Array  # (h, w) bytes

    @classmethod
    def of_empty_room(cls, pictures: Iterable[Array]) -> "Background":
        """Of up to 80 pictures. The sums are 16-bit, which keeps 4K footage small."""
        others = iter(pictures)
        first, count = next(others), 1
        total, changes = first.astype(np.uint16), np.zeros(first.shape[:2], np.uint16)
        for picture in others:
            count += 1
            total += picture
            np.add(changes, cv2.transform(cv2.absdiff(picture, first), _SUM), out=changes)
        # Two samples of noise differ by 1.13 deviations on average.
        deviation = cv2.convertScaleAbs(changes, alpha=1 / (3 * 1.13 * max(count - 1, 1)))
        return cls(cv2.convertScaleAbs(total, alpha=1 / count), deviation)

    @classmethod
    def of_take(cls, pictures: Sequence[Array]) -> "Background":
        """The median of pictures spread over a take: right wherever the actor is for less than half of it."""
        mean, deviation = np.empty_like(pictures[0]), np.empty(pictures[0].shape[:2], np.uint8)
        for top in range(0, len(mean), 64):
            rows = slice(top, top + 64)
            band = [picture[rows] for picture in pictures]
            mean[rows] = _median(band)
            deviation[rows] = _median([cv2.transform(cv2.absdiff(part, mean[rows]), _SUM / 2) for part in band])
        # A large deviation is the actor's doing, not the room's.
        return cls(mean, np.where(deviation > 6, np.uint8(min(np.median(deviation[::8, ::8]), 6)), deviation))

    def exposure(self, picture: Array) -> Array:
        """The gain of each channel from the room to the picture, most of which shows the room."""
        step = max(picture.shape[:2]) // 48 + 1
        seen, room = (np.add(each[::step, ::step].T, 0.5, order="C").reshape(3, -1) for each in (picture, self.mean))
        return np.partition(seen / room, seen.shape[1] // 2)[:, seen.shape[1] // 2]

    def aligned(self, picture: Array) -> "Background | None":
        """The room as the picture's camera sees it, if that was only nudged. None if it was moved."""
        room, seen = _thumbnail(self.mean), _thumbnail(cv2.transform(picture, np.diag(1 / self.exposure(picture))))
        window = cv2.createHanningWindow(room.shape[::-1], cv2.CV_32F)
        shift = np.array(cv2.phaseCorrelate(*((grey - grey.mean()) * window for grey in (room, seen)))[0])
        still, nudged = _slip(room, seen), _slip(_shifted(room, shift), seen)
        if 0.3 < np.linalg.norm(shift) < _NUDGE * max(room.shape) and nudged < min(0.8 * still, _SLIP):
            shift *= np.array(picture.shape[1::-1]) / room.shape[::-1]
            return Background(_shifted(self.mean, shift), _shifted(self.deviation, shift))
        return self if still < _SLIP else None

    def foreground(self, crop: Crop, cut: Array, gain: Array, threshold: float, bones: Array = NO_BONES) -> Array:
        """The mask, as bytes 0 and 1, of what is neither room nor shadow in `cut`, the crop of a picture.

        `bones` (n, 2) are pixels at which the actor is expected, and none of their shadow.
        """
        *channels, deviation = cv2.split(crop.cut(self._layers))
        channels = [cv2.convertScaleAbs(channel, alpha=factor) for channel, factor in zip(channels, gain, strict=True)]
        # An edge of the room that moves by a fraction of a pixel is no actor.
        room, edges = cv2.merge(channels), cv2.morphologyEx(channels[1], cv2.MORPH_GRADIENT, _SQUARE)
        noise = cv2.addWeighted(deviation, _DEVIATIONS * threshold, edges, _EDGE * threshold, _NOISE * threshold)
        return subtract(cut, room, noise, threshold, bones)

    @cached_property
    def _layers(self) -> Array:
        """The mean and the deviation, which are cropped at once."""
        return np.dstack([self.mean, self.deviation])


def _median(pictures: Sequence[Array]) -> Array:
    """By a sorting network, which on bytes is many times faster than numpy's median."""
    values = list(pictures)
    for last in range(len(values) - 1, len(values) // 2 - 1, -1):
        for k in range(last):
            values[k], values[k + 1] = cv2.min(values[k], values[k + 1]), cv2.max(values[k], values[k + 1])
    return values[len(values) // 2]


def _thumbnail(picture: Array) -> Array:
    factor = min(1.0, 480 / max(picture.shape[:2]))
    grey = cv2.resize(
        cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA
    )
    # Even sizes that the Fourier transform takes unpadded; odd ones put the peak half a pixel off.
    height, width = (2 * cv2.getOptimalDFTSize(side // 2) for side in grey.shape)
    return cv2.resize(grey, (width, height)).astype(np.float32)


def _shifted(picture: Array, shift: Array) -> Array:
    move = np.column_stack([np.eye(2), shift])
    return cv2.warpAffine(picture, move, picture.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def _slip(room: Array, seen: Array) -> float:
    """By how many pixels the room's strongest edges would have to move, at the median, to explain what is seen."""
    slopes = np.hypot(*np.gradient(room))
    edges = slopes >= np.percentile(slopes, 95)
    return float(np.median(np.maximum(np.abs(seen - room)[edges] - 2, 0) / (slopes[edges] + 1)))
