"""Clean-up under the result, the character, and export."""

from typing import cast

import bpy

from ..operators.bone_map import presets
from ..operators.retarget import character_of
from ..scene.characters.bone_map import PROPERTIES, stored_map
from ..scene.characters.exports import FORMATS
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig
from ..scene.versions import Data
from ..solvers.retarget.mapping import DETAILS, NEEDED
from .base import Sidebar, big_button, paragraph


class KINETRACE_PT_cleanup(Sidebar, bpy.types.Panel):
    bl_label = "Clean Up"
    bl_parent_id = "KINETRACE_PT_result"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})
    bl_order = 20

    def draw(self, _context: Data) -> None:
        grid = self.layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for verb in ("smooth", "lock_feet", "reduce_keys", "make_loop"):
            grid.operator(f"kinetrace.{verb}")
        self.layout.operator("kinetrace.mirror_half_cycle", icon="MOD_MIRROR")
        self.layout.operator("kinetrace.add_to_library", icon="ASSET_MANAGER")


class KINETRACE_PT_retarget(Sidebar, bpy.types.Panel):
    bl_label = "Retarget"
    bl_order = 50
    bl_options = cast(Data, {"DEFAULT_CLOSED"})

    def draw(self, context: Data) -> None:
        layout, settings = self.layout, context.scene.kinetrace
        if not character_of(context.scene):
            big_button(layout, "kinetrace.import_character", "FILEBROWSER")
            layout.prop(settings, "character", text="Or Pick")
            return
        row = layout.row(align=True)
        row.prop(settings, "character", text="")
        row.operator("kinetrace.import_character", text="", icon="FILEBROWSER")
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(settings, "source")
        if not settings.source:
            layout.prop(settings, "source_file", text="Or File")
        rig = current_rig(context.scene)
        if action_of(rig) and not (settings.source or settings.source_file):
            paragraph(layout, context, f"Takes the capture '{action_of(rig).name}'.")
        layout.prop(settings, "root_motion")
        layout.prop(settings, "plant_feet")
        big_button(layout, "kinetrace.retarget", "ARMATURE_DATA")


class KINETRACE_MT_bone_maps(bpy.types.Menu):
    bl_label = "Presets"

    def draw(self, _context: Data) -> None:
        for name in presets():
            self.layout.operator("kinetrace.load_bone_map", text=name, translate=False).preset = name
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("kinetrace.save_bone_map", icon="ADD")


class KINETRACE_PT_bone_map(Sidebar, bpy.types.Panel):
    bl_label = "Bone Map"
    bl_parent_id = "KINETRACE_PT_retarget"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})

    @classmethod
    def poll(cls, context: Data) -> bool:
        return bool(character_of(context.scene))

    def draw(self, context: Data) -> None:
        character, row = character_of(context.scene), self.layout.row(align=True)
        row.operator("kinetrace.map_bones", icon="FILE_REFRESH")
        row.menu("KINETRACE_MT_bone_maps")
        bones, column = stored_map(character), self.layout.column(align=True)
        for role, name in PROPERTIES.items():
            if role == DETAILS[0]:
                column.label(text="Found automatically if left empty:")
            line = column.split(factor=0.45, align=True)
            line.alert = bones[role] not in character.data.bones if role in bones else role in NEEDED
            line.label(text=role.removeprefix("f_").replace("_", " ").replace(".", " ").title(), translate=False)
            line.prop_search(character.kinetrace_bones, name, character.data, "bones", text="")


class KINETRACE_PT_export(Sidebar, bpy.types.Panel):
    bl_label = "Export"
    bl_order = 60

    @classmethod
    def poll(cls, context: Data) -> bool:
        return bool(action_of(character_of(context.scene)) or action_of(current_rig(context.scene)))

    def draw(self, context: Data) -> None:
        self.layout.prop(context.scene.kinetrace, "export_preset")
        row = self.layout.row(align=True)
        for ending, (label, _) in FORMATS.items():
            row.operator("kinetrace.export", text=label).ending = ending


CLASSES = (
    KINETRACE_PT_cleanup,
    KINETRACE_PT_retarget,
    KINETRACE_MT_bone_maps,
    KINETRACE_PT_bone_map,
    KINETRACE_PT_export,
)
