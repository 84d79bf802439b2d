"""Follows one actor's two hands through one camera's pictures, from where the body says that they are."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...model.arrays import Array, length
from ...model.landmarks import HAND_POINTS, Landmarks
from ...vision.networks.hands import FoundHand, HandNetwork
from ...vision.networks.squares import Square
from .keypoint_files import ShotKeypoints

SMALLEST = 24.0  # pixels from wrist to fingertip, below which the network makes fingers up
_PRESENT = 0.5
_IMPORTED_SURE = 0.3  # the confidence from which other detectors' points are usually right
# In lengths of the hand.
_ROUGH_SIDE = 2.2  # of a crop that holds the hand although the body is a little off
_ASTRAY = 0.6  # of the hand's wrist from the body's
_SIDES = (0.6, 2.8)  # of the crop of a hand of the right size
_NEAR = 1.5  # between wrists whose hands may get into each other's crops
_SAME = 0.12  # between the points of what is one hand found twice


@dataclass(frozen=True, eq=False)
class Expected:
    """Where the body puts a hand or a face in a picture."""

    base: Array  # (2,): the wrist, or the middle of the face; NaN if it is not to be looked for
    up: Array  # (2,): from there to the fingertips, or to the crown
    size: float  # pixels in the length of the hand, or of the head

    def is_in(self, picture: Array, smallest: float) -> bool:
        middle = self.base + self.up / 2
        return bool(self.size >= smallest and (middle > 0).all() and (middle < picture.shape[1::-1]).all())


class HandFollower:
    """Give it the pictures in their order. The left hand is number 0."""

    def __init__(self, network: HandNetwork) -> None:
        self._network = network
        self._last: list[Square | None] = [None, None]  # from the body's wrist

    def __call__(self, picture: Array, expected: list[Expected]) -> Landmarks:
        """(2, 21) points, with no confidence in a hand that is not found."""
        hands = [self._find(picture, side, expected[side]) for side in (0, 1)]
        if length(expected[0].base - expected[1].base) < _NEAR * expected[0].size:
            hands = self._told_apart(picture, hands, expected)
        found = Landmarks.none(2, HAND_POINTS)
        for side, hand in enumerate(hands):
            self._last[side] = hand.square.moved(-expected[side].base) if hand else None
            if hand:
                found[side] = _landmarks(hand, side, picture)
        return found

    def _find(self, picture: Array, side: int, expected: Expected) -> FoundHand | None:
        if not expected.is_in(picture, SMALLEST):
            return None
        if (last := self._last[side]) and (hand := self._look(picture, last.moved(expected.base), expected)):
            return hand
        rough = Square(expected.base + 0.4 * expected.up, _ROUGH_SIDE * expected.size, expected.up)
        return self._look(picture, self._network.centred(picture, rough), expected)

    def _look(self, picture: Array, square: Square, expected: Expected) -> FoundHand | None:
        hand = self._network(picture, square)
        if hand.presence > _PRESENT / 4 and not square.is_like(hand.square):
            hand = self._network(picture, hand.square)
        near = length(hand.points[0, :2] - expected.base) < _ASTRAY * expected.size
        return (
            hand
            if hand.presence > _PRESENT and near and _SIDES[0] < hand.square.side / expected.size < _SIDES[1]
            else None
        )

    def _told_apart(
        self, picture: Array, hands: list[FoundHand | None], expected: list[Expected]
    ) -> list[FoundHand | None]:
        """Each hand goes to the arm that it suits. A missing one is then looked for with the other painted out."""
        found = sorted(filter(None, hands), key=lambda hand: -hand.presence)
        if not found:
            return hands
        if len(found) == 2 and not _is_same(found[0], found[1], expected[0].size):
            return [*min(found, found[::-1], key=lambda pair: sum(_misfit(pair[k], k, expected[k]) for k in (0, 1)))]
        side = min((0, 1), key=lambda side: _misfit(found[0], side, expected[side]))
        other = self._find(_painted_out(picture, found[0], expected[0].size), 1 - side, expected[1 - side])
        if other and (_is_same(other, found[0], expected[0].size) or _likelihood(other, 1 - side) < 0.5):
            other = None
        return [other, found[0]] if side else [found[0], other]


def imported_hands(keypoints: ShotKeypoints, frame: int, expected: list[Expected]) -> Landmarks:
    """(2, 21) points of another detector, which gives no depths."""
    found = Landmarks.none(2, HAND_POINTS)
    for side, wanted in enumerate(expected):
        hand = keypoints.hands_near(frame, "LR"[side], wanted.base)
        if hand is None or np.median(hand[:, 2]) < _IMPORTED_SURE:
            continue
        sure = np.minimum(hand[:, 2] / (2 * _IMPORTED_SURE), 1) * (hand[:, 2] > _IMPORTED_SURE / 2)
        pixels = np.where(sure[:, None] > 0, hand[:, :2], hand[sure > 0, :2].mean(0))
        found[side] = Landmarks(np.column_stack([pixels, np.full(HAND_POINTS, np.nan)]), sure)
    return found


def _likelihood(hand: FoundHand, side: int) -> float:
    return hand.right if side else 1 - hand.right


def _misfit(hand: FoundHand, side: int, expected: Expected) -> float:
    """The negative log likelihood that it is this arm's hand, by its look and by its wrist."""
    deviations = length(hand.points[0, :2] - expected.base) / (_ASTRAY / 2 * expected.size)
    return float(deviations**2 / 2 - np.log(_likelihood(hand, side) + 0.02))


def _is_same(one: FoundHand, other: FoundHand, size: float) -> bool:
    return bool(np.median(length((one.points - other.points)[:, :2])) < _SAME * size)


def _painted_out(picture: Array, hand: FoundHand, size: float) -> Array:
    painted, pixels = picture.copy(), hand.points[:, :2].round().astype(np.int32)
    lines = [*(pixels[[0, *range(k, k + 4)]] for k in range(1, HAND_POINTS, 4)), pixels[1::4].copy()]
    return cv2.polylines(painted, lines, False, (110, 110, 110), round(0.14 * size))


def _landmarks(hand: FoundHand, side: int, picture: Array) -> Landmarks:
    points, likelihood = hand.points.copy(), _likelihood(hand, side)
    if likelihood < 0.3:  # it takes the back for the palm, so its depths are reversed or worse
        points[:, 2] = np.nan
    inside = ((points[:, :2] >= 0) & (points[:, :2] < picture.shape[1::-1])).all(-1)
    return Landmarks(points, hand.presence * min(1.0, 0.3 + likelihood) * inside)
