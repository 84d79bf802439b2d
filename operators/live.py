"""Live capture: Start, Record and Stop, and the list of cameras."""

import atexit
import math
import time
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.props import FloatProperty

from ..model.arrays import Array
from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..pipeline.live.board import Status
from ..pipeline.live.link import Link
from ..pipeline.report import summary
from ..scene import state, viewport
from ..scene.characters.live_character import LiveCharacter
from ..scene.live import check_online_access, key_recording
from ..scene.rig.live_mannequin import LiveMannequin
from ..scene.settings.live_settings import live_options, next_take_folder
from ..scene.versions import Data, is_mid_gesture
from .base import Activity, Verb, redraw
from .retarget import character_of

_POLL_INTERVAL = 1 / 60  # seconds
_POSING_SHARE = 0.5  # of the window's time that posing a heavy character may take
_NOT_RUNNING = "Live capture is not running. Press Start."


class Live:
    """What is going on now, for the panel and the overlay to show."""

    link: Link | None = None
    figure: LiveCharacter | LiveMannequin | None = None
    status: Status | None = None  # None until the cameras are open
    thumbnails: list[Array] = []
    record_at: float | None = None  # by `time.monotonic`: the countdown's end
    recording: Path | None = None
    notice = ""  # why it ended, or a recording did not begin

    @classmethod
    def countdown(cls) -> int:
        return max(math.ceil(cls.record_at - time.monotonic()), 1) if cls.record_at and not cls.recording else 0


def _release() -> None:
    """The worker closes its recording by itself. Blender's data is not touched, since it may be gone."""
    if Live.link:
        Live.link.close()
    Live.link = Live.figure = Live.status = Live.record_at = Live.recording = None
    Live.thumbnails = []


class KINETRACE_OT_live_start(Verb, bpy.types.Operator):
    """Open the cameras, and move the character or a mannequin as you move. Nothing is keyed until Record"""

    bl_idname = "kinetrace.live_start"
    bl_label = "Start"

    seconds: FloatProperty(
        name="Seconds",
        description="In a script, how long to record. At 0, until the videos end",
        min=0,
        options={"HIDDEN", "SKIP_SAVE"},
    )

    @classmethod
    def problem(cls, context: Data) -> str:
        return "Live capture is running." if Live.link else "Wait for the running job." if Activity.job else ""

    def run(self, context: Data) -> None:
        options, events = live_options(context.scene), list[dict[str, Any]]()
        check_online_access(options)
        if not self.seconds and not all(Path(source).is_file() for source in options.sources):
            raise KinetraceError("A script cannot press Stop. Give live_start the seconds to record.")
        link, ended, stop_at = Link(options, next_take_folder(context.scene)), False, math.inf
        try:
            while not ended:
                time.sleep(_POLL_INTERVAL)
                if self.seconds and link.board.new_views():
                    stop_at = min(stop_at, time.monotonic() + self.seconds)
                new, ended = link.events()
                events += new
                if time.monotonic() > stop_at or any("refused" in event for event in new):
                    link.stop()
        finally:
            link.close()
        self._conclude(context.scene, events)

    def invoke(self, context: Data, _event: Data) -> Data:
        return self.attempt(lambda: self._start(context), "RUNNING_MODAL")

    def _start(self, context: Data) -> None:
        scene, Live.notice = context.scene, ""
        options, character = live_options(scene), character_of(scene)
        check_online_access(options)
        viewport.stop_playing()
        figure = LiveCharacter(scene, character) if character else None
        self._link = Live.link = Link(options)
        Live.figure = figure or LiveMannequin(scene, options.settings.height)
        viewport.hide_startup_cube(scene)
        self._scene_name, self._events, self._ended = scene.name, list[dict[str, Any]](), False
        self._next_pose = 0.0
        self._timer = context.window_manager.event_timer_add(_POLL_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)

    def modal(self, context: Data, event: Data) -> Data:
        if Live.link is not self._link:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        try:
            if not self._ended:
                self._follow(context)
        except BaseException:
            self.cancel(context)
            raise
        if not self._ended or is_mid_gesture(context.window):
            return {"PASS_THROUGH"}
        if Live.figure:
            Live.figure.close()
        self._end(context)
        scene = state.window().scene = bpy.data.scenes.get(self._scene_name) or state.window().scene
        try:
            self._conclude(scene, self._events)
        except KinetraceError as error:
            Live.notice = str(error)
            self.report({"ERROR"}, Live.notice)
        return {"FINISHED"}

    def _follow(self, context: Data) -> None:
        if (began := time.monotonic()) > self._next_pose and (live := self._link.board.new_pose()) and Live.figure:
            Live.figure.show(live)
            self._next_pose = began + (time.monotonic() - began) / _POSING_SHARE
        if views := self._link.board.new_views():
            Live.status, Live.thumbnails = views
            for area in context.window.screen.areas:
                if area.type == "VIEW_3D":
                    area.tag_redraw()
        if Live.record_at and not Live.recording and time.monotonic() >= Live.record_at:
            Live.recording = next_take_folder(bpy.data.scenes.get(self._scene_name) or context.scene)
            self._link.record(Live.recording)
        events, self._ended = self._link.events()
        for event in events:
            if "refused" in event:
                Live.notice, Live.record_at, Live.recording = event["refused"], None, None
                self.report({"ERROR"}, Live.notice)
            else:
                self._events.append(event)

    def _conclude(self, scene: Data, events: list[dict[str, Any]]) -> None:
        for event in events:
            if fault := event.get("error") or event.get("refused"):
                raise KinetraceError(fault)
            motion: Motion | None = event["motion"]
            if motion is None:
                raise KinetraceError(
                    f"{event['recorded']}: nobody was seen, so nothing was keyed. Its footage is kept."
                )
            notes = key_recording(scene, motion, Path(event["recorded"]), character_of(scene))
            viewport.show_frame_range()
            headline = f"Recorded {summary.headline(motion)} Press Capture for full accuracy."
            self.tell(headline, [*summary.warnings(motion, 1), *notes])

    def cancel(self, context: Data) -> None:
        """Blender calls this when the window closes or another file is opened."""
        if Live.link is self._link:
            kept = f" The footage is in {Live.recording}: import it as a take." if Live.recording else ""
            Live.notice = f"Live capture was stopped, since its file or window was closed.{kept}"
            if Live.figure:
                Live.figure.close()
        self._end(context)

    def _end(self, context: Data) -> None:
        if Live.link is self._link:
            _release()
        context.window_manager.event_timer_remove(self._timer)
        redraw(context)


class KINETRACE_OT_live_record(Verb, bpy.types.Operator):
    """After the countdown, record until Stop. The motion is then keyed, and the footage becomes a take"""

    bl_idname = "kinetrace.live_record"
    bl_label = "Record"
    bl_options = cast(Data, {"INTERNAL"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return _NOT_RUNNING if not Live.status else "It is recording." if Live.record_at else ""

    def run(self, context: Data) -> None:
        Live.record_at, Live.notice = time.monotonic() + context.scene.kinetrace_live.countdown, ""


class KINETRACE_OT_live_stop(Verb, bpy.types.Operator):
    """Release the cameras, and key what was recorded"""

    bl_idname = "kinetrace.live_stop"
    bl_label = "Stop"
    bl_options = cast(Data, {"INTERNAL"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return "" if Live.link else _NOT_RUNNING

    def run(self, context: Data) -> None:
        Live.link.stop()


CLASSES = (KINETRACE_OT_live_start, KINETRACE_OT_live_record, KINETRACE_OT_live_stop)


def register() -> None:
    atexit.register(_release)


def unregister() -> None:
    atexit.unregister(_release)
    if Live.figure:
        Live.figure.close()
    _release()
