"""The visual hull, under Capture."""

from typing import cast

import bpy

from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_hull(Sidebar, bpy.types.Panel):
    bl_label = "Visual Hull"
    bl_parent_id = "KINETRACE_PT_options"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})

    def draw(self, context: Data) -> None:
        row = self.layout.row(align=True)
        row.operator("kinetrace.show_hull", icon="MESH_CUBE")
        row.operator("kinetrace.remove_hull", text="", icon="X")
        paragraph(self.layout, context, "With a good calibration it is a whole person, with little red.")


CLASSES = (KINETRACE_PT_hull,)
