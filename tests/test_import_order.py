"""Imports point down the list of layers and never up."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLENDER = {"bpy", "bpy_extras", "mathutils", "bmesh", "gpu", "gpu_extras", "blf", "aud", "addon_utils", "numpy"}
# From the top down, each with the libraries that it may import.
LAYERS = {
    "__init__": BLENDER - {"numpy"},
    "cli": BLENDER,
    "panels": BLENDER,
    "operators": BLENDER,
    "scene": BLENDER,
    "pipeline": {"numpy", "scipy", "cv2", "distributed"},
    "formats": {"numpy", "cv2"},
    "vision": {"numpy", "scipy", "cv2", "ai_edge_litert"},
    "solvers": {"numpy", "scipy"},
    "model": {"numpy", "scipy"},
}
SHARED_BY_SOLVERS = ("core", "footing", "tracking")
SOURCES = [path for layer in LAYERS for path in (*ROOT.glob(f"{layer}.py"), *sorted(ROOT.glob(f"{layer}/**/*.py")))]


def imports(source, package):
    """Yield (is relative, first name from the root or from the library) for each import."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield False, node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            start = [*package[: len(package) + 1 - node.level], *(node.module.split(".") if node.module else [])]
            yield from ((True, [*start, alias.name][0]) for alias in node.names)


def forbidden(source, path):
    layer = path.parts[0].removesuffix(".py")
    below = list(LAYERS)[list(LAYERS).index(layer) :]
    libraries = LAYERS[layer] | sys.stdlib_module_names
    return {name for own, name in imports(source, path.parts[:-1]) if name not in (below if own else libraries)}


def test_imports_point_down():
    faults = {path: forbidden(path.read_text(encoding="utf-8"), path.relative_to(ROOT)) for path in SOURCES}
    assert len(faults) > len(LAYERS)
    assert {path: names for path, names in faults.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from ...vision.video import probe", {"vision"}),
        ("from ... import scene", {"scene"}),
        ("def late():\n    import cv2", {"cv2"}),
        ("from kinetrace.model import body", {"kinetrace"}),
        ("import math, numpy\nfrom .. import fit\nfrom ...model import body", set()),
    ],
)
def test_a_wrong_import_would_be_noticed(source, expected):
    assert forbidden(source, Path("solvers/terms/example.py")) == expected


def own_imports(path):
    """The add-on's modules that a file imports, each as its parts from the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            start = (*package[: len(package) + 1 - node.level], *(node.module.split(".") if node.module else ()))
            for alias in node.names:
                yield (*start, alias.name) if ROOT.joinpath(*start, f"{alias.name}.py").exists() else start


def test_no_imports_run_in_a_circle():
    graph = {path.relative_to(ROOT).with_suffix("").parts: set(own_imports(path)) for path in SOURCES}
    assert ("pipeline", "jobs", "worker") in graph["pipeline", "jobs", "job"]
    TopologicalSorter(graph).prepare()  # raises an error that names the circle


def test_no_solver_imports_another():
    """What two of them share belongs in a shared folder, and the pipeline puts them together."""
    crossings = {
        (path.relative_to(ROOT / "solvers").parts[0], module[1])
        for path in ROOT.glob("solvers/*/**/*.py")
        for module in own_imports(path)
        if module[0] == "solvers"
    }
    assert ("twist", "tracking") in crossings
    assert {(user, used) for user, used in crossings if used not in (user, *SHARED_BY_SOLVERS)} == set()
    assert {used for user, used in crossings if user in SHARED_BY_SOLVERS and used != user} <= {"core"}


def test_every_package_is_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set(LAYERS)


def test_the_root_loads_without_blender():
    """The worker process imports it."""
    body = ast.parse((ROOT / "__init__.py").read_text(encoding="utf-8")).body
    top_level = "\n".join(ast.unparse(node) for node in body if isinstance(node, ast.Import | ast.ImportFrom))
    assert {name for _, name in imports(top_level, ())} <= sys.stdlib_module_names
