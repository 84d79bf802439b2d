"""Track Marks, under Motion Library, for the solver that needs marks all through the shot."""

import bpy

from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_track_marks(Sidebar, bpy.types.Panel):
    bl_label = "Marks Through the Shot"
    bl_parent_id = "KINETRACE_PT_library"

    @classmethod
    def poll(cls, context: Data) -> bool:
        return context.scene.kinetrace.solver == "library"

    def draw(self, context: Data) -> None:
        paragraph(self.layout, context, "Mark the first frame, the last, and one about every half second.")
        self.layout.operator("kinetrace.track_marks", icon="TRACKING_FORWARDS")


CLASSES = (KINETRACE_PT_track_marks,)
