"""Part of the result: finding and correcting what went wrong."""

import bpy

from ..pipeline.summary import span
from ..scene.corrections import range_to_resolve
from ..scene.results import result_problem
from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_correct(Sidebar, bpy.types.Panel):
    bl_label = "4. Correct"
    bl_order = 45

    @classmethod
    def poll(cls, context: Data) -> bool:
        return not result_problem(context.scene)

    def draw(self, context: Data) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator("kinetrace.next_problem", text="", icon="TRIA_LEFT").backwards = True
        row.operator("kinetrace.next_problem", icon="TRIA_RIGHT")
        layout.operator("kinetrace.move_joints", icon="TRACKER")
        paragraph(layout, context, "Or pose bones and key them.")
        frames = range_to_resolve(context.scene)
        text = f"Re-solve Range {span(frames)}" if frames else "Re-solve Range"
        layout.operator("kinetrace.resolve_range", text=text, icon="FILE_REFRESH")


CLASSES = (KINETRACE_PT_correct,)
