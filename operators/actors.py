"""Swap Actors."""

import bpy
from bpy.props import IntProperty, StringProperty

from ..model.errors import KinetraceError, unknown_name
from ..pipeline.report.doubts import span
from ..scene.rig.actors import captured_rigs, swap_actors
from ..scene.rig.results import current_rig, result_problem
from ..scene.versions import Data
from .base import Verb


class KINETRACE_OT_swap_actors(Verb, bpy.types.Operator):
    """From this frame on, exchange the motions of the chosen actor and another. Each gets a new action"""

    bl_idname = "kinetrace.swap_actors"
    bl_label = "Swap Actors"

    other: StringProperty(name="Other", description="The other actor's armature", options={"SKIP_SAVE"})
    start: IntProperty(name="Start", description="The first frame to exchange", options={"SKIP_SAVE"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return result_problem(context.scene) or ("" if captured_rigs(context.scene)[1:] else "There is only one actor.")

    def run(self, context: Data) -> None:
        scene, chosen = context.scene, current_rig(context.scene)
        others = {rig.name: rig for rig in captured_rigs(scene) if rig != chosen}
        name = self.other or (next(iter(others)) if len(others) == 1 else "")
        if name not in others:
            raise KinetraceError(f"Swap Actors: {unknown_name('other actor', name, others)}")
        start = self.start if self.properties.is_property_set("start") else scene.frame_current
        frames = swap_actors(scene, chosen, others[name], start)
        self.tell(f"Swapped '{chosen.name}' and '{name}' in frames {span(frames)}.")


CLASSES = (KINETRACE_OT_swap_actors,)
