"""Telling people apart in a picture: the colours of their clothes, and painting one out to look at another."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..model.arrays import Array
from ..model.figure import ENDS, FOREARMS, PART_ENDS, RADII, pixels_per_metre, usual_colours
from ..model.keypoints import Person

_ALONG = np.linspace(0.25, 0.75, 6)[:, None]  # of each bone, where its colour is read
_PLAIN = 0.5  # the confidence of a keypoint that is in plain view
_OTHER_MARGIN, _OWN_MARGIN, _FOREARM_MARGIN, _SURROUND = 0.04, 0.02, 0.08, 0.12  # metres around a figure


def colours_of(picture: Array, person: Person) -> Array:
    """(parts, 3) in CIELAB, NaN for a part that is hidden on both sides."""
    ends = person.pixels[PART_ENDS][..., None, :]
    places = (ends[:, :, 0] + _ALONG * (ends[:, :, 1] - ends[:, :, 0])).reshape(len(PART_ENDS), -1, 2)
    columns, rows = np.clip(places.round().astype(int), 0, np.array(picture.shape[1::-1]) - 1).transpose(2, 0, 1)
    # The 8-bit conversion, since the other first builds a table for a fifth of a second.
    colours = (cv2.cvtColor(picture[rows, columns], cv2.COLOR_BGR2Lab) - [0, 128, 128]) * [100 / 255, 1, 1]
    colours[np.repeat(person.confidence[PART_ENDS].min(-1) < _PLAIN, len(_ALONG), axis=1)] = np.nan
    return usual_colours(colours.swapaxes(0, 1))


def paint_out(crop: Array, own: Array, others: Sequence[Array]) -> None:
    """Fills other figures with the colour around them, except on this one. Each is (keypoints, 2) in the crop.

    Forearms are spared, since those of two people who hold each other lie too close to tell whose is whose.
    """
    kept = _drawn(crop, [own], RADII + np.where(FOREARMS, _FOREARM_MARGIN, _OWN_MARGIN))
    gone = _drawn(crop, others, np.where(FOREARMS, 0, RADII + _OTHER_MARGIN)) & ~kept
    around = _drawn(crop, others, RADII + _SURROUND) & ~gone & ~kept
    if around.any():
        crop[gone] = np.median(crop[around][::5], axis=0)


def _drawn(crop: Array, figures: Sequence[Array], radii: Array) -> Array:
    mask = np.zeros(crop.shape[:2], np.uint8)
    for figure in figures:
        widths = np.minimum(2 * radii * pixels_per_metre(figure), len(crop)).astype(int)
        lines = figure[ENDS].round().clip(-8 * len(crop), 8 * len(crop)).astype(int)
        for (start, end), width in zip(lines[widths > 0].tolist(), widths[widths > 0].tolist(), strict=True):
            cv2.line(mask, start, end, (1,), width)
    return mask > 0
