import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
import synthetic
from blender_scenes import played_heads

from kinetrace import cli
from kinetrace.model.human import JOINT_BONES

pytestmark = pytest.mark.blender
ROOT = Path(__file__).parents[2]
FRAMES = 3


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The current folder, with a take in it. Gives the true motion."""
    (tmp_path / "project" / "take").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project")
    return synthetic.write_take(tmp_path / "project" / "take", frames=FRAMES)


def joint_error(path, truth):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    (rig,) = [item for item in bpy.context.scene.objects if item.type == "ARMATURE" and not item.hide_viewport]
    return np.linalg.norm(played_heads(rig, range(1, FRAMES + 1)) - truth.heads(), axis=-1)[:, JOINT_BONES].mean()


def test_the_program_captures_and_its_result_solves_again_after_a_move(project, tmp_path):
    words = "capture take -o out.blend --solver twist --no-detector --seed 3 --preview out.png"
    command = [sys.executable, "-m", f"{ROOT.name}.cli", *words.split()]
    environment = os.environ | {"PYTHONPATH": str(ROOT.parent)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert "%" in done.stdout.splitlines()[0] and done.stdout.splitlines()[-1].startswith("Wrote out.blend and out.png")
    assert sorted(os.listdir()) == ["out.blend", "out.png", "take"]

    os.chdir(tmp_path)
    moved = Path(shutil.move(tmp_path / "project", tmp_path / "moved"))
    assert joint_error(moved / "out.blend", project) < 0.05
    assert cli.main(["capture", str(moved / "out.blend"), "-o", "again.blend"]) == 0
    assert joint_error(tmp_path / "again.blend", project) < 0.05
    settings = bpy.context.scene.kinetrace
    assert (settings.solver, settings.detector, settings.seed, len(bpy.data.actions)) == ("twist", False, 3, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere -o out.blend", "nowhere: no such folder"),
        ("nowhere.blend -o out.blend", "nowhere.blend does not exist"),
        ("out.blend -o out.blend", "out.blend is not a .blend file"),
        ("take -o nowhere/out.blend", "does not exist"),
        ("take -o out.txt", "unknown ending '.txt'"),
        ("take -o out.blend --preview nowhere/out.png", "does not exist"),
        ("take -o out.blend --solver magic", "unknown solver 'magic'"),
        ("take -o out.blend --height 182", "Give it in metres"),
        ("take -o out.blend --height 0", "Give it in metres"),
        ("take -o out.blend --actors 2 --height 1.8 --height 165", "Give it in metres"),
        ("take -o out.blend --height 1.8 --height 1.6", "--height is given 2 times, for 1 actor."),
        ("take -o out.blend --actors 2 --solver hull", "The hull solver follows one actor"),
        ("take -o out.blend --actors 9", "Ask for 1 to 8"),
        ("take -o out.blend --seed -1", "negative"),
    ],
)
def test_bad_input_gives_one_line_before_any_solve(project, capsys, words, message):
    Path("out.blend").write_text("earlier work")
    assert cli.main(["capture", *words.split()]) == 1
    printed = capsys.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1 and printed.out == ""
    assert sorted(os.listdir()) == ["out.blend", "take"] and Path("out.blend").read_text() == "earlier work"


@pytest.mark.parametrize(
    ("words", "role"),
    [
        ("retarget walk.blend hero.glb -o hero.glb", "character"),
        ("retarget walk.blend hero.glb -o take/../walk.blend", "motion"),
        ("capture take --character hero.glb -o hero.glb", "character"),
    ],
)
def test_an_input_is_not_written_over(tmp_path, monkeypatch, capsys, words, role):
    monkeypatch.chdir(tmp_path)
    Path("take").mkdir()
    inputs = [Path("walk.blend"), Path("hero.glb")]
    for path in inputs:
        path.write_text("earlier work")
    assert cli.main(words.split()) == 1
    assert f"is the {role}'s own file" in capsys.readouterr().err
    assert [path.read_text() for path in inputs] == ["earlier work"] * 2


def test_help_and_misuse_return_their_codes_rather_than_exit_blender(capsys):
    assert (cli.main(["capture", "--help"]), cli.main(["capture"]), cli.main([])) == (0, 2, 2)
    assert "--no-detector" in capsys.readouterr().out


def test_the_demo_writes_a_blend_and_a_preview(tmp_path):
    assert cli.main(["demo", "-o", str(tmp_path / "first.blend")]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first.blend", "first.png"]
    scene = bpy.context.scene
    action = scene.kinetrace.rig.animation_data.action
    assert tuple(action.frame_range) == (scene.frame_start, scene.frame_end)
    assert np.mean(action["kinetrace_motion"]["confidence"]) > 0.8
