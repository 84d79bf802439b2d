"""The list of actors, which shows once there is more than one."""

import bpy

from ..scene.settings.actor_list import chosen_row
from ..scene.units import field_for
from ..scene.versions import Data
from .base import Sidebar
from .notes import draw_swaps


class KINETRACE_UL_actors(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, _context: Data, layout: Data, _owner: Data, actor: Data, _icon: int, _active_owner: Data, _active: str
    ) -> None:
        row = layout.row(align=True)
        swatch = row.row()
        swatch.ui_units_x = 1.2
        swatch.prop(actor, "colour", text="")
        row.prop(actor, "name", text="", emboss=False)


class KINETRACE_PT_actors(Sidebar, bpy.types.Panel):
    bl_label = "Actors"
    bl_order = 35

    @classmethod
    def poll(cls, context: Data) -> bool:
        return len(context.scene.kinetrace.actor_list) > 1

    def draw(self, context: Data) -> None:
        layout, scene, settings = self.layout, context.scene, context.scene.kinetrace
        rows = len(settings.actor_list)
        layout.template_list("KINETRACE_UL_actors", "", settings, "actor_list", settings, "actor_index", rows=rows)
        if actor := chosen_row(settings):
            column = layout.column()
            column.use_property_split, column.use_property_decorate = True, False
            column.prop(actor, field_for("height"))
            column.prop(actor, "character")
        draw_swaps(layout.column(align=True), scene)


CLASSES = (KINETRACE_UL_actors, KINETRACE_PT_actors)
