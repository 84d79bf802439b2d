import shutil

import bpy
import numpy as np
import pytest
from seeded_rigs import gaps
from synthetic import write_take

from kinetrace import cli
from kinetrace.model.settings import Settings
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.calibrate.calibration_files import load
from kinetrace.pipeline.observe.detection import weights_for
from kinetrace.scene import versions
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.rig.results import write_capture
from kinetrace.scene.take.calibration import read_verdict
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
kinetrace = bpy.ops.kinetrace


def cameras():
    return [shot.cameras[0] for shot in read_take(bpy.context.scene).shots]


def heads():
    return read_motion(bpy.context.scene.kinetrace.rig, 30).heads()


def select(*objects):
    for item in bpy.context.scene.objects:
        item.select_set(item in objects)


@pytest.fixture
def captured(tmp_path):
    motion = write_take(tmp_path, frames=6, background=False, marked=())
    kinetrace.import_take(filepath=str(tmp_path))
    write_capture(bpy.context.scene, read_take(bpy.context.scene), motion)
    return motion


def test_strips_laid_end_to_end_are_synced_with_their_sound(shared):
    scene, start = bpy.context.scene, 1
    scene.render.fps = 30
    for path in sorted((shared / "takes/phones_raw").iterdir()):
        strip = versions.top_strips(scene).new_movie(path.stem, str(path), 1, start)
        versions.top_strips(scene).new_sound(f"sound {path.stem}", str(path), 2, start)
        start = versions.handles(strip)[1] + 5
    kinetrace.sync_strips()
    starts = {strip.name: versions.content_start(strip) for strip in versions.all_strips(scene)}
    assert [starts[f"sound {name}"] == at for name, at in starts.items() if "sound" not in name] == [True] * 4
    kinetrace.add_cameras()
    take = read_take(scene)
    assert [shot.footage.first for shot in take.shots] == pytest.approx([0, 14, 5, 10], abs=0.05)
    assert take.frame_count == scene.frame_end - scene.frame_start + 1 == 136
    kinetrace.sync_strips()
    assert {strip.name: versions.content_start(strip) for strip in versions.all_strips(scene)} == starts


def test_importing_phones_syncs_them(shared):
    kinetrace.import_take(filepath=str(shared / "takes/phones_raw"))
    assert [s.footage.first for s in read_take(bpy.context.scene).shots] == pytest.approx([0, 14, 5, 10], abs=0.05)


def test_two_silent_cameras_are_calibrated_from_the_actor(tmp_path, monkeypatch, capsys):
    if not weights_for(Settings()):
        pytest.skip("the detector's weights are not in assets/detector")
    monkeypatch.setenv("KINETRACE_CACHE", str(tmp_path / ".cache"))
    for name in ("cam1.mp4", "cam2.mp4"):
        shutil.copy(DEMO_TAKE / name, tmp_path)
    for stray in (".DS_Store", "._cam1.mp4", "Thumbs.db", "walk.blend", "preview.mp4"):
        (tmp_path / stray).write_bytes(b"\0")
    kinetrace.import_take(filepath=str(tmp_path))
    kinetrace.calibrate()
    true = list(load(DEMO_TAKE / "calibration.toml").cameras.values())[:2]
    assert [c.rotation[:, 2] @ t.rotation[:, 2] > np.cos(0.06) for c, t in zip(cameras(), true, strict=True)] == [1, 1]
    assert gaps(cameras()) == pytest.approx(gaps(true), rel=0.25)
    assert read_verdict(bpy.data.objects["cam1"])[1] == "good"
    clicked = gaps(cameras())
    assert cli.main(["calibrate", str(tmp_path), "-o", str(tmp_path / "calibration.toml")]) == 0
    assert "assumed to be 1.75 m" in capsys.readouterr().out
    assert gaps(load(tmp_path / "calibration.toml").cameras.values()) == pytest.approx(clicked, rel=0.05)


def test_floor_origin_and_scale_move_cameras_and_capture_as_one(captured, tmp_path):
    pixels, before = cameras()[1].project(heads()), gaps(cameras())
    bpy.ops.object.empty_add(location=(0, 0, 0.3), rotation=(0.15, 0, 0))
    kinetrace.set_floor(using="SELECTED")
    assert bpy.context.object.matrix_world.translation.z == pytest.approx(0, abs=1e-5)
    assert np.abs(heads() - captured.heads()).max() > 0.2
    kinetrace.set_floor(using="ACTOR")
    assert heads()[..., 2] == pytest.approx(captured.heads()[..., 2], abs=0.06)
    kinetrace.set_origin(using="ACTOR")
    assert heads()[0, 0, :2] == pytest.approx((0, 0), abs=1e-4)
    select(bpy.data.objects["cam1"], bpy.data.objects["cam2"])
    kinetrace.set_scale(using="SELECTED", distance=1.1 * before[0])
    assert cameras()[1].project(heads()) == pytest.approx(pixels, abs=0.05)
    kinetrace.save_calibration(filepath=str(tmp_path / "saved.toml"))
    assert gaps(load(tmp_path / "saved.toml").cameras.values()) == pytest.approx(1.1 * before, rel=1e-4)
    kinetrace.import_calibration(filepath=str(tmp_path / "calibration.toml"))
    assert gaps(cameras()) == pytest.approx(before, rel=1e-4)


def test_bad_requests_change_nothing(captured, tmp_path):
    before = [camera.matrix for camera in cameras()]
    bpy.context.scene.kinetrace.detector = False
    select()
    for verb, cause in (
        (lambda: kinetrace.set_floor(using="SELECTED"), "no plane"),
        (lambda: kinetrace.set_scale(using="SELECTED"), "Select two"),
        (lambda: kinetrace.set_scale(distance=182), "not a person's"),
        (kinetrace.sync_strips, "cam1, cam2, cam3: no sound .* detector"),
        (kinetrace.calibrate, "needs the pose detector"),
        (lambda: kinetrace.calibrate(board="five"), "not a count"),
        (lambda: kinetrace.save_board(filepath=str(tmp_path / "board.doc")), r"\.pdf"),
    ):
        with pytest.raises(RuntimeError, match=cause):
            verb()
    assert np.array_equal([camera.matrix for camera in cameras()], before)
