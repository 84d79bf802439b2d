"""Which pixels are the actor's, given the room behind them.

A shadow is told by Theobalt's test: the colour c is darker than the room's r, and the angle between the two is small.
Grey clothes on a grey floor pass that test too, so such pixels are judged again by what the actor wears.
"""

from functools import reduce

import cv2
import numpy as np

from ...model.arrays import Array

_SHADOW_ANGLE = 0.045  # radians between a shadow's colour and the lit surface's
_DEEPEST_SHADOW = 0.39  # share of the light
_BRIGHTER = 0.12  # share of the light that the actor may throw back onto the room
_EDGE_CHANGE = 0.4  # of the largest change nearby, at which a blurred boundary lies
_ON_BONE, _NEAR_BONE = 6, 26  # pixels of a crop: a forearm's radius, and a broad trunk's
# A pixel's vote that its colour is worn. Rows: mixed, surely the actor, like a shadow. Columns: far, near, on a bone.
_VOTES = np.array([[0, 0, 0], [1, 1, 1], [-0.4, -0.03, 1]])
_FEWEST_VOTES = np.array([4, -1, -10])  # for a colour to count as worn in each of those places
_FAINT, _PLAIN = 0.85, 1.6  # changes, in units of the noise: under the second, a pixel's place does not speak for it
_SUM, _SQUARE = np.ones((1, 3), np.float32), np.ones((3, 3), np.uint8)
# A colour's bin is the sum of three parts: one of 20 lumas, and one of 48 steps in each chroma.
_LUMAS, _CHROMAS = np.arange(256) * 20 // 256, np.clip((np.arange(256) - 80) // 2, 0, 47)
_BIN_PARTS = np.dstack([_LUMAS * 48**2, _CHROMAS * 48, _CHROMAS]).astype(np.uint16)


def subtract(cut: Array, room: Array, noise: Array, threshold: float, bones: Array) -> Array:
    """The mask, as bytes 0 and 1. `noise` (h, w) is in grey levels; the actor is expected at the pixels `bones`."""
    # Most pixels are plainly the room's, and only the others are tested.
    places = np.flatnonzero(reduce(cv2.add, cv2.split(cv2.absdiff(cut, room))) > noise)
    mask, change = np.zeros((2, *noise.shape), np.uint8)
    if not len(places):
        return mask
    seen, behind = (picture.reshape(-1, 3).take(places, 0) for picture in (cut, room))
    noise = noise.take(places).astype(np.float32)
    actor, sizes = _tested(seen, behind, noise, threshold)
    mask.ravel()[places] = actor | _dressed_alike(seen, actor, sizes / noise, places, _zones(mask.shape, bones))
    change.ravel()[places] = np.minimum(sizes, 255)
    left, top, width, height = cv2.boundingRect(mask)
    box = np.s_[max(top - 3, 0) : top + height + 3, max(left - 3, 0) : left + width + 3]
    mask[box] = _sharpened(mask[box], change[box])
    return mask


def _tested(seen: Array, room: Array, noise: Array, threshold: float) -> tuple[Array, Array]:
    """Of colours (n, 3): which are surely the actor's, and how much each has changed."""
    room = room.T.astype(np.float32, order="C")
    change = seen.T.astype(np.float32, order="C") - room
    brightness = np.sqrt(np.einsum("kn,kn->n", room, room) + 1)
    size, along = np.einsum("kn,kn->n", change, change), np.einsum("kn,kn->n", change, room) / brightness
    hue = noise + (_SHADOW_ANGLE * threshold) * (brightness + along)
    # On a coloured floor an equal hue is no accident, so darker shadows are believed there.
    greyness = room.sum(0) * 3**-0.5 / brightness
    darkest = np.clip((0.99 - greyness) * 8, 0, 0.25) + min(1 - (1 - _DEEPEST_SHADOW) ** threshold, 0.7)
    actor = size - along * along > hue * hue
    actor |= along < -np.maximum(darkest * brightness, 2 * noise)
    actor |= along > 2 * noise + (_BRIGHTER * threshold) * brightness
    return actor, np.sqrt(size)


def _dressed_alike(colours: Array, actor: Array, changes: Array, places: Array, zones: Array) -> Array:
    """Of the pixels that look like shadow, those in a colour that the actor wears: grey trousers on a grey floor.

    A colour is worn if it is commoner in what is surely the actor, and on their expected bones, than in the shadows.
    `changes` (n,) are in units of the noise.
    """
    bins = cv2.transform(cv2.LUT(cv2.cvtColor(colours[None], cv2.COLOR_BGR2YCrCb), _BIN_PARTS), _SUM)[0]
    kinds, dimmed = np.zeros(zones.shape, np.uint8), ~actor & (changes > _FAINT)
    kinds.ravel()[places] = actor.view(np.uint8) + 2 * dimmed.view(np.uint8)
    # Colours are mixed at a boundary, so only pixels amid their own kind count.
    kinds = (kinds * (cv2.morphologyEx(kinds, cv2.MORPH_GRADIENT, _SQUARE) == 0)).take(places)
    zone = zones.take(places)
    votes = np.bincount(bins, _VOTES.take(3 * kinds + zone))
    return (votes.take(bins) > _FEWEST_VOTES.take(zone * (changes > _PLAIN))) & dimmed


def _zones(shape: tuple[int, ...], bones: Array) -> Array:
    """2 on the points (n, 2) of the actor's bones, 1 near them, and 0 elsewhere."""
    zones, points = np.zeros(shape, np.uint8), np.clip(bones, -1e4, 1e4).astype(int).tolist()
    for zone, radius in enumerate((_NEAR_BONE, _ON_BONE), 1):
        for point in points:
            cv2.circle(zones, point, radius, [zone], cv2.FILLED)
    return zones


def _sharpened(mask: Array, change: Array) -> Array:
    """Without specks and pinholes, and with the boundary where the change is half of the actor's, not at its fringe."""
    mask = cv2.morphologyEx(cv2.medianBlur(mask, 3), cv2.MORPH_CLOSE, _SQUARE)
    strong = change > cv2.convertScaleAbs(cv2.dilate(change, np.ones((5, 5), np.uint8)), alpha=_EDGE_CHANGE)
    return cv2.medianBlur(cv2.min(mask, cv2.max(strong.view(np.uint8), cv2.erode(mask, _SQUARE, iterations=2))), 3)
