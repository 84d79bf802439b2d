"""Looks on which following somebody does not depend, so that any free core can make them.

They are of the crop's mirror image, on which the network makes other mistakes, so that its bias evens out.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array
from ...model.figure import LIMB_JOINTS
from ...vision.appearance import colours_of
from ...vision.networks.body import Crowd, Detection, Region
from ...vision.networks.people import PeopleNetworks
from .trail import Trail, limbs_apart, row_of, turn_between

_PLAIN = 0.5  # the confidence of a joint that is not hidden
_UPRIGHT = 0.9  # the cosine of the trunk's tilt
_MOST_PENDING = 4  # pictures that wait for a free core


@dataclass(eq=False)
class ExtraLooks:
    networks: PeopleNetworks
    pool: Executor
    fast: float  # as in `Plan`
    twice: bool
    _pending: deque[Future[Array | None]] = field(default_factory=deque)

    def between(
        self, trail: Trail, time: float, picture: Array, later: float, after: Detection, crowd: Crowd | None
    ) -> None:
        """At a picture between a trail's last detection and its next, if a limb moves fast meanwhile."""
        before, sure = trail.last, np.minimum(trail.last.person.confidence, after.person.confidence)[LIMB_JOINTS]
        if (limbs_apart(before, after) * sure).max() < self.fast * (later - trail.time):
            return
        a, b, share = before.fitted, after.fitted, (time - trail.time) / (later - trail.time)
        way = np.array([b.x - a.x, b.y - a.y, b.side - a.side, turn_between(a, b)])
        region = Region(*(np.array([a.x, a.y, a.side, a.angle]) + share * way))

        def look() -> Array | None:
            found = self.networks.look(picture, region, mirrored=True, crowd=crowd)
            if not found or not region.is_like(found.fitted):
                return None
            if self._is_hard(found):
                found = self.networks.second_opinion(picture, found, False, crowd)
            return row_of(found, colours_of(picture, found.person))

        self._submit(trail, time, look)

    def again(self, trail: Trail, picture: Array, crowd: Crowd | None) -> None:
        """At the picture of a trail's last detection, if the pose is a hard one."""
        first = trail.last

        def look() -> Array:
            found = self.networks.second_opinion(picture, first, True, crowd)
            return row_of(found, colours_of(picture, found.person))

        if self._is_hard(first):
            self._submit(trail, trail.time, look)

    def _is_hard(self, found: Detection) -> bool:
        confidence = found.person.confidence[LIMB_JOINTS]
        hidden = ((confidence > 0) & (confidence < _PLAIN)).any()
        return self.twice and bool(hidden or np.cos(found.better.angle) < _UPRIGHT)

    def _submit(self, trail: Trail, time: float, look: Callable[[], Array | None]) -> None:
        trail.rows[time] = future = self.pool.submit(look)
        self._pending.append(future)
        if len(self._pending) > _MOST_PENDING:
            self._pending.popleft().result()
