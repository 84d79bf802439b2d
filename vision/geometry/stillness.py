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

    def shift(self, picture: Array, boxes: Array) -> float:
        """In longer sides. NaN if the background is too plain or hidden to tell, and infinite if it is not found."""
        corners = self._corners[self._grey.clear(self._corners, boxes)]
        if len(corners) < FEWEST:
            return np.nan
        places, found = self._grey.follow(corners, Grey(picture, _SIDE))
        if found.mean() < _FOUND:
            return np.inf
        return float(np.median(length(places - corners)[found])) / max(self._grey.image.shape)
