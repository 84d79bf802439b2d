import bpy
import numpy as np
import pytest
from awkward_rigs import build, capture, plan, walk, write_bvh
from blender_scenes import snapshot

from kinetrace.model.errors import KinetraceError
from kinetrace.model.pose import place
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.jobs import job_files
from kinetrace.scene.characters.library import read_library, with_library

pytestmark = pytest.mark.blender
TAKE = Take("take", (Shot("cam", Media(("cam.mp4",)), (64, 48), (), no_marks(30)),), 30, 30.0, start=11)


def clips(path=""):
    return {reference.name: reference for reference in read_library(bpy.context.scene, str(path)).references}


def assert_is_the_walk(reference):
    assert reference.rate == pytest.approx(30)
    assert place(reference.body, reference.poses).heads == pytest.approx(walk(20).heads(), abs=0.005)


def test_a_folder_of_every_format_is_read_and_leaves_nothing_behind(tmp_path):
    capture(walk(20))
    write_bvh(tmp_path / "a.bvh", walk(20))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "b.blend"), copy=True)
    for name in ("c.fbx", "d.glb"):
        bpy.ops.kinetrace.export(filepath=str(tmp_path / name))
    (tmp_path / "broken.glb").write_text("no")
    bpy.context.scene.render.fps = 24
    before = snapshot()
    library = read_library(bpy.context.scene, str(tmp_path))
    assert [reference.name for reference in library.references] == ["a", "b", "c", "d"]
    for reference in library.references:
        assert_is_the_walk(reference)
    assert len(library.notes) == 1 and "broken.glb" in library.notes[0]
    assert snapshot() == before and not bpy.data.libraries


def test_no_script_of_a_library_runs_even_where_scripts_are_trusted(tmp_path):
    rig, trace = capture(walk(20)), tmp_path / "ran"
    script = bpy.data.texts.new("start.py")
    script.write(f"open({str(trace)!r}, 'w')")
    script.use_module, rig["script"] = True, script
    rig.driver_add("location", 0).driver.expression = f"len([open({str(trace)!r}, 'w')]) - 1"
    bpy.data.libraries.write(str(tmp_path / "clip.blend"), {bpy.context.scene})
    bpy.ops.wm.read_homefile(use_empty=True)
    trace.unlink(missing_ok=True)
    paths = bpy.context.preferences.filepaths
    trusted, paths.use_scripts_auto_execute = paths.use_scripts_auto_execute, True
    try:
        assert_is_the_walk(clips(tmp_path / "clip.blend")["clip"])
    finally:
        paths.use_scripts_auto_execute = trusted
    assert not trace.exists()


def test_a_capture_joins_the_library_only_when_added_and_then_serves_other_files(tmp_path):
    bpy.ops.preferences.asset_library_add(directory=str(tmp_path))
    libraries = bpy.context.preferences.filepaths.asset_libraries
    try:
        rig = capture(walk(20), "Stroll")
        assert "Stroll" not in clips()
        bpy.ops.kinetrace.add_to_library()
        assert rig.animation_data.action.asset_data and {"Stroll", "walk"} <= set(clips())
        bpy.ops.kinetrace.add_to_library(asset_library=libraries[-1].name)
        bpy.ops.wm.read_homefile(use_empty=True)
        assert_is_the_walk(clips()["Stroll"])
        assert not bpy.data.objects
    finally:
        bpy.ops.preferences.asset_library_remove(index=len(libraries) - 1)


def test_an_action_that_is_not_playing_is_read_and_one_on_another_creature_is_skipped():
    capture(walk(20))
    character, made = build(plan(1)), plan(1)
    bpy.ops.kinetrace.retarget(character="Character")
    assert not clips()
    del character.animation_data.action["kinetrace_retarget"]  # as if the user had keyed it
    character.animation_data.action = None
    made.parents, made.names = list(range(-1, len(made.names) - 1)), [f"tail{n}" for n in range(len(made.names))]
    snake = build(made, "Snake")
    for frame in (1, 9):
        snake.pose.bones[0].keyframe_insert("location", frame=frame)
    library = read_library(bpy.context.scene)
    assert library.references[0].name == "Walk on Character"
    assert library.references[0].poses.root[-1, 1] == pytest.approx(walk(20).poses.root[-1, 1], abs=0.01)
    assert len(library.notes) == 1 and "'Snake': this is not a humanoid" in library.notes[0]


def test_a_library_with_no_usable_action_is_refused(tmp_path):
    with pytest.raises(KinetraceError, match="no usable action"):
        clips(tmp_path)
    with pytest.raises(KinetraceError, match="no such file or folder"):
        clips(tmp_path / "typo")


def test_markers_become_keytimes_and_reach_the_worker_with_the_clips(tmp_path):
    scene = bpy.context.scene
    scene.timeline_markers.new("F_13", frame=13)
    for frame in (30, 15, 99):
        scene.frame_set(frame)
        bpy.ops.kinetrace.add_keytime()
    scene.kinetrace.library = str(write_bvh(tmp_path / "a.bvh", walk(20)))
    job_files.save(tmp_path / "job", with_library(scene, TAKE, Settings(solver="library"))[0])
    take = job_files.load(tmp_path / "job")
    assert take.keytimes == (4, 19) and np.isnan(take.shots[0].marks).all()
    assert_is_the_walk(take.references[0])
    scene.timeline_markers["Keytime 1"].frame = 35
    with pytest.raises(KinetraceError, match="out of order: marker 'Keytime 2' at frame 30"):
        with_library(scene, TAKE, Settings(solver="library"))
