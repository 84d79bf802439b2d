"""EasyMocap's and Caliscope's files as their own source writes them, units, and fisheyes."""

import json
from dataclasses import replace

import numpy as np
import pytest
import synthetic
from footage_files import write_video
from keypoint_files import true_pixels, write_openpose

from kinetrace.formats import caliscope
from kinetrace.formats.anipose import anipose_text
from kinetrace.model import rotations
from kinetrace.model.calibration import Board, Calibration
from kinetrace.model.errors import KinetraceError
from kinetrace.pipeline.calibrate.calibration_files import load, load_lenses, save
from kinetrace.pipeline.calibrate.caliscope_workspace import board_clips_to_use
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.calibration.world import Change

BARREL = np.array([-0.2, 0.05, 0.001, 0.002, 0])
CAMERAS = [replace(camera, distortion=BARREL) for camera in synthetic.ring_of_cameras(3)]


def write_clips(folder, names):
    for name in names:
        write_video(folder / f"{name}.mp4", 2, size=synthetic.SIZE)


def assert_same(take, cameras):
    for shot, true in zip(take.shots, cameras, strict=False):
        assert shot.cameras[0].matrix == pytest.approx(true.matrix, abs=0.02)
        assert (shot.cameras[0].distortion, shot.cameras[0].fisheye) == (pytest.approx(true.distortion), true.fisheye)


def yaml(entries):
    lines = ["%YAML:1.0", "---"]
    for key, value in entries.items():
        if isinstance(value, np.ndarray):
            rows, columns = np.atleast_2d(value).shape
            value = (
                f"!!opencv-matrix\r\n  rows: {rows}\r\n  cols: {columns}\r\n  dt: d\r\n  data: {value.ravel().tolist()}"
            )
        lines.append(f"{key}: {value}")
    return "\r\n".join(lines).encode()


@pytest.mark.parametrize("side", [0, -1])
def test_easymocap_with_d_for_distortion_no_size_and_its_folder_of_videos(tmp_path, side):
    write_clips(tmp_path / "videos", "123")
    lenses, places = {"names": '["1", "2", "3"]'}, {"names": '["1", "2", "3"]'}
    for n, camera in enumerate(CAMERAS, 1):
        lenses |= {f"K_{n}": camera.intrinsics, f"D_{n}": camera.distortion, f"H_{n}": side, f"W_{n}": side}
        places |= {f"R_{n}": rotations.log(camera.rotation), f"Rot_{n}": camera.rotation, f"T_{n}": camera.translation}
    (tmp_path / "intri.yml").write_bytes(yaml(lenses))
    (tmp_path / "extri.yml").write_bytes(yaml(places))
    assert_same(read_take(tmp_path), CAMERAS)


@pytest.mark.parametrize(
    ("flag", "fisheye"),
    [
        ({"fisheye_model": 1}, True),
        ({"fisheye_model": 0}, False),
        ({"distortion_model": "equidistant"}, True),
        ({"distortion_model": "plumb_bob"}, False),
    ],
)
def test_a_fisheye_is_known_by_opencvs_flag_or_ross_name_and_is_saved_as_one(tmp_path, flag, fisheye):
    write_clips(tmp_path, ["cam1"])
    camera = replace(CAMERAS[0], fisheye=fisheye)
    entries = {"camera_matrix": camera.intrinsics, "D": BARREL[:4], "R": camera.rotation, "T": camera.translation}
    (tmp_path / "cam1.yml").write_bytes(yaml(entries | flag))
    assert_same(take := read_take(tmp_path), [camera])
    save(Calibration({"cam1": take.shots[0].cameras[0]}), tmp_path / "calibration.toml")
    assert_same(read_take(tmp_path), [camera])


def write_workspace(folder, placed=2):
    """Its last camera is a fisheye without a place. Its export has neither that one nor any fisheye flag."""
    cameras, text = [replace(camera, fisheye=True) for camera in CAMERAS], ""
    for n, camera in enumerate(cameras):
        table = {"cam_id": n, "size": camera.size, "rotation_count": 0, "matrix": camera.intrinsics.tolist()}
        table |= {"distortions": BARREL[:4].tolist(), "fisheye": True}
        if n < placed:
            table |= {"translation": camera.translation.tolist(), "rotation": rotations.log(camera.rotation).tolist()}
        text += f"[cameras.{n}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
    for clips in ("recordings/walk", "calibration/extrinsic"):
        write_clips(folder / clips, ["cam_0", "cam_1", "cam_2"])
    (folder / "camera_array.toml").write_text(text)
    (folder / "camera_array_aniposelib.toml").write_text(anipose_text(Calibration({"cam_0": CAMERAS[0]})))
    return cameras


@pytest.mark.parametrize("opened", ["", "recordings/walk"])
def test_a_caliscope_workspace_opens_as_it_is(tmp_path, opened):
    cameras = write_workspace(tmp_path)
    take = read_take(tmp_path / opened)
    assert_same(take, cameras[:2])
    assert (take.name, take.shots[2].cameras) == ("walk", ()) and "no place for cam_2" in take.notes[-1]
    assert list(load(tmp_path).cameras) == ["cam_0", "cam_1"]
    assert list(load_lenses(take, str(tmp_path))) == ["cam_0", "cam_1", "cam_2"]


def test_several_recordings_are_listed(tmp_path):
    write_workspace(tmp_path)
    write_clips(tmp_path / "recordings/run", ["cam_0"])
    with pytest.raises(KinetraceError, match=r"several recordings \(run, walk\)"):
        read_take(tmp_path)


def test_a_workspace_with_cameras_left_to_place_is_calibrated_from_its_own_board_and_clips(tmp_path):
    write_workspace(tmp_path)
    assert board_clips_to_use(tmp_path, False) == tmp_path / "calibration/extrinsic"
    write_workspace(tmp_path, placed=3)
    assert board_clips_to_use(tmp_path, False) == tmp_path
    (targets := tmp_path / "calibration/targets").mkdir()
    for name, columns in (("intrinsic", 4), ("extrinsic", 6)):
        (targets / f"{name}_charuco.toml").write_text(f"columns = {columns}\nrows = 5\nsquare_size_override_cm = 5.0")
    for same, columns in (("true", 4), ("false", 6)):
        (targets / "config.toml").write_text(f"extrinsic_charuco_same_as_intrinsic = {same}")
        assert caliscope.read_board(tmp_path) == Board(columns, 5, 0.05)


@pytest.mark.parametrize(("unit", "scale"), [("centimetres", 100), ("millimetres", 1000)])
@pytest.mark.parametrize("distance", [1, 5])
def test_the_actors_height_tells_the_unit_however_far_the_cameras_stand(tmp_path, unit, scale, distance):
    """Five times as far in centimetres, the cameras look just like near ones in millimetres."""
    cameras = {}
    for n, near in enumerate(synthetic.ring_of_cameras(3)):
        back = (0, 0, (distance - 1) * near.translation[2])
        camera = replace(near, translation=near.translation + back, focal=tuple(distance * f for f in near.focal))
        write_openpose(tmp_path / "keypoints" / f"cam{n}", true_pixels(2, camera)[:, None])
        cameras[f"cam{n}"] = camera
    write_clips(tmp_path, cameras)
    text = anipose_text(Calibration({name: Change(scale=scale).camera(c) for name, c in cameras.items()}))
    (tmp_path / "calibration.toml").write_text(text.partition("[metadata]")[0])
    take = read_take(tmp_path)
    assert_same(take, cameras.values())
    assert unit in take.notes[0] and "an actor of about" in take.notes[0]


def test_with_no_actor_in_sight_the_room_for_one_tells_centimetres(tmp_path):
    cameras = {f"cam{n}": Change(scale=100).camera(camera) for n, camera in enumerate(CAMERAS)}
    write_clips(tmp_path, cameras)
    (tmp_path / "calibration.toml").write_text(anipose_text(Calibration(cameras)).partition("[metadata]")[0])
    assert_same(take := read_take(tmp_path), CAMERAS)
    assert "taken for centimetres" in take.notes[0]
