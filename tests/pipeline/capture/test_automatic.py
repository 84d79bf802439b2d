"""The automatic solver on calibrated cameras. A stand-in for the detector gives known keypoints, with known faults."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic
from detections import KnownPeople

from kinetrace.model import rotations
from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN, JOINT_BONES, JOINTS
from kinetrace.model.keypoints import KEYPOINT, SWAPPED, Person, keypoints
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.pose import Pose, place
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.model.tracks import Track
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.capture.automatic import capture_automatic
from kinetrace.pipeline.capture.automatic_problem import detected_marks
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.capture.trackers import capture_twist
from kinetrace.pipeline.observe import detection
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.core.setup import Setup
from kinetrace.vision.networks.body import BodyNetwork


def quiet(*_):
    pass


def known(motions, cameras, fault=lambda view, frame, pixels: pixels):
    """`fault(view, frame, pixels)` gives the pixels that are reported, or None."""
    points = [keypoints(m.body, place(m.body, m.poses)) for m in motions]

    def people(view, frame):
        noise = np.random.default_rng([view, frame]).normal(0, 1.5, (len(SWAPPED), 2))
        seen = [fault(view, frame, cameras[view].project(p[frame]) + noise) for p in points]
        return [Person(np.nan_to_num(each), np.isfinite(each[:, 0]) * 1.0) for each in seen if each is not None]

    detector = KnownPeople(people)
    detector.cameras = cameras
    return detector


def solved(detector, frames, marks=None, **settings):
    """From the keypoints alone, so it needs no footage."""
    shots = [Shot(f"cam{n + 1}", Media(()), c.size, (c,), no_marks(frames)) for n, c in enumerate(detector.cameras)]
    shots[0] = shots[0] if marks is None else replace(shots[0], marks=marks)
    setup = Setup(Take("take", tuple(shots), frames, 30.0), Settings(**settings))
    return capture_automatic(setup, detector, quiet, without=frozenset({"outlines"}))


def test_swapped_sides_and_a_wild_view_are_repaired():
    def fault(view, frame, pixels):
        return pixels[SWAPPED] if view == 1 and frame > 4 else pixels + 40 * (view == 2 and frame == 10)

    truth = synthetic.marching(21)
    detector = known([truth], synthetic.ring_of_cameras(4), fault)
    assert synthetic.errors_mm(solved(detector, 21), truth).mean(1).max() < 25


def test_a_track_that_was_led_the_wrong_way_round_is_put_right_by_all_the_views():
    truth = synthetic.marching(36)
    found = solved(known([truth], synthetic.ring_of_cameras(3), lambda _, n, p: p if n else p[SWAPPED]), 36)
    assert synthetic.errors_mm(found, truth)[6:].mean(1).max() < 30


@pytest.mark.parametrize("picked", [False, True])
def test_the_most_prominent_person_is_followed_unless_another_is_clicked(picked):
    actor, cameras = synthetic.marching(9), synthetic.ring_of_cameras(3, distance=6)
    child = replace(
        actor, body=actor.body.standard(1.2), poses=Pose(actor.poses.root + (0.7, 0.3, -0.3), actor.poses.turns)
    )
    marks = no_marks(9)
    if picked:
        marks[0, JOINTS.index("head")] = cameras[0].project(child.heads()[0, HUMAN.index["chest"]])
    found = solved(known([child, actor], cameras), 9, marks)
    assert synthetic.errors_mm(found, child if picked else actor).mean() < 25


def test_an_actor_who_enters_late_or_is_hidden_is_flagged_and_calm():
    truth, hidden = synthetic.marching(60, speed=0.5), np.r_[:12, 34:48]
    found = solved(known([truth], synthetic.ring_of_cameras(3), lambda _, n, p: None if n in hidden else p), 60)
    assert (found.confidence[np.r_[:3, 36:46]] < DOUBTFUL).all() and (found.confidence[np.r_[14:32, 56:60]] > 0.8).all()
    assert np.linalg.norm(np.diff(found.heads(), axis=0), axis=-1).max() < 0.06
    assert synthetic.errors_mm(found, truth)[-3:].mean() < 25


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda pixels: pixels + (0, 9), "out of line"),
        (lambda pixels: (pixels - pixels.mean(0)) * 1.35 + pixels.mean(0), "left out"),
    ],
)
def test_a_camera_that_disagrees_is_named(fault, said):
    truth = synthetic.marching(15)
    found = solved(known([truth], synthetic.ring_of_cameras(4), lambda v, _, p: fault(p) if v == 2 else p), 15)
    assert len(found.notes) == 1 and found.notes[0].startswith("cam3") and said in found.notes[0]
    assert synthetic.errors_mm(found, truth).mean() < 20


def test_a_hip_that_no_camera_sees_does_not_lose_the_actor():
    truth, hidden = synthetic.marching(9), (np.arange(len(SWAPPED)) == KEYPOINT["hip.L"])[:, None]
    found = solved(known([truth], synthetic.ring_of_cameras(3), lambda _, n, p: np.where(hidden, np.nan, p)), 9)
    assert synthetic.errors_mm(found, truth).mean() < 25


def test_limbs_that_are_left_out_do_not_pull_at_the_trunk():
    truth = synthetic.marching(5)
    truth.poses.turns[:, [HUMAN.index["thigh.L"], HUMAN.index["thigh.R"]]] = rotations.exp(np.array([-1.5, 0, 0]))
    found = solved(known([truth], synthetic.ring_of_cameras(3)), 5, left_out=("leg.L", "leg.R"))
    assert synthetic.errors_mm(found, truth)[:, [JOINTS.index("hip.L"), JOINTS.index("shoulder.R")]].mean() < 20


def test_the_head_and_the_forearms_turn_as_the_actors_do():
    truth, turned = synthetic.marching(9), [HUMAN.index["head"], HUMAN.index["hand.L"]]
    truth.poses.turns[:, turned] = rotations.exp(np.array([[0, 0, 0.7], [0.9, 0, 0]]))
    found = solved(known([truth], synthetic.ring_of_cameras(4, size=(960, 864))), 9)
    frames = [place(motion.body, motion.poses).frames[:, turned] for motion in (found, truth)]
    assert np.linalg.norm(rotations.log(frames[0] @ frames[1].swapaxes(-1, -2)), axis=-1).mean(0).max() < 0.3


def test_keypoints_find_an_actor_whom_a_solver_has_lost(tmp_path):
    truth = synthetic.marching(14, speed=0.3)
    truth.poses.root[3:] += (0.7, 0.3, 0)
    synthetic.write_take(tmp_path, motion=truth, background=False)
    found = capture_twist(Setup(read_take(tmp_path), Settings()), known([truth], synthetic.ring_of_cameras(3)), quiet)
    assert synthetic.errors_mm(found, truth)[-2:].mean() < 30


@pytest.mark.parametrize(
    ("views", "fault", "flagged"),
    [((0, 1), "far", True), ((0,), "far", False), ((0, 1, 2), "swapped", False)],
)
def test_without_silhouettes_a_limb_that_two_views_find_elsewhere_is_flagged(tmp_path, views, fault, flagged):
    def report(view, frame, pixels):
        if view not in views:
            return pixels
        far = np.isin(np.arange(len(pixels)), [KEYPOINT["knee.L"], KEYPOINT["ankle.L"]])[:, None]
        return pixels[SWAPPED] if fault == "swapped" else pixels + far * (0, 0.5 * np.ptp(pixels[:, 1]))

    truth = synthetic.write_take(tmp_path, frames=2, background=False)
    detector = known([truth], synthetic.ring_of_cameras(3), report)
    found = capture_twist(Setup(read_take(tmp_path), Settings()), detector, quiet)
    assert (found.confidence < DOUBTFUL).tolist() == [flagged] * 2 and not found.notes


def test_a_track_that_nothing_can_check_says_so(tmp_path):
    synthetic.write_take(tmp_path, frames=2, background=False)
    take = read_take(tmp_path)
    notes = capture_twist(Setup(replace(take, shots=take.shots[:1]), Settings()), None, quiet).notes
    assert len(notes) == 2 and "for drift" in notes[0] and "from the side" in notes[1]


def test_imported_keypoints_capture_an_actor_who_stays_on_the_spot(shared):
    take = read_take(shared / "takes" / "balance")
    folders = sorted((shared / "formats" / "pose2sim" / "openpose").iterdir())
    shots = tuple(replace(s, keypoints=str(f)) for s, f in zip(take.shots, folders, strict=True))
    found = capture(replace(take, shots=shots).unmarked(), Settings(), quiet)
    with open(shared / "truth" / "balance.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["joint"][-2] == "." and row["joint"][:3] != "toe"]
    heads = found.heads()[:, JOINT_BONES]
    gaps = [heads[int(r["frame"]), JOINTS.index(r["joint"])] - [float(r[axis]) for axis in "xyz"] for r in rows]
    assert np.linalg.norm(gaps, axis=1).mean() < 0.045 and found.confidence.min() >= DOUBTFUL


def test_the_library_solvers_marks_from_keypoints_have_every_joint_on_its_own_side():
    truth, cameras = synthetic.marching(15), synthetic.ring_of_cameras(1)
    detector = known([truth], cameras, lambda _, n, pixels: pixels[SWAPPED] if n in (6, 7) else pixels)
    take = Take("take", (Shot("cam", Media(()), cameras[0].size, (), no_marks(15)),), 15, 30.0)
    track = Track.of("cam", cameras[0].size, {n / 30: detector.everyone(n, [0])[0][0] for n in range(15)})
    marks = detected_marks(Setup(take, Settings()), track)
    joints = cameras[0].project(truth.heads()[:, JOINT_BONES])
    assert np.linalg.norm(marks - joints, axis=-1).max() < 0.06 * np.ptp(joints[..., 1])


def test_nobody_gets_a_message():
    with pytest.raises(KinetraceError, match="take: no two cameras show the same person"):
        solved(known([], synthetic.ring_of_cameras(2)), 10)


def test_the_images_improve_on_the_keypoints_and_keypoints_start_a_solver(tmp_path):
    truth = synthetic.write_take(tmp_path, frames=9, marked=())
    detector, setup = known([truth], synthetic.ring_of_cameras(3)), Setup(read_take(tmp_path), Settings())
    found, alone = (
        capture_automatic(
            setup, detector, quiet, without=frozenset({"contacts", *more})
        )  # this march keeps to no floor
        for more in ((), ("outlines",))
    )
    assert synthetic.errors_mm(found, truth).mean() < min(0.8 * synthetic.errors_mm(alone, truth).mean(), 10)
    assert synthetic.errors_mm(capture_twist(setup, detector, quiet), truth).mean() < 20


def test_a_file_that_is_no_model_is_named(tmp_path):
    (tmp_path / "wrong.tflite").write_bytes(b"not a network")
    with pytest.raises(KinetraceError, match="wrong.tflite: this is not the pose detector's model"):
        BodyNetwork(tmp_path / "wrong.tflite")


def test_without_weights_that_is_said_and_marks_still_work(tmp_path, monkeypatch):
    monkeypatch.setattr(detection, "BUNDLED_WEIGHTS", tmp_path / "none.tflite")
    truth = synthetic.write_take(tmp_path / "take", frames=3)
    found = capture(read_take(tmp_path / "take"), Settings(), quiet)
    assert "no weights" in found.notes[0] and "annealing solver was used" in found.notes[0]
    assert synthetic.errors_mm(found, truth).mean() < 15


@pytest.mark.parametrize(("solver", "most"), [("auto", 40), ("annealing", 55)])
def test_the_detector_captures_the_demo_with_no_marks_and_no_room(weights, solver, most):
    take, count = read_take(DEMO_TAKE), 6
    shots = tuple(replace(shot, marks=no_marks(count), background=None) for shot in take.shots)
    found = capture(replace(take, shots=shots, frame_count=count), Settings(solver, quality="draft"), quiet)
    with open(Path(__file__).parents[2] / "data" / "demo_truth.csv", newline="") as file:
        rows = {(int(r["frame"]), r["joint"]): [float(r[axis]) for axis in "xyz"] for r in csv.DictReader(file)}
    truth = np.array([[rows[frame, joint] for joint in JOINTS[2:]] for frame in range(count)])
    assert 1000 * np.linalg.norm(found.heads()[:, JOINT_BONES[2:]] - truth, axis=-1).mean() < most
