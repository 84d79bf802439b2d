"""What operators share: bad input becomes one message, and long work runs in the worker when there is a window."""

import atexit
import time
from collections.abc import Callable, Iterable
from typing import Any, cast

import bpy
from bpy.props import BoolProperty, StringProperty

from ..model.errors import KinetraceError
from ..pipeline.jobs.job import Job, Request
from ..scene import state
from ..scene.take.strips import layout_of
from ..scene.versions import Data, is_mid_gesture

_POLL_INTERVAL = 0.2  # seconds
_SHOWING_SHARE = 0.05  # of the window's time that writing early results may take
_UNCHANGED = "Nothing was changed."


class Activity:
    """What is going on now, for the panel to show."""

    job: Job | None = None
    job_label = ""
    stopping = False  # Stop was pressed, which the job's operator sees at its next event
    notice = ""  # why the last job ended without a result
    prompt: tuple[str, ...] = ()  # the lines that a modal tool wants shown over the viewport
    handles: dict[str, tuple[float, ...]] = {}  # the joints that can be dragged, and their places on the footage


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
        Activity.notice = ""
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


class FolderOrFileVerb(Verb):
    """Takes a folder or one file, from the file browser if neither is given. Declare `filepath`, and write `hint`."""

    hint: tuple[str, ...] = ()  # the lines beside the file browser

    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def chosen_path(self: Data) -> str:
        return self.filepath or self.directory

    def invoke(self, context: Data, _event: Data) -> Data:
        if self.chosen_path():
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self: Data, _context: Data) -> None:
        column = self.layout.column(align=True)
        for line in self.hint:
            column.label(text=line)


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
