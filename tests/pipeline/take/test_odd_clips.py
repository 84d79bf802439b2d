"""Chapters, clips on their side and pixels that are not square, with the files that come beside them."""

import re

import numpy as np
import pytest
import synthetic
from footage_files import hold_pictures, number_on, room_picture, tag_pixel_aspect, write_pictures, write_video
from keypoint_files import ORDERS, true_pixels, write_openpose

from kinetrace.formats.calibration import stretched
from kinetrace.model.calibration import Calibration
from kinetrace.model.errors import KinetraceError
from kinetrace.model.keypoints import HIPS, KEYPOINT, SHOULDERS
from kinetrace.model.quarter_turns import turned_pixels
from kinetrace.pipeline.assets import ASSETS, DEMO_TAKE
from kinetrace.pipeline.calibrate.calibration_files import as_played, save
from kinetrace.pipeline.observe.keypoint_files import ShotKeypoints
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.pipeline.take.upright import parse_turns
from kinetrace.vision.video.reader import FrameReader

SIZE, CAMERA, ACTOR = synthetic.SIZE, synthetic.ring_of_cameras(1)[0], true_pixels(6)
ROOM = room_picture(size=SIZE)


def imported(take, frame):
    return ShotKeypoints(take.shots[0], take.shots[0].keypoints).people(frame)[0].pixels


def split(folder, names, times=(0, 4, 8), seeds=(0, 0, 0)):
    for name, start, seed in zip(names, times, seeds, strict=False):
        write_pictures(folder / name, [room_picture(time, seed=seed) for time in range(start, start + 4)])
    return {shot.name: len(shot.footage.paths) for shot in read_take(folder).shots}


@pytest.mark.parametrize(
    "names",
    [
        ("GX010042.MP4", "GX020042.MP4", "GX030042.MP4"),
        ("GOPR0042.MP4", "GP010042.MP4"),
        ("left GH010042.mp4", "left GH020042.mp4"),
        ("DJI_0042_001.MP4", "DJI_0042_002.MP4"),
        ("DJI_20240131120000_0042_D.MP4", "DJI_20240131121000_0043_D.MP4"),
        ("MVI_0099.MOV", "MVI_0100.MOV", "MVI_0101.MOV"),
    ],
)
def test_chapters_are_one_camera_with_all_their_frames(tmp_path, names):
    assert split(tmp_path, names) == {names[0][:-4]: len(names)}
    take = read_take(tmp_path)
    assert take.frame_count == 4 * len(names) and "were joined" in take.notes[0]
    assert np.abs(FrameReader(take.shots[0].footage).read(6) - room_picture(6).astype(int)).mean() < 4


def test_numbered_clips_of_other_cameras_or_takes_stay_apart(tmp_path):
    assert len(split(tmp_path / "cameras", ("MVI_0001.MOV", "MVI_0002.MOV"), seeds=(0, 1))) == 2
    assert len(split(tmp_path / "copies", ("cam1.mp4", "cam2.mp4"))) == 2
    names = ("GX010042.MP4", "GX020042.MP4", "GX010043.MP4")
    assert split(tmp_path / "gopros", names) == {"GX010042": 2, "GX010043": 1}
    chosen = read_take(tmp_path / "gopros", [tmp_path / "gopros" / name for name in names[1::-1]])
    assert (chosen.name, chosen.frame_count) == ("GX010042", 8)
    assert "GX020042.MP4, is not used" in read_take(tmp_path / "gopros" / names[0]).notes[0]
    with pytest.raises(KinetraceError, match="GX030042.MP4: the chapter between GX010042.MP4 and this one is missing"):
        split(tmp_path / "gap", ("GX010042.MP4", "GX030042.MP4"))


def test_each_chapter_may_have_its_own_keypoints(tmp_path):
    for name, people in (("GX010042", ACTOR[:4]), ("GX020042", ACTOR[4:])):
        write_pictures(tmp_path / f"{name}.MP4", [ROOM] * len(people))
        write_openpose(tmp_path / "keypoints" / f"{name}_json", people[:, None])
    assert imported(read_take(tmp_path), 5)[HIPS] == pytest.approx(ACTOR[5, HIPS], abs=1e-3)


@pytest.mark.parametrize(
    ("rate", "lengths"), [(30, [1.25] * 70 + [1] * 50), (30.4, None), (30, [1, 0.3, 0.3] + [1] * 117)]
)
def test_each_picture_keeps_its_own_keypoints_whatever_the_rate(tmp_path, rate, lengths):
    write_video(tmp_path / "cam1.mp4", 120, rate)
    if lengths:
        hold_pictures(tmp_path / "cam1.mp4", lengths)
    write_openpose(tmp_path / "keypoints", [[ACTOR[0] / 5 + (number / 10, 0)] for number in range(120)])
    take = read_take(tmp_path, turns={"": 0})
    keypoints, reader = ShotKeypoints(take.shots[0], take.shots[0].keypoints), FrameReader(take.shots[0].footage)
    own = [round(10 * (keypoints.people(n)[0].pixels[0, 0] - ACTOR[0, 0, 0] / 5)) for n in range(take.frame_count)]
    assert own == [number_on(reader.read(n)) for n in range(take.frame_count)] and own[-1] == 119


@pytest.mark.parametrize("width", [240, 320])
def test_a_calibration_and_keypoints_of_stored_pixels_fit_the_stretched_picture(tmp_path, width):
    write_pictures(tmp_path / "cam1.mp4", [room_picture(size=(240, SIZE[1]))] * 6)
    tag_pixel_aspect(tmp_path / "cam1.mp4", 4 / 3)
    save(Calibration({"cam1": stretched(CAMERA, (width, SIZE[1]))}), tmp_path / "calibration.toml")
    write_openpose(tmp_path / "keypoints", ((ACTOR + 0.5) * (0.75, 1) - 0.5)[:, None])
    take = read_take(tmp_path)
    assert take.shots[0].size == SIZE and take.shots[0].cameras[0].matrix == pytest.approx(CAMERA.matrix)
    assert imported(take, 3)[HIPS] == pytest.approx(ACTOR[3, HIPS], abs=1e-3)


def write_turned(folder, quarters, actor=ACTOR, room=ROOM):
    """The clip that `quarters` stand upright."""
    write_pictures(folder / "cam1.mp4", [np.rot90(room, quarters)] * len(actor))
    write_openpose(folder / "keypoints", turned_pixels(actor, SIZE, -quarters)[:, None])


@pytest.mark.parametrize("quarters", [1, 2, 3])
@pytest.mark.parametrize("calibrated", ["not", "as filmed", "upright"])
def test_a_clip_is_turned_upright_with_its_keypoints_marks_and_camera(tmp_path, quarters, calibrated):
    write_turned(tmp_path, quarters)
    files_turn = 0 if calibrated == "upright" else -quarters
    x, y = turned_pixels(np.array([100, 40]), SIZE, files_turn)
    (tmp_path / "marks.csv").write_text(f"camera,frame,joint,x,y\ncam1,0,head,{x},{y}\n")
    if calibrated != "not":
        save(Calibration({"cam1": CAMERA.turned(files_turn)}), tmp_path / "calibration.toml")
    take = read_take(tmp_path)
    (shot,), (note,) = take.shots, take.notes
    assert (shot.footage.turn, shot.size) == (quarters, SIZE) and "turned upright" in note and "--turn" in note
    assert np.abs(FrameReader(shot.footage).read(0) - ROOM.astype(int)).mean() < 4
    assert imported(take, 3)[HIPS] == pytest.approx(ACTOR[3, HIPS], abs=1e-3)
    assert shot.marks[0, 0] == pytest.approx((100, 40))
    if shot.cameras:
        assert shot.cameras[0].matrix == pytest.approx(CAMERA.matrix, abs=1e-6)
        saved = as_played(Calibration({"cam1": shot.cameras[0]}), take).cameras["cam1"]
        assert saved.matrix == pytest.approx(CAMERA.turned(-quarters).matrix, abs=1e-6)


def posed(quarters, arms_up=False, squashed=1.0):
    """The actor turned about the hips, in an upright room."""
    actor, hips = ACTOR.copy(), ACTOR[0, HIPS].mean(0)
    if arms_up:
        arms = [KEYPOINT[f"{part}.{side}"] for part in ("elbow", "wrist", "index", "little") for side in "LR"]
        actor[:, arms, 1] = 2 * actor[:, SHOULDERS, 1].mean() - actor[:, arms, 1]
    return turned_pixels((actor - hips) * (0.8, 0.8 * squashed), (1, 1), quarters) + np.divide(SIZE, 2)


@pytest.mark.parametrize(
    "actor",
    [posed(1), posed(3), posed(2, arms_up=True), posed(2, squashed=0.3), np.concatenate([posed(2)[:4], posed(0)[4:]])],
    ids=["lies", "lies the other way", "handstand", "lies with the head to the camera", "cartwheel"],
)
def test_an_actor_who_is_not_upright_turns_no_clip(tmp_path, actor):
    write_turned(tmp_path, 0, actor)
    assert read_take(tmp_path).shots[0].footage.turn == 0


def test_in_a_bare_room_steps_decide_and_standing_still_gets_a_note(tmp_path):
    bare = np.full_like(ROOM, 128)
    write_turned(tmp_path / "walks", 1, ACTOR + np.linspace(-80, 80, 6)[:, None, None] * (1, 0), bare)
    assert read_take(tmp_path / "walks").shots[0].footage.turn == 1
    write_turned(tmp_path / "stands", 1, ACTOR, bare)
    take = read_take(tmp_path / "stands")
    assert take.shots[0].footage.turn == 0 and "If the clip is on its side" in take.notes[0]


def test_the_user_overrules(tmp_path):
    write_turned(tmp_path, 1)
    for given, turn in ((["0"], 0), (["90", "Cam 1=180"], 2), (["-90"], 3)):
        take = read_take(tmp_path, turns=parse_turns(given))
        assert (take.shots[0].footage.turn, take.notes) == (turn, ())
    for given, message in ((["45"], "not 0, 90, 180 or 270"), (["cam9=90"], "unknown clip 'cam9'.*cam1")):
        with pytest.raises(KinetraceError, match=message):
            read_take(tmp_path, turns=parse_turns(given))


@pytest.mark.parametrize("quarters", [0, 1, 2])
def test_the_detector_and_the_room_turn_the_demos_clip(tmp_path, weights, quarters):
    with FrameReader((str(DEMO_TAKE / "cam1.mp4"),)) as reader:
        write_pictures(tmp_path / "cam1.mp4", [np.rot90(reader.read(frame), quarters) for frame in (0, 8)])
    assert read_take(tmp_path, weights=weights).shots[0].footage.turn == quarters


def test_no_source_reads_a_shots_bare_paths_which_would_ignore_its_turn():
    bare = re.compile(r"(FrameReader|probe)\(\w+\.(footage|background|mattes)\.paths[,)]")
    sources = [path for layer in ("pipeline", "scene", "operators") for path in (ASSETS.parent / layer).rglob("*.py")]
    assert sources and [path.name for path in sources if bare.search(path.read_text(encoding="utf-8"))] == []


def test_weights_that_cannot_be_loaded_do_not_stop_an_import(tmp_path):
    write_video(tmp_path / "cam1.mp4", 2)
    (tmp_path / "weights.tflite").write_text("no network")
    assert read_take(tmp_path, weights=tmp_path / "weights.tflite").frame_count == 2


def test_imported_fingers_are_turned_with_the_clip(tmp_path):
    write_pictures(tmp_path / "cam1.mp4", [np.rot90(ROOM)] * 6)
    write_openpose(tmp_path / "keypoints", turned_pixels(ACTOR, SIZE, -1)[:, None], ORDERS["COCO-133"])
    (shot,) = read_take(tmp_path).shots
    keypoints, wrist = ShotKeypoints(shot, shot.keypoints), ACTOR[2, KEYPOINT["wrist.R"]]
    assert keypoints.hands_near(2, "R", wrist + 3)[5, :2] == pytest.approx(ACTOR[2, KEYPOINT["index.R"]], abs=1e-3)
    assert keypoints.hands_near(2, "R", wrist + 100) is None
