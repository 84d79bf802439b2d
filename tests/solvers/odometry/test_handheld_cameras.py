from dataclasses import replace

import numpy as np
import pytest
from moving_cameras import FOCAL, RATE, SIZE, camera_at, carried, corners_of, track_of

from kinetrace.model import rotations
from kinetrace.pipeline.observe.camera_motion import calibrated_path, guessed_world
from kinetrace.solvers.odometry.path import FREEDOMS, SHARED, Path
from kinetrace.solvers.odometry.reprojection import Matches
from kinetrace.vision.geometry.verticals import Perspective


def solved(camera_of, seconds, speed=1.0, **faults):
    """The world, its notes, and its errors in metres and in degrees, with the true heading, start and first steps."""
    cameras = [camera_of(frame / RATE) for frame in range(round(seconds * RATE))]
    ups = {frame: cameras[frame].rotation[:, 2] for frame in range(10, len(cameras), 60)}
    views = {n: Perspective(np.array([x, z / FOCAL]) / y, 1e-4 * np.eye(2)) for n, (x, y, z) in ups.items()}
    corners = corners_of(camera_of, len(cameras), **faults)
    world, notes = guessed_world(track_of(cameras, speed), corners, views, range(len(cameras)), RATE)
    found, turns = world.cameras[0], np.array([camera.rotation for camera in cameras])
    heading = rotations.exp(rotations.log(turns[0].T @ found.rotations[0]) * (0, 0, 1))
    places, truth = (found.positions - found.positions[0]) @ heading.T, np.array([c.position for c in cameras])
    scale = np.linalg.norm(truth[45] - truth[0]) / np.linalg.norm(places[45]) if places.any() else 1
    assert scale == pytest.approx(1, abs=0.12)  # the whole-take solve finds the rest
    degrees = np.degrees(np.linalg.norm(rotations.log(np.swapaxes(turns, 1, 2) @ found.rotations @ heading.T), axis=1))
    return world, notes, np.linalg.norm(scale * places + truth[0] - truth, axis=1), degrees


def test_a_long_walk_is_followed_through_a_rolling_shutter_and_passers_by():
    world, notes, metres, degrees = solved(carried, 8, shutter=0.025, movers=0.2)
    assert metres.max() < 0.15 and degrees.max() < 1
    assert world.cameras.focals[0, 0, 0] == pytest.approx(FOCAL * SIZE[0], rel=0.04)
    assert world.sure.min() > 0.5 and not notes
    places = world.cameras.positions[0]
    assert (places[:, 2].mean() - world.floor) / np.linalg.norm(places[-1] - places[0]) == pytest.approx(
        1.5 / 8, rel=0.02
    )


def test_a_camera_that_only_shakes_stays_in_its_place():
    world, _, metres, degrees = solved(lambda time: carried(time, 0), 2, speed=0, shutter=0.025, movers=0.3)
    assert metres.max() < 1e-9 and degrees.max() < 0.5
    assert np.ptp(world.cameras.focals) == 0


def test_a_zoom_is_not_taken_for_a_walk_forwards():
    world, _, metres, _ = solved(lambda t: camera_at((0, -4.5, 1.5), (0.15, -0.2 * t, 0), FOCAL + 0.1 * t), 2)
    assert metres.max() < 1e-9
    assert world.cameras.focals[0, [0, -1], 0] / SIZE[0] == pytest.approx([0.8, 0.997], rel=0.04)


def test_traffic_does_not_move_a_still_camera():
    world, _, metres, _ = solved(lambda _: carried(0), 2, movers=0.4)
    assert world.sure is None and metres.max() == 0 and np.ptp(world.cameras.rotations, axis=1).max() == 0


def test_before_a_plain_wall_the_footsteps_carry_the_camera_and_the_frames_are_unsure():
    world, notes, metres, _ = solved(carried, 5, blind=range(55, 100))
    assert world.sure[57:98].max() < 0.5 < min(world.sure[:50].min(), world.sure[105:].min())
    assert "footsteps" in notes[0] and metres.max() < 0.5


def test_a_calibrated_camera_keeps_its_mean_place():
    cameras = [carried(frame / RATE) for frame in range(61)]
    turn = rotations.nearest(np.mean([camera.rotation for camera in cameras], axis=0))
    mean = replace(cameras[0], rotation=turn, translation=-turn @ np.mean([c.position for c in cameras], axis=0))
    path = calibrated_path(track_of(cameras), corners_of(carried, 61), mean, np.arange(61) / RATE)
    feet = [np.array([frame / RATE, 0, 0]) for frame in range(61)]
    assert max(np.linalg.norm(a.project(x) - b.project(x)) for a, b, x in zip(path, cameras, feet, strict=True)) < 9


def test_the_slopes_match_finite_differences():
    rng, tracks = np.random.default_rng(0), corners_of(carried, 19)
    tracks = replace(tracks, pixels=tracks.pixels / 480 - 0.4, sharpness=rng.normal(size=tracks.sharpness.shape))
    matches, count = Matches.of(tracks, 2), len(tracks.keyframes)
    path = Path.still(tracks.times[tracks.keyframes], 0.8).moved(
        rng.normal(0, 0.1, (count, FREEDOMS)), np.full(4, 0.02)
    )
    depths = rng.uniform(0.1, 0.3, len(matches.names))
    step, shared, nearer = (rng.normal(0, 1e-7, shape) for shape in ((count, FREEDOMS), SHARED, len(depths)))
    step[0], slopes = 0, matches.slopes(path, depths)
    expected = slopes.by_shared @ shared + slopes.by_depth * nearer[matches.corners, None]
    for by_camera, cameras in zip((slopes.by_first, slopes.by_later), matches.cameras, strict=True):
        expected += (by_camera @ step[cameras, :, None])[..., 0]
    change = matches.errors(path.moved(step, shared), depths + nearer) - matches.errors(path, depths)
    assert change == pytest.approx(expected, abs=1e-7)
