"""A couple before cameras that are neither calibrated nor in step."""

import numpy as np
import pytest
from seeded_rigs import HEIGHT, door_frames, filmed, performance, rig

from kinetrace.model.figure import usual_colours
from kinetrace.solvers.calibration.actor import solve_cameras, stand_up
from kinetrace.solvers.calibration.sync.matching import Candidate, same_people

CAMERAS = rig(3)


def partner(times):
    return 0.85 * performance(2)(times) + (0.7, 0, 0)


def test_people_in_like_clothes_are_matched_by_their_motion():
    first, second = (filmed(CAMERAS, each, starts=(0, 0.4, 0.2)) for each in (performance(1), partner))
    views = [
        [Candidate(track, usual_colours(np.zeros(0)), worth, None) for track, worth in pair]
        for pair in ([(first[0], 3), (second[0], 1)], [(second[1], 2), (first[1], 1)], [(second[2], 2), (first[2], 2)])
    ]
    found = [[person[view].track for view in range(3)] for person in same_people(views)]
    assert found == [first, second]


def test_everyone_calibrates_and_the_first_actor_gives_the_scale():
    first, second = (filmed(CAMERAS, each, seconds=2) for each in (performance(1), partner))
    first[2] = first[2].between(0, 0)  # this camera sees next to nothing but the partner
    lines = [door_frames(camera) for camera in CAMERAS]
    found = stand_up(["a", "b", "c"], solve_cameras(first, [None] * 3, lines, [second]), HEIGHT, lines).cameras
    for own, true in (((found["a"], found["b"]), CAMERAS[:2]), ((found["b"], found["c"]), CAMERAS[1:])):
        apart = [np.linalg.norm(pair[0].position - pair[1].position) for pair in (own, true)]
        assert apart[0] == pytest.approx(apart[1], rel=0.05)
