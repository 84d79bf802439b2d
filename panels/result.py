"""Step 4: the captured motion."""

import bpy

from ..scene.actions import read_remarks
from ..scene.keys import action_of
from ..scene.results import current_rig, has_capture
from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_result(Sidebar, bpy.types.Panel):
    bl_label = "4. Result"
    bl_order = 40

    @classmethod
    def poll(cls, context: Data) -> bool:
        return has_capture(context.scene)

    def draw(self, context: Data) -> None:
        layout, rig = self.layout, current_rig(context.scene)
        layout.prop(context.scene.kinetrace, "rig")
        if action := action_of(rig):
            layout.template_ID(rig.animation_data, "action")
            fit, warnings = read_remarks(action)
            if fit:
                paragraph(layout, context, f"{fit[0].upper()}{fit[1:].rstrip('.')}.")
            for warning in warnings:
                paragraph(layout, context, warning, "ERROR")
        layout.operator("kinetrace.mirror_half_cycle", icon="MOD_MIRROR")
        layout.operator("kinetrace.add_to_library", icon="ASSET_MANAGER")


CLASSES = (KINETRACE_PT_result,)
