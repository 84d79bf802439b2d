"""Imports the checkout as `kinetrace`, whatever its folder is called, and gives Blender tests an empty file."""

import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]
PROFILE = tempfile.mkdtemp(prefix="kinetrace-tests-")
os.environ["BLENDER_USER_RESOURCES"] = PROFILE
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does: more threads slow small matrices down
os.environ["KINETRACE_CACHE"] = os.path.join(PROFILE, "cache")

# In a folder whose name is no identifier, pytest imports the root as `__init__`.
_spec = importlib.util.spec_from_file_location(
    "kinetrace", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
kinetrace = sys.modules["kinetrace"] = sys.modules["__init__"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(kinetrace)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference takes beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "takes").is_dir():
        pytest.skip("the reference takes are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def weights():
    """The pose detector's model file."""
    path = ROOT / "assets" / "detector" / "pose_landmark_full.tflite"
    if not path.is_file():
        pytest.skip("the detector's weights are not in assets/detector; `python tools/weights.py` fetches them")
    return path


@pytest.fixture(scope="session")
def _registered():
    kinetrace.register()
    yield
    kinetrace.unregister()


@pytest.fixture(autouse=True)
def _empty_file(request):
    if request.node.get_closest_marker("blender"):
        import bpy

        request.getfixturevalue("_registered")
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    shutil.rmtree(PROFILE, ignore_errors=True)
    # bpy can hang or crash while Python shuts down, which would lose the exit status.
    if "bpy" in sys.modules and hasattr(config, "exit_status"):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.exit_status)
