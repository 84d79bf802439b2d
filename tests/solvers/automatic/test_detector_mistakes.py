from dataclasses import replace

import numpy as np
import pytest
from detections import track_of
from panning_shots import RATE, SIZE, panning_cameras, performed

from kinetrace.model.keypoints import SWAPPED
from kinetrace.model.scope import Scope
from kinetrace.model.settings import Settings
from kinetrace.solvers.automatic.observations import LIMB_POINTS, apparent_sizes
from kinetrace.solvers.automatic.sifting import believable
from kinetrace.solvers.automatic.swaps import unswapped

LEGS = LIMB_POINTS["leg.L"] + LIMB_POINTS["leg.R"]
WALK = performed("walk", 0.2 + np.arange(60) / RATE)


@pytest.mark.parametrize("side", [0.0, 0.8, 1.5])
@pytest.mark.parametrize("points", [LEGS, list(range(len(SWAPPED))), []], ids=["legs", "all", "none"])
def test_swapped_sides_are_put_back_and_nothing_else_is(side, points):
    track = track_of(WALK, panning_cameras(WALK, side))
    pixels = track.pixels.copy()
    for frames in (slice(12, 17), slice(40, 41)):
        pixels[frames, points] = pixels[frames, SWAPPED[points]]
    errors = np.linalg.norm(
        unswapped(replace(track, pixels=pixels), apparent_sizes(track)).pixels - track.pixels, axis=-1
    )
    assert errors.max() < (12 if points else 1e-9)


def test_a_flicker_and_an_actor_at_the_very_edge_are_not_believed():
    track = track_of(WALK, panning_cameras(WALK))
    track.confidence[20:50] = track.confidence[52:] = 0
    track.pixels[:5, :, 0] -= SIZE[0] / 2 - 5
    assert (believable(track, Scope.of(Settings())).times * RATE).round().tolist() == list(range(5, 20))
