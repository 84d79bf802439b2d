"""What goes wrong around a solve. The faults that need a window are in window/session.py."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import bpy
import pytest
import synthetic
from blender_scenes import snapshot, write_images

from kinetrace import cli
from kinetrace.model.errors import KinetraceError
from kinetrace.model.settings import Settings
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.capture.stretch import cut
from kinetrace.pipeline.jobs.job import Job, Request
from kinetrace.pipeline.observe.detection_cache import DetectionCache
from kinetrace.pipeline.take import take_folder
from kinetrace.scene.take.take_reader import read_take

ROOT = Path(__file__).parents[1]
QUICK = ["--solver", "twist", "--no-detector"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's /proc, /dev/full or limits")


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_take(tmp_path / "project" / "take", frames=3)
    return tmp_path / "project" / "take"


def job_for(folder):
    return Job(
        Request("jobs.tasks.capture_and_preview", take_folder.read_take(folder), Settings("twist", detector=False))
    )


def wait_for(condition):
    end = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


@contextmanager
def room_for(size):
    """No file grows beyond this many bytes, as on a disk that fills up."""
    import resource

    kept = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, kept[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, kept)


@linux
def test_the_worker_ends_and_tidies_up_when_its_parent_is_killed():
    script = f"""
import sys, time
from {ROOT.name}.model.settings import Settings
from {ROOT.name}.pipeline import assets
from {ROOT.name}.pipeline.jobs import job
from {ROOT.name}.pipeline.take import take_folder
take = take_folder.read_take(assets.DEMO_TAKE)
slow = Settings("annealing", detector=False, particles=5000)
work = job.Job(job.Request("jobs.tasks.capture_and_preview", take, slow))
while not work.finished() and work.stage == "Starting":
    time.sleep(0.05)
print(work.process.pid, work.folder, flush=True)
sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT.parent, **pipes) as parent:
        worker, folder = parent.stdout.readline().strip().split(" ", 1)
        parent.send_signal(signal.SIGKILL)

    def running():
        try:
            return b"pipeline.jobs.worker" in Path("/proc", worker, "cmdline").read_bytes()
        except OSError:
            return False

    wait_for(lambda: not running())
    assert not Path(folder).exists()


def test_a_stopped_capture_keeps_its_detections(weights, tmp_path, monkeypatch):
    monkeypatch.setenv("KINETRACE_CACHE", str(tmp_path))
    monkeypatch.setattr("kinetrace.pipeline.jobs.job._PATIENCE", 30)
    take = cut(take_folder.read_take(DEMO_TAKE), range(12))
    with closing(Job(Request("jobs.tasks.capture_and_preview", take, Settings(quality="fine")))) as job:
        wait_for(lambda: job.finished() or job.stage.startswith("Solving"))
        assert not job.finished()
    assert list(tmp_path.glob("*.npz"))


def test_footage_that_vanishes_under_the_worker_is_named(take):
    with closing(job_for(take)) as job, pytest.raises(KinetraceError, match="cam2.mp4: the file is missing"):
        (take / "cam2.mp4").unlink()
        job.result()


@linux
def test_a_full_disk_under_the_worker_is_reported(take):
    with room_for(100), pytest.raises(KinetraceError, match="free space"):
        job_for(take)
    with closing(job_for(take)) as job, pytest.raises(KinetraceError, match="free some space"):
        (job.folder / "outcome.npz").symlink_to("/dev/full")
        job.result()


@linux
@pytest.mark.blender
@pytest.mark.parametrize("words", ["-o out.blend", "-o out.fbx", "-o out.blend --preview out.mp4"])
def test_a_full_disk_leaves_earlier_results_as_they_were(take, capsys, words):
    name = words.split()[-1]
    Path(name).write_text("earlier work")
    with room_for(8000):
        assert cli.main(["capture", str(take), *words.split(), *QUICK]) == 1
    said = capsys.readouterr().err
    assert said.startswith(f"kinetrace: {name}") and said.count("\n") == 1
    assert sorted(os.listdir()) == [name, "project"] and Path(name).read_text() == "earlier work"


@linux
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_full_disk_under_the_cache_leaves_no_archive_open_to_complain_later(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("KINETRACE_CACHE", str(tmp_path))
    with room_for(50):
        DetectionCache([], "plan").write([])
        gc.collect()
    assert capsys.readouterr().err == "" and os.listdir(tmp_path) == []


@pytest.mark.blender
def test_footage_that_has_vanished_changes_nothing(take):
    bpy.ops.kinetrace.import_take(filepath=str(take))
    (take / "cam2.mp4").unlink()
    before = snapshot()
    with pytest.raises(RuntimeError, match="cam2.mp4: the file is missing"):
        bpy.ops.kinetrace.capture()
    assert snapshot() == before


@pytest.mark.blender
@pytest.mark.parametrize("saved_first", [False, True])
def test_a_project_made_with_the_buttons_solves_after_a_move(take, tmp_path, saved_first):
    (take / "masks").mkdir()
    write_images(take / "masks" / "cam1", frames=3)
    blend = take.parent / "shot.blend"
    if saved_first:
        bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    bpy.ops.kinetrace.import_take(filepath=str(take))
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    moved = Path(shutil.move(take.parent, tmp_path / "Zoë's disk"))
    bpy.ops.wm.open_mainfile(filepath=str(moved / blend.name))
    first = read_take(bpy.context.scene).shots[0]
    assert all(Path(media.paths[0]).is_relative_to(moved) for media in (first.footage, first.background, first.mattes))
    assert all(Path(bpy.path.abspath(clip.filepath)).is_file() for clip in bpy.data.movieclips)
    shutil.rmtree(moved / "take" / "masks")
    next(strip for strip in bpy.context.scene.sequence_editor.strips if "matte" in strip.name).kinetrace.role = "UNUSED"
    bpy.ops.kinetrace.capture(solver="twist", no_detector=True)
    assert tuple(bpy.context.scene.kinetrace.rig.animation_data.action.frame_range) == (1, 3)


@pytest.mark.blender
def test_no_script_runs_in_a_take_a_library_or_a_character(take, tmp_path, monkeypatch):
    """Not even for a user who lets Blender run scripts."""
    witness, blend = tmp_path / "ran", tmp_path / "scripted.blend"
    bpy.ops.kinetrace.import_take(filepath=str(take))
    bpy.ops.kinetrace.capture(solver="twist", no_detector=True)
    code = f"open({witness.name!r}, 'w').close() or 0"
    text = bpy.data.texts.new("start.py")
    text.write(code)
    text.use_module = True
    for item in bpy.context.scene.objects:
        item.driver_add("delta_location", 0).driver.expression = code
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_scripts_auto_execute", True)
    bpy.ops.wm.open_mainfile(filepath=str(blend), use_scripts=True)
    assert witness.exists()  # the file's scripts do work

    bpy.ops.wm.read_homefile(use_empty=True)
    witness.unlink()
    bpy.ops.kinetrace.retarget(motion=str(blend), character=str(blend))
    bpy.context.scene.frame_set(2)
    assert not witness.exists()
    assert cli.main(["capture", str(blend), "-o", "a.blend"]) == 0
    assert cli.main(["capture", str(take), "-o", "b.blend", "--character", str(blend), *QUICK]) == 0
    assert cli.main(["retarget", str(blend), str(blend), "-o", "c.blend"]) == 0
    cli.main(["capture", str(take), "-o", "d.blend", "--solver", "library", "--no-detector", "--library", str(blend)])
    assert not witness.exists()


@linux
def test_ctrl_c_at_the_console_ends_blenders_process_too_and_leaves_nothing(take, tmp_path):
    (tmp_path / "tmp").mkdir()
    words = f"capture {take} -o out.blend --solver annealing --no-detector --quality fine"
    environment = os.environ | {"PYTHONPATH": str(ROOT.parent), "TMPDIR": str(tmp_path / "tmp")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", f"{ROOT.name}.cli", *words.split()]
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as console:
        assert "%" in console.stdout.readline()
        os.killpg(console.pid, signal.SIGINT)  # as a terminal sends it
        said = console.communicate(timeout=200)[1]
    assert (console.returncode, said) == (130, "kinetrace: stopped.\n")
    assert not os.listdir("tmp") and not os.path.exists("out.blend")
    with pytest.raises(ProcessLookupError):
        os.killpg(console.pid, 0)
