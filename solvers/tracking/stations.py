"""Stations: points along the segments' axes at which the images are sampled, and the colour that each should have."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, length, transposed
from ...model.body import SEGMENT_BONE, SEGMENT_ROW, Body
from ...model.human import LIMBS
from ...model.observations import Crops, lookup
from ...model.surface import SEGMENT_PART, SEGMENTS, Outlines
from . import tuning

_IS_END = np.isin(SEGMENT_BONE, [bones[2] for bones in LIMBS.values()])  # hands and feet
_SPANS = length(np.diff(Body.standard().centres, axis=1)[:, 0])
_COUNTS = np.maximum(np.round(_SPANS / tuning.STATION_SPACING), 1 + _IS_END).astype(int)
SEGMENT = np.repeat(SEGMENTS, _COUNTS)
ALONG = np.concatenate([(np.arange(count, dtype="f4") + 0.5) / count for count in _COUNTS])
PART, ON_END = SEGMENT_PART[SEGMENT], _IS_END[SEGMENT]
IS_HAND = np.isin(SEGMENT_BONE, [LIMBS[arm][2] for arm in ("arm.L", "arm.R")])  # of the segments
_ON_HAND = IS_HAND[SEGMENT]
# Marks do not say where a hand points, so the stations of both hands pool their samples, and so do those of the feet.
_POOL = np.unique(np.where(ON_END, -SEGMENT_ROW[SEGMENT], np.arange(len(SEGMENT))), return_inverse=True)[1]


def view_rows(crops: Crops) -> Array:
    return np.arange(len(crops.windows), dtype=np.int32)[:, None]


@dataclass(frozen=True, eq=False)
class Stations:
    """As the views see them: arrays start (views, stations)."""

    pixels: Array
    widths: Array  # half the segment's, in pixels
    across: Array
    depths: Array  # of the near surface

    @classmethod
    def on(cls, outlines: Outlines, segments: Array = SEGMENT, along: Array = ALONG) -> "Stations":
        start, direction, across, widths, depths = (
            transposed(pairs).take(segments, -1)
            for pairs in (outlines.start, outlines.direction, outlines.across, outlines.widths, outlines.depths)
        )
        pixels = start + direction * (outlines.span.take(segments, -1) * along)[:, None]
        width, depth = (ends[:, 0] + along * (ends[:, 1] - ends[:, 0]) for ends in (widths, depths))
        return cls(transposed(pixels), width, transposed(across), depth - outlines.thickness.take(segments, -1))

    def behind(self, others: Outlines) -> Array:
        return others.hides(*others.measure(self.pixels), self.depths - tuning.HIDING_DEPTH)

    def overhang(self, crops: Crops) -> Array:
        """Metres by which the segment's solid core sticks out of the silhouette."""
        distance = lookup(crops.silhouettes.distance, view_rows(crops), self.pixels)
        return np.maximum(distance + tuning.CORE * self.widths, 0) * np.float32(crops.pixel)

    def colours(self, crops: Crops) -> Array:
        """(views, stations, 3)"""
        return lookup(crops.colours(1), view_rows(crops), self.pixels / 2)


def mismatch(seen: Array, colours: Array, precisions: Array) -> Array:
    """d² / (d² + 9), where d is in deviations between seen colours (views, n, 3) and expected ones (views, 3, n)."""
    errors = np.subtract(transposed(seen), colours, order="C")
    errors *= precisions
    squares = np.einsum("vkn,vkn->vn", errors, errors)
    return squares / (squares + 9)


class StationColours:
    """Each station's median colour and its spread, over its latest samples.

    Once a colour is known, samples that contradict it are refused. So it follows the light, but not a track that slips.
    """

    def __init__(self) -> None:
        self._samples = np.zeros((_POOL.max() + 1, tuning.COLOUR_SAMPLES, 3), np.float32)
        self._counts = np.zeros(len(self._samples), int)
        self.colours, self.precisions = np.zeros((2, 3, len(SEGMENT)), np.float32)  # no precision if never seen

    def learn(self, seen: Array, shown: Array) -> None:
        """From colours (views, stations, 3) without their views' casts, where `shown` (views, stations)."""
        agreed = mismatch(seen, self.colours, self.precisions) < tuning.DISCOLOURED
        views, stations = np.nonzero(shown & (agreed | (self._counts[_POOL] < tuning.COLOUR_KNOWN)))
        for pool, colour in zip(_POOL[stations].tolist(), seen[views, stations], strict=True):
            self._samples[pool, self._counts[pool] % tuning.COLOUR_SAMPLES] = colour
            self._counts[pool] += 1
        median = self._median(self._samples)
        spread = 1.5 * self._median(np.abs(self._samples - median[:, None]))[_POOL]  # a deviation, from the MAD
        spread[_ON_HAND] = np.minimum(spread[_ON_HAND], tuning.SHADING)  # the rest is what lies beside a hand
        self.colours = median[_POOL].T.copy()
        self.precisions = ((self._counts[_POOL, None] > 0) / np.hypot(spread, tuning.SHADING)).T.copy()

    def unlike_hands(self, colours: Array) -> Array:
        """Of colours (n, 3) without their casts."""
        hand = [int(_ON_HAND.argmax())]
        return mismatch(colours[None], self.colours[:, hand], self.precisions[:, hand])[0] > tuning.DISCOLOURED

    def _median(self, values: Array) -> Array:
        filled = np.clip(self._counts, 1, tuning.COLOUR_SAMPLES)
        ranked = np.sort(np.where((np.arange(values.shape[1]) < filled[:, None])[..., None], values, np.inf), axis=1)
        rows = np.arange(len(values))
        return (ranked[rows, (filled - 1) // 2] + ranked[rows, filled // 2]) / 2
