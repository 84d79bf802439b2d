from dataclasses import replace

import numpy as np
import pytest
import synthetic
from detections import track_of
from panning_shots import RATE, aligned_error, joints, performed

from kinetrace.model.human import JOINT_BONES, JOINTS
from kinetrace.model.keypoints import KEYPOINT
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.pose import place
from kinetrace.solvers.automatic.cameras import Cameras
from kinetrace.solvers.automatic.observations import LIMB_POINTS
from kinetrace.solvers.automatic.online import OnlineSolver
from kinetrace.solvers.automatic.world import World

CAMERAS = synthetic.ring_of_cameras(3, size=(960, 864), distance=9.0)


@pytest.fixture(scope="module")
def walk():
    return performed("walk", 0.2 + np.arange(45) / RATE, restyled=True)


def followed(walk, cameras, frames=None, change=lambda frame, view, track: track):
    """The poses by frame. The solver is given one frame at a time."""
    world = World(Cameras.of([(each,) for each in cameras], 1), tuple(each.size for each in cameras), len(cameras) > 1)
    solver, tracks = OnlineSolver(world, None), [track_of(walk, [each], seed=n) for n, each in enumerate(cameras)]
    found = {}
    for frame in frames or range(len(walk)):
        own = [change(frame, view, track[frame : frame + 1]) for view, track in enumerate(tracks)]
        if live := solver.step(frame / RATE, own):
            found[frame] = live
    return found


def joints_of(found):
    return np.array([place(live.body, live.pose).heads[JOINT_BONES] for live in found.values()])


def error_mm(found, walk):
    return 1000 * np.linalg.norm(joints_of(found) - joints(walk)[list(found)], axis=-1).mean(1)


def test_three_cameras_follow_a_walk_on_planted_feet(walk):
    found = followed(walk, CAMERAS)
    assert len(found) >= 38 and error_mm(found, walk).mean() < 25
    assert min(live.confidence for live in found.values()) > DOUBTFUL
    feet = [JOINTS.index(f"{name}.{side}") for name in ("ankle", "toe") for side in "LR"]
    true, ours = (
        np.linalg.norm(np.diff(p[:, feet], axis=0), axis=-1) for p in (joints(walk)[list(found)], joints_of(found))
    )
    assert np.median(ours[true * RATE < 0.02]) * RATE < 0.06


def test_cameras_may_take_turns_at_uneven_times(walk):
    frames = [frame for frame in range(len(walk)) if frame % 5 not in (1, 2)]
    found = followed(walk, CAMERAS, frames, lambda frame, view, track: track[:0] if frame % 3 == view else track)
    assert len(found) >= 20 and error_mm(found, walk).mean() < 35


def test_one_camera_needs_no_calibration(walk):
    found = followed(walk, CAMERAS[:1])
    error, tilt = aligned_error(joints_of(found), joints(walk)[list(found)])
    posed = np.mean(
        [aligned_error(a[None], b[None])[0] for a, b in zip(joints_of(found), joints(walk)[list(found)], strict=True)]
    )
    assert posed < 45 and error < 100 and tilt < 6 and np.linalg.norm(next(iter(found.values())).pose.root[:2]) < 0.15


def test_an_actor_who_leaves_is_picked_up_where_they_return(walk):
    found = followed(walk, CAMERAS, change=lambda frame, view, track: track[:0] if 10 <= frame < 28 else track)
    assert not found.keys() & range(10, 28) and error_mm(found, walk)[-8:].max() < 40 and max(found) == 44


def test_legs_out_of_the_picture_stand_and_are_flagged(walk):
    shown = ~np.isin(np.arange(len(KEYPOINT)), LIMB_POINTS["leg.L"] + LIMB_POINTS["leg.R"])
    found = followed(
        walk, CAMERAS[:1], range(20), lambda *given: replace(given[2], confidence=given[2].confidence * shown)
    )
    heights = joints_of(found)[-1, [JOINTS.index("hip.L"), JOINTS.index("ankle.L")], 2]
    assert heights[0] - heights[1] > 0.7 and found[19].parts["leg.L"] < DOUBTFUL < found[19].parts["trunk"]


def test_views_that_disagree_are_not_believed(walk):
    def astray(frame, view, track):
        return replace(track, pixels=track.pixels + (0, 90 * view * (frame > 10)))

    assert followed(walk, CAMERAS[:2], range(22), astray)[21].confidence < DOUBTFUL
