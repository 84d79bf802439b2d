"""Step 2: marking and fitting the actor."""

import bpy

from ..scene.survey import survey
from ..scene.versions import Data
from .base import LaterStep


class KINETRACE_PT_actor(LaterStep, bpy.types.Panel):
    bl_label = "2. Actor"
    bl_order = 20

    def draw(self, context: Data) -> None:
        layout, settings = self.layout, context.scene.kinetrace
        layout.operator("kinetrace.mark_joints", icon="TRACKER")
        layout.prop(settings, "height", text="Height" if settings.height else "Height (if known)")
        row = layout.row()
        row.enabled = not survey(context.scene).fit_problem
        row.operator("kinetrace.fit_actor", icon="ARMATURE_DATA")


CLASSES = (KINETRACE_PT_actor,)
