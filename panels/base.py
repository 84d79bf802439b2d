"""What the panels share. Steps are ordered by `bl_order`, in tens, so that a new one can go between."""

import textwrap
from typing import cast

from ..scene.take.strips import footage_strips
from ..scene.versions import Data

_CHARACTER_WIDTH, _ICON_WIDTH, _MARGIN = 6.3, 20, 60  # pixels, at an interface scale of 1


class Sidebar:
    """Mix in before `bpy.types.Panel`."""

    bl_space_type = cast(Data, "VIEW_3D")
    bl_region_type = cast(Data, "UI")
    bl_category = "Kinetrace"


class LaterStep(Sidebar):
    """A panel that a newcomer does not see until there is footage."""

    @classmethod
    def poll(cls, context: Data) -> bool:
        return bool(footage_strips(context.scene))


def wrapped(context: Data, text: str, beside_icon: bool = False, most_lines: int | None = None) -> list[str]:
    """Labels do not wrap by themselves."""
    width = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGIN
    letters = int((width - _ICON_WIDTH if beside_icon else width) / _CHARACTER_WIDTH)
    return textwrap.wrap(text, max(letters, 12), max_lines=most_lines, placeholder="…")


def paragraph(layout: Data, context: Data, text: str, icon: str = "NONE") -> None:
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(wrapped(context, text, beside_icon=icon != "NONE")):
        column.label(text=line, icon=icon if number == 0 or icon == "NONE" else "BLANK1", translate=False)


def big_button(layout: Data, operator: str, icon: str) -> None:
    row = layout.row()
    row.scale_y = 1.5
    row.operator(operator, icon=icon)
