"""The motion library's settings, under Capture."""

import bpy

from ..scene.take.keytimes import keytime_markers
from ..scene.versions import Data
from .base import Sidebar, paragraph


class KINETRACE_PT_library(Sidebar, bpy.types.Panel):
    bl_label = "Motion Library"
    bl_parent_id = "KINETRACE_PT_capture"

    @classmethod
    def poll(cls, context: Data) -> bool:
        return context.scene.kinetrace.solver == "library" or bool(context.scene.kinetrace.library)

    def draw(self, context: Data) -> None:
        layout, settings = self.layout, context.scene.kinetrace
        layout.prop(settings, "library")
        paragraph(layout, context, "Actions in this file and in your asset libraries are used too.")
        layout.operator("kinetrace.choose_clip", text=f"Clip: {settings.reference or 'Best Fit'}", icon="ACTION")
        layout.operator("kinetrace.add_keytime", icon="MARKER_HLT")
        frames = ", ".join(str(marker.frame) for marker in keytime_markers(context.scene))
        paragraph(layout, context, f"Keytimes at {frames}." if frames else "Keytimes are found automatically.")


CLASSES = (KINETRACE_PT_library,)
