"""What operators share: bad input becomes one message, and long work runs in the worker when there is a window."""

import atexit
from collections.abc import Callable, Iterable
from typing import Any, cast

import bpy

from ..model.errors import KinetraceError
from ..pipeline.job import Job, Request
from ..scene import state
from ..scene.versions import Data, is_mid_gesture

_POLL_INTERVAL = 0.2  # seconds


class Activity:
    """What is going on now, for the panel to show."""

    job: Job | None = None
    job_label = ""
    prompt: tuple[str, ...] = ()  # the lines that a modal tool wants shown over the viewport


def redraw(context: Data) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


class Verb:
    """Mix in before `bpy.types.Operator`, and write `run`; also `problem`, if the button is not always usable."""

    # Without REGISTER, since the redo panel would repeat a long solve at each touch.
    bl_options = cast(Data, {"UNDO"})
    report: Callable[..., None]

    @classmethod
    def problem(cls, context: Data) -> str:
        """Why the button is greyed out, or "". It is asked at every redraw, so it must be quick."""
        return ""

    def run(self, context: Data) -> None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Data) -> bool:
        if problem := cls.problem(context):
            cls.poll_message_set(problem)  # type: ignore[attr-defined]
        return not problem

    def execute(self, context: Data) -> Data:
        return self.attempt(lambda: self.run(context))

    def attempt(self, work: Callable[[], None], success: str = "FINISHED") -> Data:
        try:
            work()
        except KinetraceError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {success}

    def tell(self, headline: str, warnings: Iterable[str] = ()) -> None:
        """The status bar keeps only the last report, so warnings come after the headline."""
        self.report({"INFO"}, headline)
        for warning in warnings:
            self.report({"WARNING"}, warning)


class LongVerb(Verb):
    """Write `request` and `finish`. A click runs the request in the worker; a script runs it on the spot."""

    bl_label: str

    def request(self, context: Data) -> Request:
        """Checks and gathers, changing nothing."""
        raise NotImplementedError

    def finish(self, scene: Data, request: Request, result: Any) -> None:
        """Writes the result into `scene`, which is the current one."""
        raise NotImplementedError

    @classmethod
    def problem(cls, context: Data) -> str:
        return f"{Activity.job_label} is running. Wait for it, or press Esc." if Activity.job else ""

    def run(self, context: Data) -> None:
        request = self.request(context)
        self.finish(context.scene, request, request.run(lambda stage, fraction: None))

    def invoke(self, context: Data, _event: Data) -> Data:
        return self.attempt(lambda: self._start(context), "RUNNING_MODAL")

    def _start(self, context: Data) -> None:
        self._request = self.request(context)
        self._scene_name = context.scene.name  # an undo would leave a reference dangling
        self._job = Activity.job = Job(self._request)
        Activity.job_label = self.bl_label
        self._timer = context.window_manager.event_timer_add(_POLL_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        redraw(context)

    def modal(self, context: Data, event: Data) -> Data:
        if Activity.job is not self._job or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"WARNING"}, f"{self.bl_label} was stopped. Nothing was changed.")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._job.finished() or is_mid_gesture(context.window):
            for area in context.window.screen.areas:
                for region in area.regions:
                    if region.type == "UI":
                        region.tag_redraw()
            context.workspace.status_text_set(f"{self._job.stage}: {self._job.fraction:.0%}   (Esc stops)")
            return {"PASS_THROUGH"}
        try:
            return self.attempt(self._deliver)
        finally:
            self.cancel(context)

    def _deliver(self) -> None:
        result, scene = self._job.result(), bpy.data.scenes.get(self._scene_name)
        if scene is None:
            raise KinetraceError(f"Scene '{self._scene_name}' was renamed or removed meanwhile. Start again.")
        state.window().scene = scene
        self.finish(scene, self._request, result)

    def cancel(self, context: Data) -> None:
        """Blender also calls this when the window closes or another file is opened."""
        if Activity.job is self._job:
            stop_job()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        redraw(context)


def stop_job() -> None:
    if Activity.job:
        Activity.job.close()
        Activity.job = None


class KINETRACE_OT_stop(Verb, bpy.types.Operator):
    """Stop the running job, and leave the scene as it is"""

    bl_idname = "kinetrace.stop"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    def run(self, context: Data) -> None:
        stop_job()


CLASSES = (KINETRACE_OT_stop,)


def register() -> None:
    atexit.register(stop_job)


def unregister() -> None:
    atexit.unregister(stop_job)
    stop_job()
