"""Smooth, Lock Feet, Reduce Keys and Make Loop. Each makes a new action, and the old one stays in the file."""

from dataclasses import replace

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..scene.rig.actions import keyed_frames, write_action
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig
from ..scene.rig.revisions import repeat_for_ever, revise
from ..scene.versions import Data
from ..solvers.cleanup import reduction, repairs
from ..solvers.footing import contacts
from .ranges import OnRange


class _CleanUp(OnRange):
    start: IntProperty(name="Start", description="The first frame to change", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The last frame to change", options={"SKIP_SAVE"})

    def splice(self, scene: Data, before: Motion, after: Motion, suffix: str) -> None:
        rig = current_rig(scene)
        keyed = keyed_frames(action_of(rig))
        ends = (before.first > keyed.start, before.first + len(before) < keyed.stop)
        self.tell(f"Made the action '{revise(rig, repairs.eased(before, after, ends), suffix).name}'.")


class KINETRACE_OT_smooth(_CleanUp, bpy.types.Operator):
    """Take the jitter out of the capture, and keep fast moves sharp"""

    bl_idname = "kinetrace.smooth"
    bl_label = "Smooth"

    jitter: FloatProperty(
        name="Jitter (mm)",
        description="The size of the tremors to remove, in millimetres",
        default=10,
        min=0.1,
        max=200,
    )

    def run(self, context: Data) -> None:
        motion = self.stretch(context.scene)
        self.splice(context.scene, motion, repairs.smooth(motion, self.jitter / 1000), "smooth")


class KINETRACE_OT_lock_feet(_CleanUp, bpy.types.Operator):
    """Stop planted feet from sliding, and stand them on one floor"""

    bl_idname = "kinetrace.lock_feet"
    bl_label = "Lock Feet"

    def run(self, context: Data) -> None:
        motion = self.stretch(context.scene)
        if not contacts.has_plants(motion):
            last = motion.first + len(motion) - 1
            raise KinetraceError(f"No foot is planted in frames {motion.first} to {last}. Choose a range with a step.")
        self.splice(context.scene, motion, repairs.lock_feet(motion), "locked")


class KINETRACE_OT_reduce_keys(_CleanUp, bpy.types.Operator):
    """Remove every key that the motion can do without, so that it is easier to edit"""

    bl_idname = "kinetrace.reduce_keys"
    bl_label = "Reduce Keys"

    tolerance: FloatProperty(
        name="Tolerance (mm)", description="The furthest that any joint may move, in millimetres", default=5, min=0.01
    )

    def run(self, context: Data) -> None:
        motion = self.stretch(context.scene)
        keep = reduction.keys_to_keep(motion, self.tolerance / 1000)
        action = revise(current_rig(context.scene), motion, "reduced", keep)
        self.tell(f"Made the action '{action.name}', with keys on {keep.mean():.0%} of the frames.")


class KINETRACE_OT_make_loop(_CleanUp, bpy.types.Operator):
    """Make a stretch of the capture repeat without a jump. Choose two frames with a like pose"""

    bl_idname = "kinetrace.make_loop"
    bl_label = "Make Loop"

    in_place: BoolProperty(name="In Place", description="End where the loop began, instead of travelling on")

    def run(self, context: Data) -> None:
        scene, rig = context.scene, current_rig(context.scene)
        loop = repairs.make_loop(self.stretch(scene), in_place=self.in_place)
        action = write_action(rig, replace(loop, first=0), f"{action_of(rig).name} loop", loop.first)
        repeat_for_ever(rig)
        scene.use_preview_range = True  # the last frame repeats the first, so playback leaves it out
        scene.frame_preview_end = loop.first + len(loop) - 2
        scene.frame_preview_start = loop.first
        self.tell(f"Made the action '{action.name}', a loop of {len(loop) - 1} frames.")


CLASSES = (KINETRACE_OT_smooth, KINETRACE_OT_lock_feet, KINETRACE_OT_reduce_keys, KINETRACE_OT_make_loop)
