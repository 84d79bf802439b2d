"""The twist tracker and the particle filter on small takes with known truth."""

import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest
import synthetic

from kinetrace.model import rotations
from kinetrace.model.body import GIRTH_SPREAD, Body
from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN, JOINT_BONES
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.pose import Pose
from kinetrace.model.settings import Settings
from kinetrace.model.surface import PARTS
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.report.preview import silhouette_picture, write_preview
from kinetrace.pipeline.take.take_folder import read_take


def quiet(*_):
    pass


def first_frames(folder, count):
    take = read_take(folder)
    return replace(take, frame_count=count, shots=tuple(replace(s, marks=s.marks[:count]) for s in take.shots))


def solve(folder, solver, quality="draft", frames=None, **settings):
    take = first_frames(folder, frames) if frames else read_take(folder)
    return capture(take, Settings(solver, detector=False, quality=quality, **settings), quiet)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return folder, synthetic.write_take(folder, frames=6, marked=(2,))


@pytest.fixture
def copy(plain, tmp_path):
    return shutil.copytree(plain[0], tmp_path / "take")


@pytest.mark.parametrize("solver", ["twist", "annealing"])
def test_tracks_both_ways_from_the_marked_frame(plain, solver):
    found = solve(plain[0], solver)
    assert synthetic.errors_mm(found, plain[1]).mean(1).max() < 15
    assert found.confidence.min() > 0.8 and not found.notes
    assert found.confidence.max() < 0.97 and set(found.parts) == set(PARTS)


@pytest.mark.parametrize("build", [-2.5, 6])
def test_a_thin_or_a_stout_actor_is_measured_and_keeps_their_limbs_on_the_marks(tmp_path, build):
    truth = synthetic.marching(3)
    flesh = truth.body.flesh.copy()
    flesh[..., 3:] *= 1 + build * GIRTH_SPREAD[:, None, None]
    truth = synthetic.write_take(tmp_path, motion=replace(truth, body=Body(truth.body.lengths, flesh)))
    found = solve(tmp_path, "twist")
    assert synthetic.errors_mm(found, truth).max() < 40
    assert found.body.flesh[:3, :, 3:5].mean() == pytest.approx(flesh[:3, :, 3:5].mean(), rel=0.08)


def test_twist_tracks_by_brightness_alone(plain, copy):
    shutil.rmtree(copy / "background")
    assert synthetic.errors_mm(solve(copy, "twist"), plain[1]).mean() < 20


@pytest.mark.parametrize("cameras", [1, 2])
def test_uncalibrated_cameras_are_solved_so_that_the_body_lies_over_the_footage(tmp_path, cameras):
    truth = synthetic.write_take(tmp_path, cameras=cameras, frames=6, calibrated=False)
    found = solve(tmp_path, "twist")
    for solved, camera in zip(found.cameras.values(), synthetic.ring_of_cameras(cameras), strict=True):
        pixels = solved[-1].project(found.heads()[-1, JOINT_BONES])
        assert np.linalg.norm(pixels - camera.project(truth.heads()[-1, JOINT_BONES]), axis=-1).mean() < 4
    assert found.poses.turns[:, 0, 2, 2].min() > 0.9


@pytest.mark.parametrize("solver", ["twist", "annealing"])
def test_a_limb_that_jumps_is_searched_for(tmp_path, solver):
    truth = synthetic.marching(7)
    truth.poses.turns[3:, HUMAN.index["upper_arm.L"]] = rotations.exp(np.array([0, -0.5, -0.3]))
    synthetic.write_take(tmp_path, motion=truth)
    assert synthetic.errors_mm(solve(tmp_path, solver, "normal"), truth)[-2:].max() < 50


def test_later_marks_put_a_lost_track_right_in_both_directions(tmp_path):
    truth = synthetic.marching(10)
    truth.poses.root[3:] += (0.5, 0.3, 0)
    synthetic.write_take(tmp_path, motion=truth, background=False, marked=(0, 7))
    assert synthetic.errors_mm(solve(tmp_path, "twist"), truth).mean(1)[[0, 1, 5, 6, 7, 8, 9]].max() < 30


@pytest.mark.parametrize("seed", [0, 2])
def test_an_actor_who_leaves_is_flagged_stays_calm_and_is_found_again(tmp_path, seed):
    truth = synthetic.marching(20, speed=0.3)
    truth.poses.root[4:9, 2] += 30
    truth.poses.root[9:] += (0.45, 0, 0)
    synthetic.write_take(tmp_path, motion=truth)
    found = solve(tmp_path, "annealing", seed=seed)
    assert (found.confidence[4:9] < DOUBTFUL).all() and found.confidence[-1] > DOUBTFUL
    assert np.abs(found.poses.root - truth.poses.root[0]).max() < 0.55
    assert np.linalg.norm(found.poses.root[-1] - truth.poses.root[-1]) < 0.05


def test_the_seed_decides_the_particles(tmp_path):
    synthetic.write_take(tmp_path, cameras=2, frames=2)
    first, same, other = (solve(tmp_path, "annealing", seed=seed).poses.turns for seed in (1, 1, 2))
    assert np.array_equal(first, same) and not np.array_equal(first, other)


@pytest.mark.parametrize("solver", ["twist", "annealing"])
def test_locked_bones_stay_and_left_out_limbs_rest(plain, solver):
    found = solve(plain[0], solver, locked=("spine", "forearm.L"), left_out=("leg.L", "leg.R"))
    assert np.ptp(found.poses.turns[:, [HUMAN.index["spine"], HUMAN.index["forearm.L"]]], axis=0).max() < 1e-6
    assert np.allclose(found.poses.turns[:, HUMAN.index["thigh.R"]], HUMAN.relaxed[HUMAN.index["thigh.R"]], atol=1e-6)
    arms = np.isin(JOINT_BONES, [HUMAN.index[f"{bone}.{side}"] for bone in ("forearm", "hand") for side in "LR"])
    assert synthetic.errors_mm(found, plain[1])[:, arms].mean() < 30


@pytest.mark.parametrize(
    ("room", "cause"),
    [
        (lambda room: room[::2, ::2], "160x144 but the footage is 320x288"),
        (lambda room: np.roll(room, 20, axis=1), "camera moved"),
    ],
)
def test_a_wrong_empty_room_is_named_and_the_other_cameras_carry_on(plain, copy, room, cause):
    path = str(copy / "background" / "cam2.png")
    cv2.imwrite(path, room(cv2.imread(path)))
    found = solve(copy, "annealing")
    assert len(found.notes) == 1 and found.notes[0].startswith("cam2") and cause in found.notes[0]
    assert synthetic.errors_mm(found, plain[1]).mean() < 20


@pytest.mark.parametrize(("level", "cause"), [(0, "is empty"), (255, "fills the picture")])
def test_a_matte_that_is_empty_or_full_is_named(copy, level, cause):
    (copy / "masks").mkdir()
    synthetic.write_video(copy / "masks" / "cam3.mp4", [np.full((288, 320, 3), level, np.uint8)] * 6)
    assert [note[:4] for note in solve(copy, "twist", frames=3).notes if cause in note] == ["cam3"]


def test_mattes_replace_the_empty_room(plain, copy):
    shutil.rmtree(copy / "background")
    (copy / "masks").mkdir()
    truth, black = plain[1], np.zeros((288, 320, 3), np.uint8)
    for number, camera in enumerate(synthetic.ring_of_cameras(3), 1):
        masks = [synthetic.draw(truth.body, truth.poses[n], camera, black)[1] for n in range(6)]
        synthetic.write_video(
            copy / "masks" / f"cam{number}.mp4", [black + mask[..., None] * np.uint8(255) for mask in masks]
        )
    assert synthetic.errors_mm(solve(copy, "annealing"), truth).mean() < 15


def test_a_camera_that_looks_elsewhere_is_named(plain):
    take = read_take(plain[0])
    camera, shot = take.shots[2].cameras[0], take.shots[2]
    blind = replace(shot, cameras=(replace(camera, centre=(2000.0, 0.0)),), marks=shot.marks * np.nan)
    found = capture(replace(take, shots=(*take.shots[:2], blind)), Settings("twist", detector=False), quiet)
    assert "cam3: the actor is outside this camera's picture in every frame" in found.notes[0]
    assert synthetic.errors_mm(found, plain[1]).mean() < 20


def test_without_a_room_an_actor_who_stands_still_is_told_so(tmp_path):
    still = synthetic.marching(5)
    synthetic.write_take(tmp_path, motion=replace(still, poses=Pose.stack([still.poses[0]] * 5)), background=False)
    with pytest.raises(KinetraceError, match="cam1: the actor moves too little"):
        solve(tmp_path, "annealing")


def test_too_few_marks_are_counted(copy):
    rows = (copy / "marks.csv").read_text().splitlines()
    (copy / "marks.csv").write_text("\n".join(rows[:4]))
    with pytest.raises(KinetraceError, match=r"too few marks in frame 3 \(cam1 has 3, cam2 has 0"):
        solve(copy, "twist")


def test_previews_show_every_frame_and_follow_the_threshold(plain, tmp_path):
    take = read_take(plain[0])
    write_preview(take, plain[1], tmp_path / "ü.mp4", quiet)
    assert cv2.VideoCapture(str(tmp_path / "ü.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 6
    write_preview(take, plain[1], tmp_path / "sheet.png", quiet)
    assert cv2.imread(str(tmp_path / "sheet.png")).shape == (4 * 320, 6 * 240, 3)
    low, high = (silhouette_picture(take, Settings(threshold=threshold), 0).mean() for threshold in (1, 5))
    assert low > high + 0.5


def test_an_uncalibrated_camera_among_calibrated_ones_is_left_out_and_the_others_are_kept(plain):
    take = read_take(plain[0])
    mixed = replace(take, shots=(*take.shots[:2], replace(take.shots[2], cameras=())))
    found = capture(mixed, Settings("twist", detector=False), quiet)
    assert not found.cameras and found.notes[0].startswith("cam3: not calibrated")
    assert synthetic.errors_mm(found, plain[1]).mean() < 20


def test_a_moving_camera_does_not_use_an_empty_room(plain):
    take = first_frames(plain[0], 3)
    moving = replace(take, shots=(replace(take.shots[0], cameras=take.shots[0].cameras * 3), *take.shots[1:]))
    assert capture(moving, Settings("twist", detector=False), quiet).notes[0].startswith("cam1: the camera moves")
