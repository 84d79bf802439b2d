from dataclasses import replace

import cv2
import numpy as np
import pytest
from footage_files import write_video
from seeded_rigs import gaps, rig

from kinetrace.model import rotations
from kinetrace.model.calibration import Calibration
from kinetrace.model.errors import KinetraceError
from kinetrace.pipeline.calibrate.calibration_files import load, load_for, save
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.calibration.world import Change, up_from_cameras

CAMERAS = {f"cam{number}": camera for number, camera in enumerate(rig(4), 1)}


def write_storage(path, entries):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for key, value in entries.items():
        storage.write(key, value)
    storage.release()


def assert_same(found, expected):
    for own, true in zip(found, expected, strict=True):
        assert own.position == pytest.approx(true.position, abs=1e-4)
        assert own.rotation == pytest.approx(true.rotation, abs=1e-4)
        assert own.intrinsics == pytest.approx(true.intrinsics, abs=1e-3)


def test_what_is_saved_comes_back(tmp_path):
    names = ['Zoë "2"', "手机\\4", "c", "d"]
    hanging = [Change.standing(np.array([0, 0, -1.0]), np.zeros(3)).camera(camera) for camera in CAMERAS.values()]
    save(Calibration(dict(zip(names, hanging, strict=True)), {"c": 1.5}, {"c": "good"}), tmp_path / "c.toml")
    found = load(tmp_path / "c.toml")
    assert list(found.cameras) == names
    assert_same(found.cameras.values(), hanging)


@pytest.mark.parametrize("ending", ["xml", "yml"])
def test_opencv_files_in_millimetres_with_y_up_are_found_and_corrected(tmp_path, ending):
    change = Change(rotations.exp(np.array([-np.pi / 2, 0, 0])), scale=1000)
    for name, camera in CAMERAS.items():
        odd = change.camera(camera)
        write_video(tmp_path / f"{name}.mp4", 1, size=camera.size)
        write_storage(tmp_path / f"{name}_intrinsics.{ending}", {"camera_matrix": odd.intrinsics})
        write_storage(tmp_path / f"{name}_extrinsics.{ending}", {"R": odd.rotation, "tvec": odd.translation})
    (tmp_path / "clip.xml").write_text("<NonRealTimeMeta/>")
    take = read_take(tmp_path)
    assert_same([shot.cameras[0] for shot in take.shots], CAMERAS.values())
    assert "millimetres" in take.notes[0]
    assert "up is +Y" in take.notes[1]


@pytest.mark.parametrize("roll", [0, 0.4, np.pi / 2, np.pi])
@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_world_with_z_up_is_left_alone_however_the_cameras_are_mounted(count, roll):
    turn = rotations.exp(np.array([0, 0, roll]))
    cameras = [replace(c, rotation=turn @ c.rotation, translation=turn @ c.translation) for c in rig(count)]
    assert up_from_cameras(cameras)[0] == "+Z"


def test_a_world_in_the_first_cameras_frame_is_stood_up():
    change = Change(CAMERAS["cam1"].rotation, CAMERAS["cam1"].position)
    axis, up = up_from_cameras([change.camera(camera) for camera in CAMERAS.values()])
    assert axis == ""
    assert np.degrees(np.arccos(up @ change.turn[:, 2])) < 4


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", "shopping list", "not a calibration"),
        ("a.xml", "<opencv_storage><K", "cut off or damaged"),
        ("a.yml", "K: !!opencv-matrix\n  data: [9, 0, 5, 0, 9, 5, 0, 0, 1]", "a lens but no place"),
        ("a.qca.txt", '<calibration><camera serial="7"/></calibration>', "camera '7': <fov_marker> lacks"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(KinetraceError, match=f"{name}: .*{cause}"):
        load(tmp_path / name)


@pytest.mark.parametrize(
    ("source", "name", "notes"), [("pose2sim/Calib.qca.txt", "balance", 0), ("opencv", "seated", 2)]
)
def test_real_files_give_the_cameras_of_their_takes(shared, source, name, notes):
    take = read_take(shared / "takes" / name)
    found = load_for(take, shared / "formats" / source)
    assert_same(found.cameras.values(), [shot.cameras[0] for shot in take.shots])
    assert len(found.notes) == notes


def test_real_files_of_easymocap_and_anipose(shared):
    dome = load(shared / "formats/easymocap/extri.yml")
    assert (len(dome.cameras), dome.notes) == (23, ())
    assert dome.cameras["1"].focal[0] == pytest.approx(1156.249)
    assert 0.2 < gaps(load(shared / "formats/anipose/calibration.toml").cameras.values()).max() < 0.5
