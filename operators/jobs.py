"""Long work: a click runs it in the worker while the window stays alive, and a script runs it on the spot."""

import atexit
import time
from typing import Any

import bpy

from ..model.errors import KinetraceError
from ..pipeline.jobs.job import Job, Request
from ..scene import state
from ..scene.take.strips import layout_of
from ..scene.versions import Data, is_mid_gesture
from .base import Activity, Verb, redraw

_POLL_INTERVAL = 0.2  # seconds
_SHOWING_SHARE = 0.05  # of the window's time that writing early results may take
_UNCHANGED = "Nothing was changed."


class LongVerb(Verb):
    """Write `request` and `finish`. A click runs the request in the worker; a script runs it on the spot."""

    bl_label: str

    def request(self, context: Data) -> Request:
        """Checks and gathers, changing nothing."""
        raise NotImplementedError

    def finish(self, scene: Data, request: Request, result: Any) -> None:
        """Writes the result into `scene`, which is the current one."""
        raise NotImplementedError

    def show_parts(self, scene: Data, request: Request, parts: list[Any]) -> str:
        """Writes further early parts of the result. Returns a sentence on what stays if the job is stopped now."""
        raise NotImplementedError

    def premises(self, scene: Data) -> dict[str, object]:
        """What must stay as it is for the result to fit the scene, by the words that name it."""
        return {"the footage": layout_of(scene)}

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
        self._premises = self.premises(context.scene)
        self._kept, self._next_showing = "", 0.0  # what `show_parts` last said, and when it may run again
        self._job = Activity.job = Job(self._request)
        Activity.job_label = self.bl_label
        self._timer = context.window_manager.event_timer_add(_POLL_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        redraw(context)

    def modal(self, context: Data, event: Data) -> Data:
        try:
            return self._step(context, event)
        except KinetraceError as error:
            message = str(error).replace("Nothing was changed; try", "Try") if self._kept else str(error)
            return self._give_up(context, "ERROR", f"{message} {self._kept}".strip())
        except BaseException:
            self._end(context)
            raise

    def _step(self, context: Data, event: Data) -> Data:
        if Activity.job is not self._job or Activity.stopping or (event.type == "ESC" and event.value == "PRESS"):
            if not self._changed() and not Activity.prompt:
                self._show_new_parts()
            return self._give_up(context, "WARNING", f"{self.bl_label} was stopped. {self._kept or _UNCHANGED}")
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        busy = is_mid_gesture(context.window) or bool(Activity.prompt)
        if not busy and (changed := self._changed()):
            cause = f"{changed} was changed, removed or undone meanwhile"
            return self._give_up(context, "ERROR", f"{self.bl_label} was stopped, since {cause}. Start it again.")
        if not self._job.finished() or busy:
            if not busy and time.monotonic() > self._next_showing:
                self._show_new_parts()
            for area in context.window.screen.areas:
                for region in area.regions:
                    if region.type == "UI":
                        region.tag_redraw()
            context.workspace.status_text_set(f"{self._job.stage}: {self._job.status}   (Esc stops)")
            return {"PASS_THROUGH"}
        result = self._job.result()
        scene = state.window().scene = bpy.data.scenes[self._scene_name]
        self.finish(scene, self._request, result)
        self._end(context)
        return {"FINISHED"}

    def _show_new_parts(self) -> None:
        """Rigs can be built only in the current scene, and the user is not pulled out of another for this."""
        scene, started = state.window().scene, time.monotonic()
        if scene.name == self._scene_name and (parts := self._job.new_parts()):
            self._kept = self.show_parts(scene, self._request, parts)
            self._premises = self.premises(scene)
            self._next_showing = started + (time.monotonic() - started) / _SHOWING_SHARE

    def _changed(self) -> str:
        scene = bpy.data.scenes.get(self._scene_name)
        if scene is None:
            return f"scene '{self._scene_name}'"
        return next((name for name, now in self.premises(scene).items() if now != self._premises[name]), "")

    def _give_up(self, context: Data, level: str, message: str) -> Data:
        self._end(context)
        Activity.notice = message if level == "ERROR" else ""
        self.report({level}, message)
        return {"FINISHED" if self._kept else "CANCELLED"}  # what is kept gets its undo step

    def cancel(self, context: Data) -> None:
        """Blender calls this when the window closes or another file is opened, and shows no report then."""
        self._end(context)
        Activity.notice = f"{self.bl_label} was stopped, since its file or window was closed."

    def _end(self, context: Data) -> None:
        if Activity.job is self._job:
            stop_job()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        redraw(context)


def stop_job() -> None:
    if Activity.job:
        Activity.job.close()
        Activity.job, Activity.stopping = None, False


class KINETRACE_OT_stop(Verb, bpy.types.Operator):
    """Stop the running job. A capture keeps the stretches that are finished"""

    bl_idname = "kinetrace.stop"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    def run(self, context: Data) -> None:
        Activity.stopping = Activity.job is not None


CLASSES = (KINETRACE_OT_stop,)


def register() -> None:
    atexit.register(stop_job)


def unregister() -> None:
    atexit.unregister(stop_job)
    stop_job()
