"""The add-on under simulated clicks, in Debian's Blender on a virtual screen. The `bpy` module has no window.

The steps are in session.py, and their screenshots stay in pytest's temporary folder.
With KINETRACE_TEST_LANGUAGE=en_US they are in English, and there is one of each panel.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import cv2
import pytest

HERE = Path(__file__).parent
STEPS = re.findall(r"@step\ndef (\w+)", (HERE / "session.py").read_text(encoding="utf-8"))
SYSTEM = "/usr/bin:/bin"
NEEDED = "blender xvfb xauth libgl1-mesa-dri libglx-mesa0 python3-scipy python3-opencv imagemagick"


def own_libraries(folder):
    """Debian's OpenCV cannot load the detector. The tests' own libraries serve, if the Python is the same."""
    version = subprocess.check_output(["python3", "-V"], env={"PATH": SYSTEM}, text=True)
    if not version.startswith(f"Python {sys.version_info.major}.{sys.version_info.minor}."):
        return {}
    folder.mkdir()
    for library in Path(cv2.__file__).parents[1].iterdir():
        if library.name.startswith(("numpy", "scipy", "cv2", "opencv", "ai_edge_litert")):
            (folder / library.name).symlink_to(library)
    return {"PYTHONPATH": folder}


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """A busy machine now and then loses a simulated click, so a session that fails is given one more try."""
    first = session(tmp_path_factory)
    if "Traceback" not in first:
        return first
    warnings.warn(f"the first session in the window failed:\n{first[-1000:]}", stacklevel=1)
    return session(tmp_path_factory)


def session(tmp_path_factory):
    programs = all(shutil.which(name, path=SYSTEM) for name in ("blender", "xvfb-run", "xauth", "import", "python3"))
    if not programs or subprocess.call(["python3", "-c", "import cv2, scipy"], env={"PATH": SYSTEM}):
        pytest.skip(f"a real window needs Debian's packages: {NEEDED}")
    folder = tmp_path_factory.mktemp("window")
    for name in ("scripts/addons", "config", "tmp"):
        (folder / name).mkdir(parents=True)
    (folder / "scripts" / "addons" / "kinetrace").symlink_to(HERE.parents[1])
    environment = {name: value for name, value in os.environ.items() if name.startswith("KINETRACE_")}
    environment |= {"PATH": SYSTEM, "HOME": folder, "TMPDIR": folder / "tmp", "LANG": "C.UTF-8"}
    environment |= {"BLENDER_USER_SCRIPTS": folder / "scripts", "BLENDER_USER_CONFIG": folder / "config"}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "LP_NUM_THREADS": "0"}  # the other core has tests of its own
    environment |= own_libraries(folder / "libraries")
    blender = (
        "blender --factory-startup -noaudio -p 0 0 1400 900 --enable-event-simulate --python-use-system-env --python"
    )
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", *blender.split(), HERE / "session.py"]
    with (folder / "log.txt").open("wb") as log:
        screen = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
    try:
        with suppress(subprocess.TimeoutExpired):
            screen.wait(900)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(screen.pid, signal.SIGTERM)
        screen.wait()
    return (folder / "log.txt").read_text(encoding="utf-8", errors="replace")


@pytest.mark.parametrize("step", STEPS)
def test_the_user_gets_through(printed, step):
    reached = STEPS[len(re.findall(r"^DONE ", printed, re.MULTILINE)) :][:1]
    if f"DONE {step}\n" not in printed and reached != [step]:
        pytest.skip(f"the session ended earlier, at {reached[0]}")
    if f"SKIPPED {step}\n" in printed:
        pytest.skip("the detector cannot run in this window")
    assert f"DONE {step}\n" in printed, printed[-3000:]


def test_nothing_prints_a_traceback(printed):
    assert "DONE" in printed and "Traceback" not in printed, printed[-3000:]
