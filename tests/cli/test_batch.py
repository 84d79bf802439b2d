"""`kinetrace capture` with several takes, and its report for scripts."""

import json
import os
import shutil
from pathlib import Path

import pytest
import synthetic

from kinetrace import cli

pytestmark = pytest.mark.blender
QUICK = ["--solver", "twist", "--no-detector"]


@pytest.fixture(autouse=True)
def shoot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_take(tmp_path / "one", frames=2)
    shutil.copytree("one", "take.2")
    shutil.copytree("one", "bad")
    Path("bad/cam2.mp4").write_bytes(b"")


def reports(capfd):
    printed = capfd.readouterr()
    return [json.loads(line) for line in printed.out.splitlines()], printed.err


def test_a_bad_take_is_passed_and_a_second_run_does_only_what_is_left(capfd):
    command = ["capture", "one", "bad", "take.2", "-o", "day/out", "--json", "--preview", ".png", *QUICK]
    assert cli.main(command) == 1
    found, said = reports(capfd)
    assert [report["status"] for report in found] == ["captured", "failed", "captured"]
    assert "cam2.mp4: the file is empty" in found[1]["error"] and "1 of 3 takes failed" in said
    assert (found[0]["start"], found[0]["frames"], found[0]["rate"], found[0]["doubtful"]) == (1, 2, 30, [])
    assert sorted(os.listdir("day/out")) == ["one preview.png", "one.blend", "take.2 preview.png", "take.2.blend"]

    written = Path(found[0]["output"]).stat().st_mtime_ns
    shutil.copy("one/cam2.mp4", "bad")
    assert cli.main(command) == 0
    assert [report["status"] for report in reports(capfd)[0]] == ["skipped", "captured", "skipped"]
    assert Path(found[0]["output"]).stat().st_mtime_ns == written


def test_one_take_may_go_to_a_folder_in_any_format():
    assert cli.main(["capture", "one", "-o", "out/", "--format", "BVH", *QUICK]) == 0
    assert Path("out/one.bvh").read_text().startswith("HIERARCHY")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("one bad -o out.blend", "need a folder"),
        ("one elsewhere/ONE.mp4 -o out", "would both be written"),
        ("one bad -o out --format txt", "unknown ending"),
        ("one -o out.blend --format fbx", "--format is for a folder"),
        ("one bad -o one/cam1.mp4/out", "cannot be the output folder"),
        ("one bad -o out --model nowhere.tflite", "nowhere.tflite: there is no such file"),
        ("one two.blend -o .", "replaced by its own result"),
    ],
)
def test_what_would_spoil_every_take_is_refused_at_once(capfd, words, message):
    assert cli.main(["capture", *words.split()]) == 1
    printed = capfd.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1 and printed.out == ""
    assert sorted(os.listdir()) == ["bad", "one", "take.2"]
