"""Part of step 1: keypoints from another detector."""

import bpy

from ..scene.take.strips import footage_strips
from ..scene.versions import Data
from .base import LaterStep, paragraph


class KINETRACE_PT_keypoints(LaterStep, bpy.types.Panel):
    bl_label = "Keypoints"
    bl_parent_id = "KINETRACE_PT_more_footage"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Data) -> None:
        names = [strip.name for strip in footage_strips(context.scene) if strip.kinetrace.keypoints]
        status = f"Imported for {', '.join(names)}." if names else "Optional: joints from OpenPose or DeepLabCut."
        paragraph(self.layout, context, status)
        row = self.layout.row(align=True)
        row.operator("kinetrace.import_keypoints", icon="IMPORT")
        if names:
            row.operator("kinetrace.remove_keypoints", text="", icon="X")


CLASSES = (KINETRACE_PT_keypoints,)
