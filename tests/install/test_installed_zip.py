"""The Linux zip in an empty Blender profile. It downloads wheels, so it runs only with `-m install`."""

import csv
import json
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import build_zips
import numpy as np
import pytest

pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="installs the Linux zip"),
]
HERE = Path(__file__).parent
LITERT_AND_ITS_OWN = ("ai_edge", "backports", "flatbuffers", "google", "ml_dtypes", "protobuf", "tqdm")


def bare_python(folder):
    """This environment again, without what the zip must bring."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    for entry in Path(sysconfig.get_path("platlib")).iterdir():
        if not entry.name.startswith(("cv2", "opencv", "scipy", "kinetrace", *LITERT_AND_ITS_OWN)):
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python"


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return tmp_path_factory.mktemp("home") / "Zoë's プロファイル"


@pytest.fixture(scope="module")
def seen(tmp_path_factory, profile):
    folder = tmp_path_factory.mktemp("install")
    package = os.environ.get("KINETRACE_TEST_ZIP") or build_zips.build("linux-x64", "full", folder)
    profile.mkdir()
    done = subprocess.run(
        [bare_python(folder / "python"), "-I", HERE / "in_empty_profile.py", os.path.abspath(package)],
        env={
            "HOME": str(profile.parent),
            "BLENDER_USER_RESOURCES": str(profile),
            "LANG": "C.UTF-8",
            "PYTHONHOME": str(folder / "some other program's Python"),
        },
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return json.loads(done.stdout.partition("SEEN ")[2].splitlines()[0])


def test_the_zip_brings_all_that_it_needs(seen, profile):
    assert seen["already there"] == []
    assert all(Path(path).is_relative_to(profile) for path in (*seen["libraries"], seen["weights"]))


def test_the_worker_captures_the_demo(seen):
    with (HERE.parent / "data" / "demo_truth.csv").open(encoding="utf-8") as file:
        rows = {(int(row["frame"]), row["joint"]): [float(row[a]) for a in "xyz"] for row in csv.DictReader(file)}
    truth = [[rows[frame, f"ankle.{side}"] for side in "LR"] for frame in range(max(rows)[0] + 1)]
    assert np.linalg.norm(np.subtract(seen["ankles"], truth), axis=-1).mean() < 0.05


def test_disabling_leaves_nothing_and_enabling_brings_all_back(seen):
    assert {"operator capture", "property Scene.kinetrace", "type KINETRACE_PT_capture"} <= set(seen["enabled"])
    assert seen["disabled"] == []
    assert seen["enabled again"] == seen["enabled"] and seen["rig kept"]


def test_nothing_is_written_outside_the_profile(seen, profile):
    assert list(profile.parent.glob("**/kinetrace")) == list(profile.glob("**/kinetrace")) != []
