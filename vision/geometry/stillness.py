"""Whether a camera has moved, from a few corners of one picture that are looked for in later ones."""

import numpy as np

from ...model.arrays import Array, length
from ...model.corners import FEWEST
from .features import Grey

_SIDE, _CORNERS = 480, 60
WOBBLE = 0.0015  # of the picture's longer side: under a centimetre on an actor 4 m away
_FOUND = 0.25  # the share of the corners that a passer-by leaves in view


class Anchor:
    """A picture against which others are held, so that no error adds up."""

    def __init__(self, frame: int, picture: Array, boxes: Array) -> None:
        self.frame, self._grey = frame, Grey(picture, _SIDE)
        self._corners = self._grey.corners(boxes, _CORNERS)

    def moved(self, picture: Array, boxes: Array) -> bool | None:
        """None if the background is too plain or too much hidden to tell."""
        corners = self._corners[self._grey.clear(self._corners, boxes)]
        if len(corners) < FEWEST:
            return None
        places, found = self._grey.follow(corners, Grey(picture, _SIDE))
        if found.mean() < _FOUND:
            return True
        return bool(np.median(length(places - corners)[found]) > WOBBLE * max(self._grey.image.shape))
