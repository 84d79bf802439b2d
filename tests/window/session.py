"""One session with the add-on in a real window. Blender runs this file; test_real_window.py reads what it prints."""

import os
import shutil
import sys
import traceback
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.show_tooltips = False
bpy.context.preferences.view.smooth_view = 0
bpy.context.preferences.system.viewport_aa = "OFF"
bpy.ops.preferences.addon_enable(module="kinetrace")

import live_steps  # noqa: E402
import user  # noqa: E402
from user import job_ends, key, pause, press, scene, undo, until  # noqa: E402

from kinetrace.model.body import Body  # noqa: E402
from kinetrace.model.calibration import Sync  # noqa: E402
from kinetrace.model.human import JOINTS  # noqa: E402
from kinetrace.model.motion import Motion  # noqa: E402
from kinetrace.operators.base import Activity  # noqa: E402
from kinetrace.pipeline.assets import DEMO_TAKE  # noqa: E402
from kinetrace.pipeline.jobs import job_files  # noqa: E402
from kinetrace.pipeline.jobs.worker import PART  # noqa: E402
from kinetrace.scene.rig import actions, armature, corrections, results  # noqa: E402
from kinetrace.scene.take import marks, picks, strips  # noqa: E402
from kinetrace.scene.take.take_reader import read_take  # noqa: E402

FRAMES = 10
HERE = Path.cwd()
STEPS = []
DETECTS = "PYTHONPATH" in os.environ and Path(DEMO_TAKE.parent, "detector").is_dir()


def step(function):
    STEPS.append(function)
    return function


def shown_marks():
    return marks.shown_marks(strips.footage_of(scene(), scene().camera).kinetrace.clip, scene().frame_current)


def shown_marks_at(frame):
    scene().frame_set(frame)
    return shown_marks()


def action():
    return scene().kinetrace.rig.animation_data.action


def checkpoint():
    """Makes what the script has just set an undo step, as the user's own click would be."""
    with user.in_sidebar():
        bpy.ops.ed.undo_push(message="Set by the test")


def start(operator):
    for _ in range(2):  # a click is now and then lost to a sidebar that is being laid out again
        user.area().tag_redraw()
        yield from pause(0)
        if not Activity.job:
            yield from press(operator)
    assert Activity.job, Activity.notice
    return Activity.job


def assert_gone(job):
    assert job.process.returncode is not None and not job.folder.exists()


@step
def load_the_demo():
    yield from user.open_sidebar()
    user.screenshot(HERE / "first.png")
    # From here on the interface, and the names of new data, are in another language.
    view = bpy.context.preferences.view
    view.language = os.environ.get("KINETRACE_TEST_LANGUAGE", "de_DE")
    view.use_translate_interface = view.use_translate_tooltips = view.use_translate_new_dataname = True
    yield from press("load_demo")
    assert len(strips.footage_strips(scene())) == 4 and scene().frame_end > 90
    assert user.area().spaces.active.region_3d.view_perspective == "CAMERA"
    yield from pause()
    user.screenshot(HERE / "loaded.png")


@step
def pick_the_actor():
    head = shown_marks()["head"]
    for clip in bpy.data.movieclips:
        for joint in JOINTS:
            marks.set_mark(clip, joint, 1, None)
    scene().kinetrace.detector = True
    scene().frame_set(1)
    if Path(DEMO_TAKE.parent, "detector").is_dir():
        user.area().tag_redraw()
        yield from pause(1)  # the panel changes with the marks, and the button moves
        yield from press("pick_actor")
    else:  # without weights the button is not offered
        with user.in_sidebar():
            bpy.ops.kinetrace.pick_actor("INVOKE_DEFAULT", True)
    yield from user.click(*user.on_footage(head))
    assert not Activity.prompt and list(shown_marks()) == ["head"]
    np.testing.assert_allclose(shown_marks()["head"], head, atol=0.003)
    user.screenshot(HERE / "picked.png")
    yield from undo()
    assert len(shown_marks()) > 12


@step
def mark_joints():
    scene().kinetrace.detector, scene().kinetrace.solver, scene().frame_end = False, "twist", FRAMES
    true = shown_marks()
    for joint in true:
        marks.set_mark(bpy.data.movieclips["cam1"], joint, 1, None)
    checkpoint()
    yield from press("mark_joints")
    yield from user.click(*user.on_footage((0.1, 0.1)))
    assert Activity.prompt and shown_marks()
    yield from key("ESC")
    assert not Activity.prompt and not shown_marks()

    yield from press("mark_joints")
    yield from user.click(*user.on_footage((0.1, 0.1)))
    yield from key("BACK_SPACE")
    for joint in JOINTS:
        if joint == "knee.L":
            yield from pause()
            user.screenshot(HERE / "marking.png")
        yield from user.click(*user.on_footage(true[joint])) if joint in true else key("SPACE")
    assert scene().camera.name == "cam2"
    yield from key("RET")
    scene().camera = bpy.data.objects["cam1"]
    checkpoint()
    assert not Activity.prompt and shown_marks().keys() == true.keys()
    np.testing.assert_allclose([shown_marks()[joint] for joint in true], list(true.values()), atol=0.003)


@step
def cancel_with_esc():
    job = yield from start("capture")
    yield from until(lambda: job.stage != "Starting")
    yield from key("ESC")
    yield from job_ends()
    assert_gone(job)
    assert not bpy.data.armatures and not bpy.data.actions


@step
def a_killed_worker_is_reported():
    job = yield from start("capture")
    job.process.kill()
    yield from job_ends()
    user.screenshot(HERE / "killed.png")
    assert_gone(job)
    assert "stopped unexpectedly" in Activity.notice and not bpy.data.armatures
    yield from user.key_over_viewport("ESC")


@step
def capture_with_progress():
    job, seen = (yield from start("capture")), set()
    while Activity.job:
        begun = job.fraction > 0 and not any(seen)
        seen.add(job.fraction)
        if begun:
            yield from pause()
            user.screenshot(HERE / "working.png")
        yield
    yield from pause()
    assert any(0 < fraction < 1 for fraction in seen), (seen, Activity.notice)
    assert_gone(job)
    assert tuple(action().frame_range) == (1, FRAMES)
    places = corrections.joint_places(scene(), strips.footage_of(scene(), scene().camera))
    assert np.mean([np.abs(np.subtract(places[joint], at)) for joint, at in shown_marks().items()]) < 0.01


@step
def undo_and_redo_the_capture():
    yield from undo()
    assert not bpy.data.armatures and len(shown_marks()) > 12
    yield from user.key_over_viewport("Z", ctrl=True, shift=True)
    assert tuple(action().frame_range) == (1, FRAMES)


@step
def problems_show_on_the_timeline():
    action()["kinetrace_motion"]["confidence"] = [1, 1, 1, 1, 0.4, 0.1, 0.4, 1, 1, 1.0]
    checkpoint()
    scene().frame_set(2)
    yield from press("next_problem")
    assert scene().frame_current == 6 and not scene().timeline_markers
    yield from pause()
    picture, timeline = user.screenshot(HERE / "problem.png").astype(int), user.region("WINDOW", "DOPESHEET_EDITOR")

    def redness(frame):
        x = timeline.x + timeline.view2d.view_to_region(frame, 0, clip=False)[0]
        return np.max(np.diff(picture[timeline.y : timeline.y + timeline.height, x, 1:]))

    assert redness(5.1) > 30 > redness(9)


@step
def correct_a_frame():
    def wrist():
        return np.array(corrections.joint_places(scene(), strips.footage_of(scene(), scene().camera))["wrist.L"])

    captured, before = action().name, wrist()
    wanted = before + (-0.02, 0.05)
    yield from press("move_joints")
    yield from pause()
    user.screenshot(HERE / "correcting.png")
    yield from user.drag(user.on_footage(before), user.on_footage(wanted))
    yield from key("RET")
    np.testing.assert_allclose(shown_marks()["wrist.L"], wanted, atol=0.003)
    job = yield from start("resolve_range")
    yield from job_ends()
    assert_gone(job)
    assert action().name == f"{captured} corrected", Activity.notice
    assert np.linalg.norm(wrist() - wanted) < 0.5 * np.linalg.norm(before - wanted), (before, wanted, wrist())
    yield from undo()
    assert list(bpy.data.actions.keys()) == [captured] and "wrist.L" in shown_marks()


@step
def deleting_the_rig_stops_a_solve():
    job = yield from start("resolve_range")
    scene().collection.objects.unlink(scene().kinetrace.rig)
    checkpoint()
    yield from job_ends()
    assert_gone(job)
    assert "the rig was changed" in Activity.notice and len(bpy.data.actions) == 1
    yield from user.key_over_viewport("ESC")
    yield from undo()
    assert scene().kinetrace.rig.name in scene().objects


@step
def retarget():
    with user.in_sidebar():
        scene().kinetrace.character = armature.new_rig(scene(), "Small", Body.standard(1.2))
    yield from user.show_only("KINETRACE_PT_retarget")
    yield from press("retarget")
    small, actor = scene().kinetrace.character, scene().kinetrace.rig
    assert tuple(small.animation_data.action.frame_range) == (1, FRAMES)
    scene().frame_set(FRAMES)
    for bone in ("forearm.L", "thigh.R"):
        assert small.pose.bones[bone].vector.angle(actor.pose.bones[bone].vector) < 0.3
    user.screenshot(HERE / "retargeted.png")


@step
def every_panel_draws():
    """Blender prints a traceback for one that does not."""
    scene().kinetrace.solver = "library"
    for name in user.panels():
        yield from user.show_only(name)
        if "KINETRACE_TEST_LANGUAGE" in os.environ:
            user.screenshot(HERE / f"{name}.png")
    scene().kinetrace.solver = "twist"
    yield from user.show_only("KINETRACE_PT_capture")


@step
def undoing_the_import_stops_a_solve():
    shutil.copytree(DEMO_TAKE, HERE / "take")
    with user.in_sidebar():
        bpy.ops.kinetrace.import_take("EXEC_DEFAULT", True, filepath=str(HERE / "take"))
    scene().kinetrace.detector, scene().kinetrace.solver = False, "twist"
    job = yield from start("capture")
    yield from undo()
    yield from job_ends()
    assert_gone(job)
    assert "undone" in Activity.notice and len(bpy.data.scenes) == 1
    yield from user.key_over_viewport("ESC")


@step
def capture_with_the_default_solver():
    if not DETECTS:
        print("SKIPPED capture_with_the_default_solver")
        return
    marked = shown_marks_at(1)
    scene().kinetrace.detector, scene().kinetrace.solver = True, "auto"
    checkpoint()
    before = scene().kinetrace.rig.name
    job = yield from start("capture")
    yield from job_ends()
    assert_gone(job)
    assert scene().kinetrace.rig.name != before and not Activity.notice, Activity.notice
    assert tuple(action().frame_range) == (1, FRAMES) and "solver was used" not in action()["kinetrace_motion"]["notes"]
    scene().frame_set(1)
    places = corrections.joint_places(scene(), strips.footage_of(scene(), scene().camera))
    assert np.mean([np.abs(np.subtract(places[joint], at)) for joint, at in marked.items()]) < 0.015


@step
def esc_keeps_the_stretches_that_are_finished():
    """The job is a real one that has far to go. Its early parts are put where its worker would put them."""
    motion = replace(actions.read_motion(scene().kinetrace.rig, 30), first=0)
    scene().kinetrace.solver, scene().kinetrace.particles = "annealing", 5000
    scene().kinetrace.detector = False
    checkpoint()
    armatures, job = len(bpy.data.armatures), (yield from start("capture"))
    for number, frames in enumerate((slice(0, 3), slice(3, 7))):
        piece = Motion(motion.body, motion.poses[frames], motion.confidence[frames], 30, frames.start)
        job_files.save(job.folder / PART.format(number), (Sync({}), piece))
        yield from until(lambda last=frames.stop: action().frame_range[1] == last)
    assert Activity.job is job
    yield from key("ESC")
    yield from job_ends()
    assert tuple(action().frame_range) == (1, 7) and len(bpy.data.armatures) == armatures + 1
    yield from undo()
    assert tuple(action().frame_range) == (1, FRAMES) and len(bpy.data.armatures) == armatures


@step
def pick_list_and_swap_two_actors():
    scene().kinetrace.actors = 2
    with user.in_sidebar():
        bpy.ops.kinetrace.pick_actor("INVOKE_DEFAULT", True)
    yield from user.click(*user.on_footage((0.3, 0.6)))  # the first actor has marks
    picked = picks.shown_picks(strips.footage_of(scene(), scene().camera), scene().frame_current)
    assert not Activity.prompt and list(picked) == [1]

    one = replace(actions.read_motion(scene().kinetrace.rig, 30), first=0)
    notes = ("The actor is assumed to be 1.75 m tall. Give their height for the true scale.",)
    other = replace(one, poses=one.poses.carried(np.eye(3), np.array([1.0, 0, 0])), notes=notes)
    with user.in_sidebar():
        results.write_capture(
            scene(), read_take(scene()), replace(one, others=(other,), parts={"arm.L": 0 * one.confidence})
        )
    scene().frame_set(5)
    yield from user.show_only("KINETRACE_PT_actors")
    yield from press("swap_actors")
    np.testing.assert_allclose(scene().kinetrace.rig.pose.bones["hips"].head, other.poses.root[4], atol=0.01)


@step
def a_note_is_settled_by_its_own_button():
    scene().kinetrace.height = 1.5
    yield from user.show_only("KINETRACE_PT_result")
    user.screenshot(HERE / "notes.png")
    yield from press("set_scale", across=0.75)
    assert abs(armature.read_body(scene().kinetrace.rig).height - 1.5) < 1e-4
    assert "height" not in action()["kinetrace_motion"]["notes"]
    scene().kinetrace.actors = 1
    yield from user.show_only("KINETRACE_PT_capture")


@step
def opening_another_file_stops_a_solve():
    scene().kinetrace.solver = "twist"
    job = yield from start("capture")
    with user.in_sidebar():
        bpy.ops.wm.read_homefile(use_empty=True)
    yield from pause()
    assert_gone(job)
    assert Activity.job is None and "was closed" in Activity.notice and not bpy.data.objects


@step
def live_capture_previews_records_and_stops():
    if not DETECTS:
        print("SKIPPED live_capture_previews_records_and_stops")
        return
    yield from live_steps.preview_record_and_stop()
    yield from live_steps.open_another_file_while_recording()


def all_steps():
    for function in STEPS:
        yield from function()
        print(f"DONE {function.__name__}\n{sum(os.times()[:4]):.0f} s of processor time so far", flush=True)


def tick(steps=all_steps()):  # noqa: B008
    try:
        next(steps)
    except StopIteration:
        os._exit(0)
    except Exception:  # noqa: BLE001 - Blender would print it and wait for ever
        traceback.print_exc()
        user.screenshot(HERE / "failed.png")
        os._exit(1)
    return 0.01


bpy.app.timers.register(tick, first_interval=1, persistent=True)
