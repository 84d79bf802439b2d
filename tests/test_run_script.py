"""The parts of run.py that a machine with everything installed never reaches."""

import importlib.util
import sys
from pathlib import Path

import pytest


@pytest.fixture
def run():
    spec = importlib.util.spec_from_file_location("run", Path(__file__).resolve().parents[1] / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_missing_library_is_named_with_its_package(run):
    run.LIBRARIES["libabsent.so.9"] = ("absent9",) * 3
    with pytest.raises(SystemExit, match=r"needs libabsent\.so\.9\. Install with:\n +sudo .* absent9"):
        run.main(["demo"])


def test_only_the_python_asked_for_is_found(run):
    assert run.find_python(f"{sys.version_info.major}.{sys.version_info.minor}") == [sys.executable]
    assert run.find_python("3.99") is None
    with pytest.raises(SystemExit, match=r"3\.11 or 3\.13"):
        run.main(["--python", "3.12", "test"])


def test_new_source_is_installed_again_but_a_result_is_no_reason(run, tmp_path):
    run.ROOT = tmp_path
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "__init__.py").touch()
    before = run.fingerprint()
    (tmp_path / "demo.blend").touch()
    assert run.fingerprint() == before
    (tmp_path / "model" / "new.py").touch()
    assert run.fingerprint() != before
