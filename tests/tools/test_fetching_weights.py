"""The real pip, offered only a folder of wheels that the test makes."""

import hashlib
import os
import zipfile

import pytest
import weights as fetching

CONTENTS = {member: member.encode() for member in fetching.FILES}


@pytest.fixture
def index(tmp_path, monkeypatch):
    pytest.importorskip("pip")
    (tmp_path / "index").mkdir()
    for name, value in (("NO_INDEX", "1"), ("FIND_LINKS", (tmp_path / "index").as_uri()), ("CONFIG_FILE", os.devnull)):
        monkeypatch.setenv(f"PIP_{name}", value)
    return tmp_path / "index"


def offer_wheel(index):
    with zipfile.ZipFile(index / "mediapipe-0.10.14-cp311-cp311-manylinux2014_x86_64.whl", "w") as wheel:
        for member, data in CONTENTS.items():
            wheel.writestr(member, data)
        wheel.writestr("mediapipe-0.10.14.dist-info/WHEEL", "Wheel-Version: 1.0\n")
        wheel.writestr(
            "mediapipe-0.10.14.dist-info/METADATA",
            "Metadata-Version: 2.1\nName: mediapipe\nVersion: 0.10.14\nRequires-Dist: jax\n",
        )


def test_a_damaged_copy_is_replaced_and_a_good_one_needs_no_network(index, tmp_path, monkeypatch):
    offer_wheel(index)
    monkeypatch.setattr(fetching, "FILES", {name: hashlib.sha256(data).hexdigest() for name, data in CONTENTS.items()})
    folder = tmp_path / "detector"
    folder.mkdir()
    (folder / "pose_landmark_full.tflite").write_bytes(b"cut off")
    fetching.fetch(folder)
    next(index.iterdir()).unlink()
    fetching.fetch(folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        member.rpartition("/")[2]: data for member, data in CONTENTS.items()
    }


def test_other_weights_are_refused(index, tmp_path):
    offer_wheel(index)
    with pytest.raises(fetching.FetchError, match="pose_landmark_full.tflite .* SHA-256"):
        fetching.fetch(tmp_path / "detector")
    assert not (tmp_path / "detector").exists()


def test_without_a_network_the_cause_is_given(index, tmp_path):
    with pytest.raises(fetching.FetchError, match="pip could not download mediapipe==0.10.14"):
        fetching.fetch(tmp_path / "detector")


def test_the_weights_in_use_are_the_pinned_ones(weights):
    assert hashlib.sha256(weights.read_bytes()).hexdigest() in fetching.FILES.values()
