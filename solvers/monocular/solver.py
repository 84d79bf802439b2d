"""From one camera's keypoints to poses and cameras: a first guess, then least squares over the whole stretch."""

from dataclasses import replace

import numpy as np

from ...model.body import STANDARD_HEIGHT, Body
from ...model.scope import Scope
from ...model.settings import Settings
from ..library import bending, footing
from ..library.cameras import CameraPath
from ..library.clips import foot_heights
from ..library.physics import Contacts, Footing, Momentum
from ..library.sightings import Sightings
from ..library.system import COLUMNS, FLOOR, LENGTHS, MOVING, ROOT, ShotTerm, State, minimise
from ..library.terms import Build, Operator, Smooth, limits
from .habits import Posture, Standing
from .keypoints import Keypoints
from .lifting import lift
from .track import Track

_ELEVATION = 0.1
_SLIPS = (0.3, 0.1, 0.03)
_STEPS = (5, 5, 5, 5)


def solve(track: Track, seen: Sightings, settings: Settings) -> tuple[State, Footing]:
    scope, rate = Scope.of(settings), track.rate
    cameras = CameraPath.known(seen) if seen.cameras else CameraPath.guessed(seen, _ELEVATION)
    body = Body.standard(settings.height or STANDARD_HEIGHT)
    state = bending.placed_before(cameras, seen, body, lift(track, seen, cameras))
    free = np.ones(COLUMNS, bool)
    free[:ROOT], free[FLOOR] = not seen.cameras, bool(seen.cameras)
    free[ROOT:LENGTHS] = scope.free[MOVING]
    base: list[ShotTerm] = [Keypoints(track), Posture(track), Standing(track), Build(body.height), limits, Smooth(rate)]
    first = free.copy()
    first[:ROOT] = first[LENGTHS:] = False
    state = minimise(state, base, first, _STEPS[0])[0]
    level = float(np.median(foot_heights(state.body, state.joints).min(1)))
    state = replace(state, floor=level) if seen.cameras else bending.shifted(state, np.array([0, 0, -level]))
    base += [] if seen.cameras else [Operator(seen)]
    speeds = footing.seen_speeds(state, seen)
    for number, (slip, steps) in enumerate(zip(_SLIPS, _STEPS[1:], strict=True)):
        if number:
            feet = footing.observed(speeds, state, rate)
        else:
            heights = foot_heights(state.body, state.joints)
            low = footing._below(heights - heights.min(1, keepdims=True), 0.1)
            feet = Footing(footing._below(np.nan_to_num(speeds, nan=0.4), 0.3) * low, np.zeros(len(track), bool))
        state = minimise(state, [*base, Contacts(feet, rate, slip), Momentum(feet, rate)], free, steps)[0]
    return state, feet
