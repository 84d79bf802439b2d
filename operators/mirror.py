"""Mirror Half Cycle."""

import bpy
from bpy.props import IntProperty

from ..scene.rig.actions import write_action
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig
from ..scene.versions import Data
from ..solvers.twist.mirror import mirror_half_cycle
from .ranges import OnRange


class KINETRACE_OT_mirror_half_cycle(OnRange, bpy.types.Operator):
    """Make a looping walk or run from one step of the capture, by adding the same step with left and right swapped"""

    bl_idname = "kinetrace.mirror_half_cycle"
    bl_label = "Mirror Half Cycle"
    fewest_frames, range_noun = 3, "step"

    start: IntProperty(name="Start", description="The frame at which one foot lands", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The frame at which the other foot lands", options={"SKIP_SAVE"})

    def draw(self, _context: Data) -> None:
        self.layout.label(text="One step, from a foot landing to the other landing:")
        row = self.layout.row(align=True)
        row.prop(self, "start")
        row.prop(self, "end")

    def run(self, context: Data) -> None:
        scene = context.scene
        rig, frames = current_rig(scene), self.frames(scene)
        source = action_of(rig)
        cycle = mirror_half_cycle(self.stretch(scene))
        action = write_action(rig, cycle, f"{source.name} cycle", frames.start - cycle.first)
        scene.frame_end = max(scene.frame_end, frames.start + len(cycle) - 1)
        scene.use_preview_range = True  # the last frame repeats the first, so playback leaves it out
        scene.frame_preview_end = frames.start + len(cycle) - 2
        scene.frame_preview_start = frames.start
        self.tell(f"Made the action '{action.name}', a cycle of {len(cycle) - 1} frames.")


CLASSES = (KINETRACE_OT_mirror_half_cycle,)
