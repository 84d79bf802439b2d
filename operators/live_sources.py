"""The Live panel's list of cameras."""

import bpy
from bpy.props import IntProperty

from ..pipeline.live.options import MOST_SOURCES
from ..scene.versions import Data
from .base import Verb


class KINETRACE_OT_live_add_source(Verb, bpy.types.Operator):
    """Add a row for a webcam, a phone's stream or a video"""

    bl_idname = "kinetrace.live_add_source"
    bl_label = "Add Camera"

    @classmethod
    def problem(cls, context: Data) -> str:
        return f"{MOST_SOURCES} is the most." if len(context.scene.kinetrace_live.sources) >= MOST_SOURCES else ""

    def run(self, context: Data) -> None:
        sources = context.scene.kinetrace_live.sources
        taken = {source.address for source in sources}
        sources.add().address = next(str(number) for number in range(MOST_SOURCES) if str(number) not in taken)


class KINETRACE_OT_live_remove_source(Verb, bpy.types.Operator):
    """Remove this camera from the list"""

    bl_idname = "kinetrace.live_remove_source"
    bl_label = "Remove Camera"

    index: IntProperty(description="Its row, from 0", min=0)

    def run(self, context: Data) -> None:
        context.scene.kinetrace_live.sources.remove(self.index)


CLASSES = (KINETRACE_OT_live_add_source, KINETRACE_OT_live_remove_source)
