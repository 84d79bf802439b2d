"""The examples of docs/scripting.md run, and the page names everything that scripts can use."""

import re
import runpy
import shlex
from pathlib import Path

import bpy
import pytest
import synthetic

from kinetrace import cli

pytestmark = pytest.mark.blender
PAGE = (Path(__file__).parents[1] / "docs" / "scripting.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_runs_and_prints_its_result(example, tmp_path, monkeypatch, capsys):
    (tmp_path / "take").mkdir()
    synthetic.write_take(tmp_path / "take", frames=3)
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text(example, encoding="utf-8")
    runpy.run_path("example.py")
    assert [line for line in capsys.readouterr().out.splitlines() if not line.startswith(("Info:", "Warning:"))]


def test_the_command_line_example_writes_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_take(tmp_path / "take1", frames=2)
    synthetic.write_take(tmp_path / "take2", frames=2, seed=1)
    (example,) = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    assert cli.main(shlex.split(example)[1:]) == 0
    named = re.findall(r"`(results/.*?)`", PAGE)
    assert named and all(Path(name).is_file() for name in named)


def test_every_flag_is_documented(capsys):
    for command in re.findall(r"^kinetrace (\w+)", PAGE, re.MULTILINE):
        assert cli.main([command, "--help"]) == 0
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--output"}
    assert len(flags) > 10 and {flag for flag in flags if flag not in PAGE} == set()


def test_every_operator_and_stored_property_is_documented():
    owners = (bpy.types.Scene, bpy.types.Strip, bpy.types.Camera)
    stored = [name for owner in owners for name in owner.bl_rna.properties["kinetrace"].fixed_type.properties.keys()]  # noqa: SIM118
    assert {name for name in dir(bpy.ops.kinetrace) + stored if f"`{name}`" not in PAGE} <= {"name", "rna_type"}
