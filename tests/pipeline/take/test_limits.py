"""Each input here would take minutes or gigabytes if it were read before it is refused."""

import struct
from pathlib import Path

import pytest
from footage_files import hold_pictures, write_image, write_video

from kinetrace.formats.bvh import read_bvh
from kinetrace.formats.keypoints import read_keypoints
from kinetrace.formats.marks import read_marks
from kinetrace.model import limits
from kinetrace.model.errors import KinetraceError
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.video.image_header import stated_size
from kinetrace.vision.video.reader import read_image


def test_too_many_cameras_are_refused_before_any_is_opened(tmp_path):
    for number in range(limits.MOST_CAMERAS + 1):
        (tmp_path / f"cam{number}.mp4").touch()
    with pytest.raises(KinetraceError, match="has 65 cameras, and the limit is 64"):
        read_take(tmp_path)


def test_a_video_whose_clock_runs_too_far(tmp_path):
    write_video(tmp_path / "cam1.mp4", 6)
    hold_pictures(tmp_path / "cam1.mp4", [1, 1, 1, 1, limits.MOST_FRAMES, 1])
    with pytest.raises(KinetraceError, match=r"cam1.mp4: is longer than the limit of 500000 frames"):
        read_take(tmp_path)


@pytest.mark.parametrize(
    ("name", "tag", "offset", "form"), [("a.png", b"IHDR", 4, ">II"), ("a.jpg", b"\xff\xc0", 5, ">HH")]
)
def test_a_small_file_of_a_vast_picture(tmp_path, name, tag, offset, form):
    path = Path(write_image(tmp_path / name))
    data = bytearray(path.read_bytes())
    assert stated_size(data) == (96, 64)
    struct.pack_into(form, data, data.index(tag) + offset, 30000, 30000)
    path.write_bytes(data)
    with pytest.raises(KinetraceError, match=f"{name}: is 30000x30000 pixels, and the limit is 16384"):
        read_image(str(path))


def test_other_kinds_of_image(tmp_path):
    with pytest.raises(KinetraceError, match="is 16392x1 pixels"):
        read_image(write_image(tmp_path / "a.bmp", size=(16392, 1)))
    (tmp_path / "a.pgm").write_bytes(b"P5 900000 900000 255 ")
    with pytest.raises(KinetraceError, match="a.pgm"):
        read_image(str(tmp_path / "a.pgm"))


@pytest.mark.parametrize(("read", "megabytes"), [(read_marks, 64), (read_bvh, 256), (read_keypoints, 256)])
def test_a_text_file_that_is_too_large(tmp_path, read, megabytes):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(megabytes + 1 << 20)
    with pytest.raises(KinetraceError, match=f"has {megabytes + 1} MB, and the limit for such a file is {megabytes}"):
        read(tmp_path / "a.csv")
