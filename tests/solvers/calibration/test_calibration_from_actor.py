from dataclasses import replace

import numpy as np
import pytest
from seeded_rigs import HEIGHT, door_frames, filmed, gaps, performance, rig

from kinetrace.model import rotations
from kinetrace.model.errors import KinetraceError
from kinetrace.model.keypoints import SWAPPED
from kinetrace.model.views import Views
from kinetrace.solvers.calibration.actor import solve_cameras, stand_up
from kinetrace.solvers.calibration.bundle import CAMERA_STEP, moved_camera, reproject
from kinetrace.solvers.calibration.plumb import leaning


def calibrated(tracks, cameras, height=HEIGHT, lenses=None):
    lines = [door_frames(camera) for camera in cameras]
    solution = solve_cameras(tracks, lenses or [None] * len(tracks), lines)
    return stand_up([track.name for track in tracks], solution, height, lines)


def compared(found, cameras, keypoints):
    """The actor as the found cameras see them: millimetres of distortion, scale, degrees of tilt, metres of lift."""
    truth = keypoints(np.linspace(0, 3, 20)).reshape(-1, 3)
    pixels = [own.undistort(true.project(truth)) for own, true in zip(found.cameras.values(), cameras, strict=True)]
    views = Views(np.array([camera.matrix for camera in found.cameras.values()]))
    points = views.triangulate(np.array(pixels), np.ones((len(cameras), len(truth))))
    a, b = points - points.mean(0), truth - truth.mean(0)
    turn, scale = rotations.nearest(b.T @ a), np.linalg.norm(a) / np.linalg.norm(b)  # never a mirror
    miss = 1000 * np.linalg.norm(a @ turn.T / scale - b, axis=1).mean()
    return miss, scale, np.degrees(np.arccos(min(turn[2, 2], 1))), (points - truth)[:, 2].mean()


@pytest.mark.parametrize("count", [2, 3, 4, 6, 8])
def test_known_cameras_are_found_upright_and_to_scale(count):
    cameras, keypoints = rig(count, seed=count), performance(seed=count)
    found = calibrated(filmed(cameras, keypoints), cameras)
    miss, scale, tilt, lift = compared(found, cameras, keypoints)
    assert miss < (12 if count == 2 else 5)
    assert scale == pytest.approx(1, abs=0.03)
    assert tilt < 1
    assert abs(lift) < 0.05
    assert gaps(found.cameras.values()) == pytest.approx(gaps(cameras), rel=0.12)
    assert [c.focal[0] for c in found.cameras.values()] == pytest.approx([c.focal[0] for c in cameras], rel=0.12)
    assert set(found.verdicts.values()) == {"good"}
    assert found.notes == ()


def test_the_rooms_focal_length_settles_what_a_calm_actor_cannot():
    cameras = rig(2, angles=(0, 80))
    tracks, true = filmed(cameras, performance(vigour=0.01)), [camera.focal[0] for camera in cameras]
    focals = [(focal / max(camera.size), 0.03) for focal, camera in zip(true, cameras, strict=True)]
    found = stand_up(
        ["cam1", "cam2"], solve_cameras(tracks, [None, None], focals=focals), HEIGHT, [np.zeros((0, 2, 2))] * 2
    )
    assert [camera.focal[0] for camera in found.cameras.values()] == pytest.approx(true, rel=0.02)


def test_swapped_sides_and_a_bystander_do_no_harm():
    cameras, keypoints = rig(3), performance()
    tracks = filmed(cameras, keypoints)
    tracks[0].pixels[5:12] = tracks[0].pixels[5:12, SWAPPED]
    tracks[1].pixels[20:30] = 0.5 * tracks[1].pixels[0] + 100
    assert compared(calibrated(tracks, cameras), cameras, keypoints)[0] < 8


def test_given_lenses_are_kept_and_a_missing_height_is_owned_up_to():
    cameras = [replace(camera, distortion=np.array([-0.2, 0.05, 0, 0, 0])) for camera in rig(2)]
    found = calibrated(filmed(cameras, performance()), cameras, None, cameras)
    assert found.cameras["cam2"].focal == cameras[1].focal
    assert found.cameras["cam2"].distortion[0] == -0.2
    assert gaps(found.cameras.values()) == pytest.approx(gaps(cameras) * 1.75 / HEIGHT, rel=0.03)
    assert "assumed to be 1.75 m" in found.notes[0]


@pytest.mark.parametrize(
    ("angles", "vigour", "verdict", "note"),
    [
        ((0, 4), 1, "poor", "cam1 and cam2 stand in nearly the same spot"),
        ((0, 178), 1, "fair", "cam1 and cam2 face each other"),
        ((0, 80), 0.01, "poor", "hardly moves, so the lenses and distances of cam1, cam2"),
    ],
)
def test_a_small_error_does_not_excuse_a_bad_setup(angles, vigour, verdict, note):
    cameras = rig(2, angles=angles)
    found = calibrated(filmed(cameras, performance(vigour=vigour)), cameras)
    assert set(found.verdicts.values()) == {verdict}
    assert note in found.notes[0]


def test_a_camera_out_of_step_is_named():
    cameras = rig(3)
    found = calibrated(filmed(cameras, performance(), starts=(0, 0.12, 0)), cameras)
    assert found.verdicts == {"cam1": "good", "cam2": "fair", "cam3": "good"}
    assert found.notes[0].startswith("cam2: it seems out of step")


def test_another_performance_or_no_actor_is_refused():
    cameras = rig(3)
    tracks = filmed(cameras, performance(0))
    with pytest.raises(KinetraceError, match=r"cam3: .*different performances"):
        calibrated([*tracks[:2], filmed(cameras, performance(5))[2]], cameras)
    with pytest.raises(KinetraceError, match=r"cam2: .*overlap"):
        calibrated([tracks[0], tracks[1].later(9), tracks[2]], cameras)
    with pytest.raises(KinetraceError, match="cam1: the actor is not found"):
        calibrated([tracks[0].between(20, 30), *tracks[1:]], cameras)


def test_the_projection_has_the_derivatives_that_it_claims():
    camera = replace(rig(1)[0], distortion=np.array([-0.2, 0.1, 0, 0, 0.02]))
    points = np.random.default_rng(0).uniform(-1, 1, (5, 3))
    pixels, by_point, by_camera = reproject(camera, points)
    assert pixels == pytest.approx(camera.project(points))
    for axis, step in enumerate(1e-6 * np.eye(3)):
        assert (camera.project(points + step) - pixels) / 1e-6 == pytest.approx(by_point[..., axis], abs=0.02)
    for axis, step in enumerate(1e-6 * np.eye(CAMERA_STEP)):
        slope = (moved_camera(camera, step).project(points) - pixels) / 1e-6
        assert slope == pytest.approx(by_camera[..., axis], abs=0.02)


def test_leaning_edges_have_the_derivatives_that_they_claim():
    camera, up = rig(1)[0], np.array([0, 0, 1.0])
    ends = door_frames(camera)
    leans, derivatives = leaning(camera, ends, up)
    by_camera, by_up = derivatives()
    assert leans == pytest.approx(0, abs=1e-8)
    for axis, step in enumerate(1e-6 * np.eye(CAMERA_STEP)):
        assert leaning(moved_camera(camera, step), ends, up)[0] / 1e-6 == pytest.approx(by_camera[:, axis], abs=2e-4)
    for axis, step in enumerate(1e-6 * np.eye(3)):
        assert leaning(camera, ends, rotations.exp(step) @ up)[0] / 1e-6 == pytest.approx(by_up[:, axis], abs=2e-4)
