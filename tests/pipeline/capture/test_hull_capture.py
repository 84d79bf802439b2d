from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hull_scenes import moved_away, posed, through, write_tiled_take
from synthetic import errors_mm, marching

from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.settings import Settings
from kinetrace.model.take import no_marks
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.capture import hull
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.capture.hull_cameras import HullCameras
from kinetrace.pipeline.capture.hull_sequence import film_hull
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.core.setup import Setup

HULL = Settings(solver="hull", detector=False)


def quiet(stage, fraction):
    pass


def filmed(folder, motion, cameras=4, **options):
    write_tiled_take(folder, cameras=cameras, motion=motion, **options)
    return read_take(folder)


def with_shots(take, chosen, **changes):
    shots = (replace(shot, **changes) if view in chosen else shot for view, shot in enumerate(take.shots))
    return replace(take, shots=tuple(shots))


def nudged(take, view, metres):
    camera = take.shots[view].cameras[0]
    return with_shots(take, [view], cameras=(replace(camera, translation=camera.translation + (metres, 0, 0)),))


@pytest.fixture(scope="module")
def march(tmp_path_factory):
    truth = marching(6)
    return filmed(tmp_path_factory.mktemp("march"), truth), truth


@pytest.fixture(scope="module")
def absence(tmp_path_factory):
    """The actor is gone in frames 3 to 5, and comes back somewhere else."""
    truth = moved_away(moved_away(marching(20, speed=0.5), slice(3, 6), (0, 0, 4)), slice(6, None), (-0.45, 0.3, 0))
    return filmed(tmp_path_factory.mktemp("absence"), truth), truth


def test_marks_start_it_in_any_pose(march):
    take, truth = march
    motion = capture(take, HULL, quiet)
    assert errors_mm(motion, truth).mean() < 20
    assert motion.confidence.min() > DOUBTFUL
    assert motion.notes == ()


def test_a_t_pose_in_the_middle_starts_it_both_ways(tmp_path):
    down, out = posed(upper_arm=(0, 1.1, 0), thigh=(0, -0.1, 0)), posed(thigh=(0, -0.1, 0))
    truth = through([down, out, posed(upper_arm=(0, 0.5, -0.4), forearm=(0, 0, -0.9), thigh=(0, -0.1, 0))], 8)
    assert errors_mm(capture(filmed(tmp_path, truth, marked=()), HULL, quiet), truth).mean(1).max() < 30


def test_the_pose_at_frame_n_does_not_change_when_later_frames_do(tmp_path):
    def poses(name, motion):
        setup = Setup(filmed(tmp_path / name, motion, cameras=3), HULL)
        with closing(HullCameras(setup.take, HULL)) as hull_cameras:
            first, fit = hull.find_start(setup, hull_cameras, quiet)
            tracked = hull.track(setup, hull_cameras, hull.make_tracker(setup, hull_cameras, fit), first)
            return np.array([[*estimate.pose.root, *estimate.pose.turns.ravel()] for _, estimate in tracked])

    one, other = poses("one", marching(8)), poses("other", moved_away(marching(8), slice(7, None), (0.05, 0, 0)))
    assert np.array_equal(one[:7], other[:7])
    assert np.abs(one[7:, 0] - other[7:, 0]).min() > 0.03


def test_empty_frames_are_flagged_and_the_actor_is_found_again(absence):
    take, truth = absence
    motion = capture(take, HULL, quiet)
    errors = errors_mm(motion, truth).mean(1)
    assert (motion.confidence[3:6] < DOUBTFUL).all()
    assert errors[-3:].max() < 30
    assert errors[motion.confidence >= DOUBTFUL].max() < 80


def test_a_caller_may_start_it_and_recover_it(absence):
    take, truth = absence
    take, asked = with_shots(take, range(4), marks=no_marks(take.frame_count)), []

    def fit_at(frame):
        asked.append(frame)
        return posed(truth.body).posed(truth.poses[frame])

    motion = hull.capture_hull(Setup(take, HULL), quiet, start=(0, fit_at(0)), recover=fit_at)
    assert len(asked) > 1
    assert errors_mm(motion, truth)[asked[1] + 2 :].mean() < 20


def test_locked_joints_keep_their_turn(march):
    motion = capture(march[0], replace(HULL, locked=("forearm.L",), left_out=("arm.R",)), quiet)
    assert np.ptp(motion.poses.turns[:, [HUMAN.index["forearm.L"], HUMAN.index["upper_arm.R"]]], axis=0).max() < 1e-6
    assert np.ptp(motion.poses.turns[:, HUMAN.index["upper_arm.L"]], axis=0).max() > 0.1


def test_an_uncalibrated_camera_is_left_out_and_named(march):
    motion = capture(with_shots(march[0], [1], cameras=()), HULL, quiet)
    assert motion.notes == ("cam2 is not calibrated, so the hull was carved without it.",)
    assert errors_mm(motion, march[1]).mean() < 25


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda take: replace(take, shots=take.shots[:2]), "at least 3 fixed, calibrated cameras.* has 2. Add cameras"),
        (lambda take: with_shots(take, [0, 3], cameras=()), "cam1 is not calibrated, cam4 is not calibrated"),
        (lambda take: nudged(take, 2, 0.9), "share no volume: cam3 disagrees with the others. Check"),
        (lambda take: nudged(take, 1, 30), "share no volume: cam2 disagrees with the others. Check"),
        (lambda take: with_shots(take, range(4), marks=no_marks(6)), "no T-pose to start from, and no marks. Have"),
        (lambda take: with_shots(take, range(4), background=None), "Film the empty room"),
    ],
)
def test_bad_input_says_what_to_do(march, spoil, message):
    with pytest.raises(KinetraceError, match=message):
        capture(spoil(march[0]), HULL, quiet)


def test_the_film_follows_the_actor_and_is_empty_without_them(absence):
    take, truth = absence
    film = film_hull(take, HULL, quiet)
    for frame, joints in enumerate(truth.heads()):
        shown = film.centres[(film.spans[:, 0] <= frame) & (frame <= film.spans[:, 1])]
        if frame in (3, 4, 5):
            assert len(shown) == 0
        else:
            assert np.linalg.norm(joints[:, None] - shown, axis=-1).min(1).max() < 0.16
    assert film.notes == ("The hull is empty in 3 of 20 frames.",)


def test_the_film_shows_a_camera_that_is_a_little_off(march):
    assert film_hull(march[0], HULL, quiet).mended.mean() < 0.01
    film = film_hull(nudged(march[0], 2, 0.12), HULL, quiet)
    assert film.mended.mean() > 0.1
    assert "cam3 would cut away" in film.notes[-1]


def test_neighbours_among_many_cameras_do_not_pass_their_view_off_as_the_actor():
    demo = read_take(DEMO_TAKE)
    shots = tuple(replace(s, name=f"{s.name}.{k}", marks=s.marks[:2]) for s in demo.shots for k in range(3))
    with closing(HullCameras(replace(demo, shots=shots, frame_count=2), Settings())) as hull_cameras:
        assert not hull_cameras.fault(0)
        assert np.ptp(hull_cameras.actor(0).points, axis=0).max() < 2
