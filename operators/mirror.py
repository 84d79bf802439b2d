"""Mirror Half Cycle."""

import bpy
from bpy.props import IntProperty

from ..model.errors import KinetraceError
from ..scene.actions import keyed_frames, read_motion, write_action
from ..scene.keys import action_of
from ..scene.results import current_rig, result_problem
from ..scene.strips import scene_rate
from ..scene.versions import Data
from ..solvers.twist.mirror import mirror_half_cycle
from .base import Verb

_FEWEST_FRAMES = 3


class KINETRACE_OT_mirror_half_cycle(Verb, bpy.types.Operator):
    """Make a looping walk or run from one step of the capture, by adding the same step with left and right swapped"""

    bl_idname = "kinetrace.mirror_half_cycle"
    bl_label = "Mirror Half Cycle"

    start: IntProperty(name="Start", description="The frame at which one foot lands", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The frame at which the other foot lands", options={"SKIP_SAVE"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return result_problem(context.scene)

    def _frames(self, scene: Data) -> range:
        """As given; otherwise the scene's preview range if it is on, or else the whole action."""
        keyed = keyed_frames(action_of(current_rig(scene)))
        start, end = keyed[0], keyed[-1]
        if scene.use_preview_range:
            start, end = max(start, scene.frame_preview_start), min(end, scene.frame_preview_end)
        given = self.properties.is_property_set
        return range(self.start if given("start") else start, (self.end if given("end") else end) + 1)

    def invoke(self, context: Data, _event: Data) -> Data:
        frames = self._frames(context.scene)
        self.start, self.end = frames.start, frames.stop - 1
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, _context: Data) -> None:
        self.layout.label(text="One step, from a foot landing to the other landing:")
        row = self.layout.row(align=True)
        row.prop(self, "start")
        row.prop(self, "end")

    def run(self, context: Data) -> None:
        scene = context.scene
        rig, frames = current_rig(scene), self._frames(scene)
        source = action_of(rig)
        keyed = keyed_frames(source)
        if len(frames) < _FEWEST_FRAMES or frames[0] not in keyed or frames[-1] not in keyed:
            raise KinetraceError(
                f"Frames {frames.start} to {frames.stop - 1} are not a step of action '{source.name}'. "
                f"Choose at least {_FEWEST_FRAMES} frames between {keyed[0]} and {keyed[-1]}."
            )
        cycle = mirror_half_cycle(read_motion(rig, scene_rate(scene), frames=frames))
        action = write_action(rig, cycle, f"{source.name} cycle", frames.start - cycle.first)
        scene.frame_end = max(scene.frame_end, frames.start + len(cycle) - 1)
        scene.use_preview_range = True  # the last frame repeats the first, so playback leaves it out
        scene.frame_preview_end = frames.start + len(cycle) - 2
        scene.frame_preview_start = frames.start
        self.tell(f"Made the action '{action.name}', a cycle of {len(cycle) - 1} frames.")


CLASSES = (KINETRACE_OT_mirror_half_cycle,)
