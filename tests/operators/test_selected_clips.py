"""Clips that are selected in the file browser or dropped on the viewport, and strips that Capture must sync."""

import bpy
import numpy as np
import pytest
import synthetic

from kinetrace.model.calibration import Sync
from kinetrace.pipeline.calibrate.shared_time import in_step
from kinetrace.pipeline.jobs import scene_capture
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    synthetic.write_take(folder, frames=8)
    return folder


def imported():
    return {shot.name: bool(shot.cameras and shot.background) for shot in read_take(bpy.context.scene).shots}


@pytest.mark.parametrize("names", [["cam2"], ["cam1", "cam3"], []])
def test_the_selected_clips_come_in_with_their_cameras(folder, names):
    files = [{"name": f"{name}.mp4"} for name in names] or [{"name": ""}]  # as the browser gives for no selection
    bpy.ops.kinetrace.import_take(filepath=str(folder / files[-1]["name"]), directory=str(folder), files=files)
    assert imported() == dict.fromkeys(names or ["cam1", "cam2", "cam3"], True)


def test_dropped_clips_come_in(folder, request):
    for handler in bpy.types.FileHandler.__subclasses__():
        if handler.__name__.startswith("VIEW3D_"):  # a user chooses between these and ours in a menu
            bpy.utils.unregister_class(handler)
            request.addfinalizer(lambda handler=handler: bpy.utils.register_class(handler))
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.wm.drop_import_file(directory=str(folder), files=[{"name": "cam1.mp4"}, {"name": "cam2.mp4"}])
    assert list(imported()) == ["cam1", "cam2"]


@pytest.mark.parametrize(("wanted", "captured"), [((1, 8), (1, 6)), ((3, 4), (3, 4))])
def test_strips_move_to_show_what_was_solved(folder, monkeypatch, wanted, captured):
    """The offset is given, since finding it is tested elsewhere."""
    solved = []

    def solve(take, *_):
        solved.append(take)
        return synthetic.marching(take.frame_count)

    early = Sync({"cam1": 0.0, "cam2": -2.0, "cam3": 0.0})
    monkeypatch.setattr(scene_capture, "prepare", lambda take, *_: (in_step(take, early), None))
    monkeypatch.setattr(scene_capture, "capture_and_preview", solve)
    bpy.ops.kinetrace.import_take(directory=str(folder))
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = wanted
    bpy.ops.kinetrace.capture()
    bpy.ops.kinetrace.capture()  # the strips are no longer loose
    assert (
        (scene.frame_start, scene.frame_end) == tuple(scene.kinetrace.rig.animation_data.action.frame_range) == captured
    )
    assert "put in step" in solved[0].notes[0]
    for take in solved:
        np.testing.assert_allclose([shot.footage.first for shot in take.shots], np.add([0, 2, 0], wanted[0] - 1))
