"""The examples of docs/scripting.md run, and the page names everything that scripts can use."""

import re
import runpy
from pathlib import Path

import bpy
import pytest
import synthetic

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


def test_every_operator_and_stored_property_is_documented():
    owners = (bpy.types.Scene, bpy.types.Strip, bpy.types.Camera)
    stored = [name for owner in owners for name in owner.bl_rna.properties["kinetrace"].fixed_type.properties.keys()]  # noqa: SIM118
    assert {name for name in dir(bpy.ops.kinetrace) + stored if f"`{name}`" not in PAGE} <= {"name", "rna_type"}
