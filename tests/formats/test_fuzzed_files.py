"""Good files, damaged at random: every reader gives a result or the project's own error.

KINETRACE_FUZZ_ROUNDS=20000 makes a longer run.
"""

import json
import os
import random
import re
import struct
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from keypoint_files import ORDERS, deeplabcut_text, in_order, true_pixels

from kinetrace.formats.bone_maps import read_bone_map
from kinetrace.formats.bvh import read_bvh
from kinetrace.formats.calibration import cameras_for, read_calibration
from kinetrace.formats.keypoints import read_keypoints
from kinetrace.formats.marks import read_marks
from kinetrace.formats.mp4_edits import sound_delay
from kinetrace.model.errors import KinetraceError
from kinetrace.vision.video.image_header import stated_size

ROUNDS = int(os.environ.get("KINETRACE_FUZZ_ROUNDS", 300))
NUMBERS = [b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"1e999", b"nan", b"inf", b"9" * 30, b"9" * 5000, b"1,5", b""]
PIECES = [*NUMBERS, *(bytes([byte]) for byte in b"\0\r\n\t \"'\\,;:=#{}[]<>&-\xff"), b"\xef\xbb\xbf", b"\xff\xfe"]
PIECES += [b"null", b"true", b"[]", b"{}", b'"a"', b"[" * 3000, b"<a>" * 3000, b"\\ud800", "²٣".encode()]
PIECES += [b"\0\0\0\1", b"\xff" * 8]

TOML = """[cam_0]\nname = "cam1"\nsize = [640, 480]\nmatrix = [[500.0, 0.0, 320.0], [0.0, 500.0, 240.0], [0, 0, 1]]
distortions = [0.1, 0.0, 0.0, 0.0]\nrotation = [1.5, 0.1, 0.0]\ntranslation = [0.0, 1.0, 4.0]\nfisheye = false\n"""
MATRICES = {"K": (3, 3, "500 0 320 0 500 240 0 0 1"), "R": (3, 3, "1 0 0 0 0 -1 0 1 0"), "T": (3, 1, "0 1 4")}
XML = "".join(
    f'<{key} type_id="opencv-matrix"><rows>{rows}</rows><cols>{cols}</cols><dt>d</dt><data>{data}</data></{key}>\n'
    for key, (rows, cols, data) in MATRICES.items()
)
YAML = "".join(
    f"{key}_cam1: !!opencv-matrix\n  rows: {rows}\n  cols: {cols}\n  dt: d\n  data: [{data.replace(' ', ', ')}]\n"
    for key, (rows, cols, data) in MATRICES.items()
)
QUALISYS = """<calibration><cameras><camera active="1" serial="cam1">
<fov_video left="0" top="0" right="639" bottom="479"/>
<transform x="0" y="-4000" z="1000" r11="1" r12="0" r13="0" r21="0" r22="0" r23="1" r31="0" r32="-1" r33="0"/>
<intrinsic focalLengthU="32000" focalLengthV="32000" centerPointU="20480" centerPointV="15360" radialDistortion1="0.1"
radialDistortion2="0" tangentalDistortion1="0" tangentalDistortion2="0"/></camera></cameras></calibration>"""
BVH = """HIERARCHY\nROOT Hips\n{\nOFFSET 0 90 0\nCHANNELS 4 Xposition Yposition Zrotation Xrotation
JOINT Leg\n{\nOFFSET 9 0 0\nCHANNELS 2 Zrotation Xrotation\nEnd Site\n{\nOFFSET 0 -40 0\n}\n}\n}
MOTION\nFrames: 2\nFrame Time: 0.0333\n1 2 3 4 5 6\n1.5 2.5 3.5 4.5 5.5 6.5\n"""
POSES = true_pixels(2)
PEOPLE = [{"pose_keypoints_2d": in_order(pose, ORDERS["BODY_25"]).round(1).ravel().tolist()} for pose in POSES]


def box(name, *contents):
    return struct.pack(">I4s", 8 + sum(map(len, contents)), name) + b"".join(contents)


EDITS = box(b"edts", box(b"elst", struct.pack(">8xIi", 500, -1)))
TRACK = box(b"trak", EDITS, box(b"mdia", box(b"hdlr", bytes(8), b"soun")))


def calibration(path):
    return cameras_for(read_calibration(path), {"cam1": (640, 480)}, str(path))


SAMPLES = {
    "anipose.toml": (calibration, TOML),
    "caliscope.toml": (calibration, TOML.replace("cam_0", "cameras.1").replace('name = "cam1"', "cam_id = 1")),
    "cam1.xml": (calibration, f'<?xml version="1.0"?>\n<opencv_storage>\n{XML}</opencv_storage>\n'),
    "easymocap.yml": (calibration, f'%YAML:1.0\n---\nnames:\n  - "cam1"\n{YAML}'),
    "qualisys.qca.txt": (calibration, QUALISYS),
    "marks.csv": (read_marks, "camera,frame,joint,x,y\ncam1,0,head,657.0,97.1\ncam1,12,wrist.L,702.5,260\n"),
    "walk.bvh": (read_bvh, BVH),
    "cam1_0_keypoints.json": (read_keypoints, json.dumps({"version": 1.3, "people": PEOPLE})),
    "deeplabcut.csv": (read_keypoints, deeplabcut_text([POSES, POSES], ORDERS["COCO-17"][5:13])),
    "bones.json": (read_bone_map, '{"format": 1, "bones": {"hips": "pelvis", "head": "Head"}}'),
    "sound.mp4": (sound_delay, box(b"ftyp") + box(b"moov", box(b"mvhd", struct.pack(">12xI", 1000)), TRACK)),
    "still.jpg": (lambda path: stated_size(path.read_bytes()), b"\xff\xd8\xff\xe0\0\4ab\xff\xc0\0\x11\x08\1\0\2\0"),
}


def damaged(data, rng):
    start = rng.randrange(len(data) + 1)
    stop = start + rng.choice([0, 1, 4, 30])
    lines, numbers = data.split(b"\n"), list(re.finditer(rb"-?[\d.]+", data))
    match rng.randrange(8):
        case 0:
            return data[:start]
        case 1:
            return data[:start] + rng.randbytes(rng.choice([0, 1, 4])) + data[stop:]
        case 2:
            lines.insert(rng.randrange(len(lines)), rng.choice(lines))
        case 3:
            del lines[rng.randrange(len(lines))]
        case 4 | 5 if numbers:
            number = rng.choice(numbers)
            return data[: number.start()] + rng.choice(rng.choice([NUMBERS, PIECES])) + data[number.end() :]
        case _:
            return data[:start] + rng.choice(PIECES) + data[stop:]
    return b"\n".join(lines)


def is_finite(value):
    if is_dataclass(value):
        return all(is_finite(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, dict | list | tuple):
        return all(map(is_finite, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, float | np.ndarray) or np.isfinite(value).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # numbers near the largest float overflow, and are then refused
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_a_message_that_names_it(tmp_path, name):
    (read, sample), path, rng = SAMPLES[name], tmp_path / name, random.Random(name)
    good = sample.encode() if isinstance(sample, str) else sample
    path.write_bytes(good)
    assert read(path)
    for _ in range(ROUNDS):
        data = good
        for _ in range(rng.choice([1, 1, 2, 5])):
            data = damaged(data, rng)
        path.write_bytes(data)  # after a failure, it is the one at fault
        try:
            assert is_finite(read(path)), data
        except KinetraceError as error:
            assert name in str(error), data


@pytest.mark.parametrize("depth", [2000, 300_000])
@pytest.mark.parametrize(
    ("start", "opening", "closing"),
    [
        *(("K: !!opencv-matrix\n  data: ", *level) for level in (("[", "]"), ("- ", ""), ("data: ", ""))),
        ("<opencv_storage>", "<data>", "</data>"),
        ("<calibration><camera>", "<a>", "</a>"),
        ("distortions = ", "[", "]"),
    ],
)
def test_endless_nesting_does_not_overflow_the_stack(tmp_path, start, opening, closing, depth):
    (tmp_path / "cam1.txt").write_text(start + opening * depth + "1" + closing * depth)
    with pytest.raises(KinetraceError, match="cam1.txt"):
        read_calibration(tmp_path / "cam1.txt")
