"""The list of actors, which shows once there is more than one."""

import bpy

from ..scene.rig.actors import captured_rigs
from ..scene.rig.results import current_rig
from ..scene.settings.actor_list import chosen_row
from ..scene.units import field_for
from ..scene.versions import Data
from .base import Sidebar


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
        column = layout.column(align=True)
        for rig in captured_rigs(scene):
            if rig != current_rig(scene):
                text = f"Swap with {rig.name} from {scene.frame_current}"
                column.operator("kinetrace.swap_actors", text=text, icon="UV_SYNC_SELECT").other = rig.name


CLASSES = (KINETRACE_UL_actors, KINETRACE_PT_actors)
