"""What operators share: bad input becomes one message, and the panel can tell what is going on."""

from collections.abc import Callable, Iterable
from typing import cast

from bpy.props import BoolProperty, StringProperty

from ..model.errors import KinetraceError
from ..pipeline.jobs.job import Job
from ..scene.versions import Data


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
