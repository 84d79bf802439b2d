"""The Live panel in the window of session.py, with a video as the camera."""

from pathlib import Path

import bpy
import cv2
import numpy as np
import user
from user import pause, press, scene, until

from kinetrace.formats.matroska import MatroskaWriter
from kinetrace.operators.live import Live
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.scene.take.strips import footage_strips
from kinetrace.vision.video.reader import FrameReader, probe

HERE = Path.cwd()
_BIG_BUTTON = 36  # pixels from Record, which takes the place of Start, to Stop


def long_video():
    """The demo there and back, for as long as a slow machine may need. It is stopped before its end."""

    with FrameReader((str(DEMO_TAKE / "cam1.mp4"),)) as reader:
        jpegs = [cv2.imencode(".jpg", reader.read(frame))[1].tobytes() for frame in range(30, 45)]
    writer = MatroskaWriter(HERE / "camera.mkv", reader.info.size, 10)
    for number, jpeg in enumerate((jpegs + jpegs[::-1]) * 60):
        writer.write(number, jpeg)
    writer.close()
    return str(HERE / "camera.mkv")


def start_and_record():
    yield from press("live_start")
    yield from until(lambda: Live.notice or (Live.status and Live.status.rate))
    assert not Live.notice, Live.notice
    yield from pause()
    yield from user.press_below("live_start", 0)
    yield from until(lambda: Live.record_at)


def preview_record_and_stop():
    bpy.context.preferences.view.language = "en_US"  # the tabs are as long as their names
    with user.in_sidebar():
        bpy.ops.wm.read_homefile()
    yield from pause()
    yield from user.show_only("KINETRACE_PT_live")
    yield from user.open_sidebar()
    yield from press("live_add_source")
    live = scene().kinetrace_live
    live.sources[0].address, live.folder, live.countdown = long_video(), str(HERE / "takes"), 1
    yield from start_and_record()
    assert not bpy.data.actions
    arm, worker = bpy.data.objects["Live"].pose.bones["upper_arm.L"], Live.link.process
    before = np.array(arm.rotation_quaternion)
    yield from until(lambda: Live.recording and np.abs(np.array(arm.rotation_quaternion) - before).max() > 0.02)
    yield from until(lambda: (Live.recording / "cam1.mkv").exists())
    yield from pause(1)
    main = user.region("WINDOW")
    shown = user.screenshot(HERE / "live.png")[main.y : main.y + 130, main.x : main.x + 300]
    assert np.ptp(shown.astype(int), axis=-1).mean() > 3, "the camera's picture is not in the viewport"
    assert not bpy.data.actions

    yield from user.press_below("live_start", _BIG_BUTTON)
    yield from until(lambda: Live.link is None, 60)
    yield from pause()
    assert not Live.notice, Live.notice
    assert worker.returncode == 0 and "Live" not in bpy.data.objects
    (strip,), action = footage_strips(scene()), scene().kinetrace.rig.animation_data.action
    assert len(action["kinetrace_motion"]["confidence"]) == scene().frame_end == strip.frame_final_duration >= 10


def open_another_file_while_recording():
    scene().kinetrace_live.countdown = 0
    yield from start_and_record()
    yield from until(lambda: Live.recording and (Live.recording / "cam1.mkv").exists())
    yield from pause(0.5)
    link, folder = Live.link, Live.recording
    with user.in_sidebar():
        bpy.ops.wm.read_homefile(use_empty=True)
    yield from pause()
    assert Live.link is None and link.process.poll() is not None and not link.folder.exists()
    assert str(folder) in Live.notice and probe((str(folder / "cam1.mkv"),)).frame_count > 2 and not bpy.data.objects
