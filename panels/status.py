"""The top of the tab: the next step, or the progress of the running job."""

import bpy

from ..operators.base import Activity
from ..scene import versions
from ..scene.take.survey import survey
from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_status(Sidebar, bpy.types.Panel):
    bl_label = "Next Step"
    bl_order = 0

    def draw(self, context: Data) -> None:
        if job := Activity.job:
            paragraph(self.layout, context, job.stage, "TIME")
            row = self.layout.row(align=True)
            versions.draw_progress(row, job.fraction, job.status)
            row.operator("kinetrace.stop", text="", icon="CANCEL")
        elif Activity.prompt:
            paragraph(self.layout, context, "Follow the prompt below the footage.")
        elif Activity.notice:
            paragraph(self.layout, context, Activity.notice, "ERROR")
        else:
            paragraph(self.layout, context, survey(context.scene).next_step)


CLASSES = (KINETRACE_PT_status,)
