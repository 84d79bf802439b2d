import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.formats.anipose import parse_anipose
from kinetrace.formats.calibration import at_size, cameras_for, read_calibration
from kinetrace.formats.names import match_names
from kinetrace.model.errors import KinetraceError

TEXT = """[cam_0]
name = "cam_01"
size = [1088.0, 1920.0]
matrix = [[1500.0, 0.0, 543.5], [0.0, 1400.0, 959.5], [0.0, 0.0, 1.0]]
distortions = [0.1, 0.0, 0.0, 0.0]
rotation = [1.5707963268, 0.0, 0.0]
translation = [0.0, 1.0, 4.0]
fisheye = false

[metadata]
error = 0.0
"""
CAMERA = parse_anipose(TEXT, "c.toml")["cam_01"]
POINT = np.array([0.4, 0.0, 1.8])  # 4 m ahead, 0.4 m to the right and 0.8 m above the camera


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_camera_projects_as_the_file_says(tmp_path, encoding):
    (tmp_path / "c.toml").write_text(TEXT, encoding, newline="\r\n")
    camera = read_calibration(tmp_path / "c.toml")["cam_01"]
    assert camera.position == pytest.approx((0, -4, 1), abs=1e-6)
    assert camera.project(POINT) == pytest.approx((543.5 + 150 * 1.005, 959.5 - 280 * 1.005))


@pytest.mark.parametrize(
    ("size", "scale"), [((1080, 1920), 1), ((544, 960), 0.5), ((540, 960), 0.5), ((2160, 3840), 2)]
)
def test_padding_is_left_and_the_same_shape_is_scaled(size, scale):
    camera = cameras_for({"cam_01": CAMERA}, {"cam01": size}, "c.toml")["cam01"]
    assert camera.size == size
    assert camera.project(POINT) + 0.5 == pytest.approx((CAMERA.project(POINT) + 0.5) * scale)


@pytest.mark.parametrize(
    ("size", "cause"), [((1920, 1080), "swapped"), ((960, 540), "swapped"), ((1080, 1440), "shape")]
)
def test_another_shape_is_refused(size, cause):
    with pytest.raises(KinetraceError, match=f"1088x1920.*{size[0]}x{size[1]}.*{cause}"):
        at_size(CAMERA, size, "c.toml")


def test_a_video_without_a_camera_is_named():
    with pytest.raises(KinetraceError, match=r"c\.toml.*'cam10'.*cam_01"):
        cameras_for({"cam_01": CAMERA}, {"cam10": CAMERA.size}, "c.toml")


@pytest.mark.parametrize(
    ("videos", "names", "expected"),
    [
        (["cam01", "cam10"], ["CAM 10", "cam_1"], {"cam01": "cam_1", "cam10": "CAM 10"}),
        (["cam1", "cam01"], ["cam01", "cam1"], {"cam1": "cam1", "cam01": "cam01"}),
        (["cam01"], ["int_cam01_img", "int_cam02_img"], {"cam01": "int_cam01_img"}),
        (["cam1", "cam1 copy"], ["cam1"], {"cam1": "cam1"}),
        (["take1_cam2"], ["1", "2"], {}),
        (["Zoe\u0308"], ["zoë"], {"Zoe\u0308": "zoë"}),
    ],
)
def test_names_are_paired_only_beyond_doubt(videos, names, expected):
    assert match_names(videos, names) == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (TEXT, "", "holds no camera"),
        (TEXT, TEXT[:90], "not valid TOML"),
        ("[metadata]", '[other]\nname = "cam_01"', "two cameras"),
        ("translation =", "position =", "'cam_01': 'translation' is missing"),
        ("1.0, 4.0]", "nan, 4.0]", "not finite"),
        ("1.0, 4.0]", "1.0]", "3 numbers"),
        ("[0.0, 0.0, 1.0]]", "[0.0, 1.0]]", "3 rows of 3"),
        ("[0.0, 0.0, 1.0]]", "[543.5, 959.5, 1.0]]", "must have the form"),
        ("1500.0", "0.0", "positive"),
        ("0.0, 0.0, 0.0]", "0, 0, 0, 0, 0.2, 0, 0]", "only k1"),
        ("false", '"yes"', "true or false"),
    ],
)
def test_a_broken_file_says_what_is_wrong(old, new, cause):
    with pytest.raises(KinetraceError, match=rf"c\.toml: .*{cause}"):
        parse_anipose(TEXT.replace(old, new), "c.toml")


@given(
    st.sampled_from(["name", "size", "matrix", "distortions", "rotation", "translation"]),
    st.sampled_from(["[]", "{a = 1}", '"x"', "[inf, 1]", "[[1], 2]", "true", "2020-01-01", "[-1, 0]", "9" * 400]),
)
def test_any_value_gives_a_camera_or_a_message(field, value):
    try:
        assert len(parse_anipose(re.sub(f"{field} = .*", f"{field} = {value}", TEXT), "c.toml")) == 1
    except KinetraceError as error:
        assert str(error).startswith("c.toml: camera 'cam_01'")


def test_a_file_written_by_anipose(shared):
    cameras = read_calibration(shared / "formats" / "anipose" / "calibration.toml")
    assert cameras["back"].size == (1280, 1024)
