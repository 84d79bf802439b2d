"""The whole text of a note that the sidebar shows in short."""

import textwrap

import bpy
from bpy.props import StringProperty

from ..scene.versions import Data

_LINE, _WIDTH = 64, 400  # letters, and the pixels that hold them


class KINETRACE_OT_show_note(bpy.types.Operator):
    """Show the whole note"""

    bl_idname = "kinetrace.show_note"
    bl_label = "Note"
    bl_options = {"INTERNAL"}

    text: StringProperty(description="The note", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Data, options: Data) -> str:
        return options.text.rstrip(".")  # Blender ends a tooltip itself

    def invoke(self, context: Data, _event: Data) -> Data:
        return context.window_manager.invoke_popup(self, width=_WIDTH)

    def draw(self, _context: Data) -> None:
        column = self.layout.column(align=True)
        for line in textwrap.wrap(self.text, _LINE):
            column.label(text=line, translate=False)

    def execute(self, _context: Data) -> Data:
        return {"FINISHED"}


CLASSES = (KINETRACE_OT_show_note,)
