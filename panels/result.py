"""Step 3: the captured motion."""

import bpy

from ..pipeline.report.doubts import span
from ..scene.rig.actions import read_remarks
from ..scene.rig.corrections import range_to_resolve
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig, has_capture, result_problem
from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_result(Sidebar, bpy.types.Panel):
    bl_label = "3. Result"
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


class KINETRACE_PT_correct(Sidebar, bpy.types.Panel):
    bl_label = "Correct"
    bl_parent_id = "KINETRACE_PT_result"
    bl_order = 10

    @classmethod
    def poll(cls, context: Data) -> bool:
        return not result_problem(context.scene)

    def draw(self, context: Data) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator("kinetrace.next_problem", text="", icon="TRIA_LEFT").backwards = True
        row.operator("kinetrace.next_problem", icon="TRIA_RIGHT")
        layout.operator("kinetrace.move_joints", icon="TRACKER")
        paragraph(layout, context, "Or pose and key bones.")
        frames = range_to_resolve(context.scene)
        text = f"Re-solve Range {span(frames)}" if frames else "Re-solve Range"
        layout.operator("kinetrace.resolve_range", text=text, icon="FILE_REFRESH")


CLASSES = (KINETRACE_PT_result, KINETRACE_PT_correct)
