"""All that the add-on offers when a library is missing: the remedy, wherever the user will look for the add-on."""

import sys
import textwrap
from contextlib import ExitStack

import bpy

from ..scene import versions
from ..scene.versions import Data

_SIDEBAR_LETTERS, _PREFERENCES_LETTERS = 32, 80


def show_remedy(add_on: str, problem: str, undo: ExitStack) -> None:
    """Raising instead would show a traceback, and leave nothing to read once that is closed."""

    def write(layout: Data, letters: int) -> None:
        column = layout.column(align=True)
        for number, line in enumerate(textwrap.wrap(problem, letters)):
            column.label(text=line, icon="BLANK1" if number else "ERROR")

    def command(_arguments: list[str]) -> int:
        print(f"kinetrace: {problem}", file=sys.stderr)
        return 1

    class KINETRACE_PT_missing_library(bpy.types.Panel):
        bl_label = bl_category = "Kinetrace"
        bl_space_type, bl_region_type = "VIEW_3D", "UI"

        def draw(self, _context: Data) -> None:
            write(self.layout, _SIDEBAR_LETTERS)

    class KinetraceMissingLibrary(bpy.types.AddonPreferences):
        bl_idname = add_on

        def draw(self, _context: Data) -> None:
            write(self.layout, _PREFERENCES_LETTERS)

    print(problem, file=sys.stderr)
    for cls in (KINETRACE_PT_missing_library, KinetraceMissingLibrary):
        bpy.utils.register_class(cls)
        undo.callback(bpy.utils.unregister_class, cls)
    undo.callback(versions.add_command("kinetrace", command))
