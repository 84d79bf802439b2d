"""Next Problem and Re-solve Range."""

import bpy
from bpy.props import BoolProperty, IntProperty

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..pipeline.jobs.job import Request
from ..pipeline.report import summary
from ..pipeline.report.doubts import span
from ..scene.rig.corrections import problems, range_to_resolve, read_correction, worst_frame, write_correction
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig, result_problem
from ..scene.settings.scene_settings import read_settings
from ..scene.take.take_reader import footage_problem
from ..scene.versions import Data
from .base import Verb
from .jobs import LongVerb


class KINETRACE_OT_next_problem(Verb, bpy.types.Operator):
    """Go to the least sure frame of the next doubtful stretch. These are red on the timeline"""

    bl_idname = "kinetrace.next_problem"
    bl_label = "Next Problem"
    bl_options = set()

    backwards: BoolProperty(name="Backwards", description="Go to the one before instead", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Data, options: Data) -> str:
        return "Go to the doubtful stretch before this frame" if options.backwards else ""

    @classmethod
    def problem(cls, context: Data) -> str:
        return result_problem(context.scene) or ("" if problems(context.scene) else "No frame is doubtful.")

    def run(self, context: Data) -> None:
        scene, way = context.scene, -1 if self.backwards else 1
        stops = [(worst_frame(scene, stretch), stretch) for stretch in problems(scene)]
        frame, stretch = next((s for s in stops[::way] if way * (s[0] - scene.frame_current) > 0), stops[::way][0])
        scene.frame_set(frame)
        self.tell(f"Problem {stops.index((frame, stretch)) + 1} of {len(stops)}: {span(stretch)}.")


class KINETRACE_OT_resolve_range(LongVerb, bpy.types.Operator):
    """Solve the frames around this one again, or the preview range, keeping to your marks and keyed bones"""

    bl_idname = "kinetrace.resolve_range"
    bl_label = "Re-solve Range"

    start: IntProperty(name="Start", description="The first frame to solve again", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The last frame to solve again", options={"SKIP_SAVE"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return super().problem(context) or result_problem(context.scene) or footage_problem(context.scene)

    def premises(self, scene: Data) -> dict[str, object]:
        rig = current_rig(scene)
        action = action_of(rig)
        return super().premises(scene) | {"the rig": rig and rig.name, "its action": action and action.name}

    def request(self, context: Data) -> Request:
        scene, given = context.scene, self.properties.is_property_set
        usual = range_to_resolve(scene)
        start, end = self.start if given("start") else usual.start, self.end if given("end") else usual.stop - 1
        take, motion, posed = read_correction(scene)
        first, last = max(start - take.start, 0), min(end - take.start, take.frame_count - 1)
        if first > last:
            raise KinetraceError(
                f"Re-solve Range: there is no captured frame in the range. Go to, or give, frames between {take.start} "
                f"and {take.start + take.frame_count - 1}."
            )
        options = {"motion": motion, "first": first, "last": last, "posed": posed}
        settings = read_settings(scene, actors=1, height=None, other_heights=())  # the rig has its size already
        return Request("capture.resolve.resolve_range", take, settings, options)

    def finish(self, scene: Data, request: Request, result: Motion) -> None:
        before, first, last = (request.options[name] for name in ("motion", "first", "last"))
        action = write_correction(scene, request.take, before, result, range(first, last + 1))
        frames = range(request.take.start + first, request.take.start + last + 1)
        notes = [note for note in result.notes if note not in before.notes]
        doubts = summary.doubts(result.confidence[first : last + 1], frames.start)
        self.tell(f"Solved frames {span(frames)} again, into the action '{action.name}'.", notes + doubts)


CLASSES = (KINETRACE_OT_next_problem, KINETRACE_OT_resolve_range)
