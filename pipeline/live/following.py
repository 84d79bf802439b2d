"""Following the actor through one live camera's pictures."""

import numpy as np

from ...model.arrays import Array
from ...model.keypoints import Person
from ...vision.networks.false_detections import is_false_detection
from ...vision.networks.people import GLANCE, SCAN, PeopleNetworks
from ..observe.trail import Trail

_WATCHED = 0.3  # seconds for which the place where the actor was lost is looked at
_SEARCH_EVERY = 0.2  # seconds. A search costs several looks, and holds up the cameras that do see the actor
_EFFORTS = (SCAN, GLANCE, GLANCE)  # in turn
_SLOW_SEARCH_EVERY = 1.5  # seconds, without the person finder
_FALSE_FOR = 1.0  # seconds of shrunken bodies, after which what is followed is taken for furniture


class Follower:
    """Keeps to the most prominent person that it finds, until they are lost. Give it the pictures in their order."""

    def __init__(self, networks: PeopleNetworks) -> None:
        self._networks = networks
        self._trail: Trail | None = None
        self._searched, self._searches, self._real = -np.inf, 0, -np.inf

    def __call__(self, time: float, picture: Array) -> Person | None:
        if self._trail and (found := self._trail.look(self._networks, time, picture, None)):
            self._real = self._real if is_false_detection(found) else time
            if time - self._real < _FALSE_FOR:
                self._trail.add(time, picture, found)
                self._trail.rows.clear()
                return found.person
        if self._trail and time - self._trail.time > _WATCHED:
            self._trail = None
        if time - self._searched < (_SEARCH_EVERY if self._networks.can_glance else _SLOW_SEARCH_EVERY):
            return None
        self._searched, self._searches = time, self._searches + 1
        people = self._networks.search(picture, GLANCE if self._trail else _EFFORTS[self._searches % len(_EFFORTS)])
        if not people:
            return None
        self._trail, self._real = Trail.start(time, picture, people[0]), time
        return people[0].person
