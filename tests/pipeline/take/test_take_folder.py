import csv
from pathlib import Path

import numpy as np
import pytest
from footage_files import SIZE, write_image, write_video

from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import JOINTS
from kinetrace.pipeline.take.take_folder import read_take

TESTS = Path(__file__).resolve().parents[2]


def write_calibration(folder, *names):
    fields = "size = [192, 128]\nmatrix = [[200, 0, 95.5], [0, 200, 63.5], [0, 0, 1]]\ndistortions = []\n"
    tables = [f"[{n}]\n{fields}rotation = [0, 0, 0]\ntranslation = [{i}, 0, 3]\n" for i, n in enumerate(names)]
    (folder / "calibration.toml").write_text("".join(tables))


def write_marks(folder, *rows):
    (folder / "Marks.CSV").write_text("\n".join(["camera,frame,joint,x,y", *rows]))


def marked(shot):
    return {(f, JOINTS[j]): tuple(shot.marks[f, j]) for f, j in np.argwhere(np.isfinite(shot.marks[..., 0]))}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "día 1 撮影"
    write_video(folder / "cam10.MOV", 12, 25)
    write_video(folder / "cam02.mp4", 10, 25)
    return folder


def test_a_whole_take(folder, monkeypatch):
    write_calibration(folder, "cam_10", "cam_02", "spare")
    write_marks(folder, "Cam_2,3,head,10,20", "cam10.MOV,0,toe.R,5,6", "cam10,11,head,1,1", "spare,0,head,1,1")
    still, masks = write_image(folder / "Background" / "cam_2.jpg"), write_video(folder / "masks" / "cam10.mp4", 12, 25)
    monkeypatch.chdir(folder)
    take = read_take(".")
    first, second = take.shots
    assert (take.name, take.frame_count, take.rate) == (folder.name, 10, 25)
    assert (first.name, first.size, first.footage.paths) == ("cam02", SIZE, (str(folder / "cam02.mp4"),))
    assert [(shot.cameras[0].translation[0], shot.cameras[0].focal[0]) for shot in take.shots] == [(1, 100), (0, 100)]
    assert (marked(first), marked(second)) == ({(3, "head"): (10, 20)}, {(0, "toe.R"): (5, 6)})
    assert (first.background.paths, first.mattes, second.background, second.mattes.paths) == (
        (still,),
        None,
        None,
        masks,
    )


def test_strays_are_not_cameras(folder):
    for name in (".DS_Store", "._cam02.mp4", "Thumbs.db", "result.blend", "notes.txt", "take_preview.mp4"):
        (folder / name).write_bytes(b"junk")
    for name in ("sheet1.png", "sheet2.png", "photos/set.png", "calibration/1.png", "calibration/2.png"):
        write_image(folder / name)
    take = read_take(folder)
    assert ([shot.name for shot in take.shots], take.calibrated) == (["cam02", "cam10"], False)


def test_numbered_images_count_as_a_video(folder):
    paths = tuple(write_image(folder / "cam1" / f"frame{number}.png") for number in range(5, 13))
    write_image(folder / "cam1" / "cover 1.jpg")
    take = read_take(folder)
    assert (take.shots[0].footage.paths, take.frame_count, take.rate) == (paths, 8, 25)
    assert [shot.footage.paths for shot in read_take(folder / "cam1").shots] == [paths]


def test_a_faster_camera_is_sampled_on_the_first_ones_clock(folder):
    write_video(folder / "cam3.mp4", 16, 50)
    write_marks(folder, "cam3,8,head,1,1", "cam3,9,head,2,2")
    take = read_take(folder)
    assert (take.frame_count, take.shots[1].footage.source_frame(7)) == (8, 14)
    assert marked(take.shots[1]) == {(4, "head"): (1, 1)}


def test_one_video_uses_only_what_bears_its_name(folder):
    write_calibration(folder, "cam_10")
    write_marks(folder, "cam10,11,head,1,2", "other,0,head,3,4")
    named, unnamed = read_take(folder / "cam10.MOV"), read_take(folder / "cam02.mp4")
    assert (named.frame_count, named.calibrated, marked(named.shots[0])) == (12, True, {(11, "head"): (1, 2)})
    assert (unnamed.calibrated, marked(unnamed.shots[0])) == (False, {})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda folder: write_calibration(folder, "cam02"), r"calibration\.toml: no camera for the video 'cam10'"),
        (lambda folder: write_marks(folder, "cam7,0,head,1,1"), "line 2: unknown camera 'cam7'.*cam02, cam10"),
        (lambda folder: write_marks(folder, "cam02,10,head,1,1"), "no frame 10.*0 to 9"),
        (lambda folder: write_marks(folder, "cam02,0,head,500,1"), "outside the 96x64 picture"),
        (lambda folder: (folder / "cam3.mp4").touch(), r"cam3\.mp4: the file is empty"),
        (lambda folder: write_video(folder / "cam02.avi"), "also named 'cam02'"),
        (lambda folder: [path.unlink() for path in folder.iterdir()], "has no video"),
        (lambda folder: folder.rename(folder.with_name("moved")), "no such folder or video"),
    ],
)
def test_bad_takes(folder, spoil, cause):
    spoil(folder)
    with pytest.raises(KinetraceError, match=cause):
        read_take(folder)


def test_the_demo_is_small_and_agrees_with_its_truth():
    demo = TESTS.parent / "assets" / "demo"
    assert sum(path.stat().st_size for path in demo.rglob("*.*")) < 2e6
    take = read_take(demo)
    with open(TESTS / "data" / "demo_truth.csv") as file:
        truth = {(int(row["frame"]), row["joint"]): [float(row[a]) for a in "xyz"] for row in csv.DictReader(file)}
    assert (len(take.shots), len(truth)) == (4, take.frame_count * len(JOINTS))
    for shot in take.shots:
        errors = [np.hypot(*(shot.cameras[0].project(np.array(truth[key])) - at)) for key, at in marked(shot).items()]
        assert shot.background and len(errors) >= 10 and max(errors) < 4


def test_a_real_take_with_other_names_and_padding(shared):
    take = read_take(shared / "takes" / "balance")
    assert (take.frame_count, take.rate, take.shots[0].cameras[0].size) == (100, 60, (1080, 1920))
    assert take.shots[0].cameras[0].focal[0] == pytest.approx(1681.2449)
