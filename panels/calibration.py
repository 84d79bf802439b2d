"""Under the footage: syncing it, and calibrating its cameras."""

import bpy

from ..model.calibration import POOR
from ..scene.take.calibration import cameras_by_shot, read_notes, read_verdict
from ..scene.take.strips import footage_strips
from ..scene.units import field_for
from ..scene.versions import Data
from .base import LaterStep
from .notes import draw_notes


class KINETRACE_PT_calibration(LaterStep, bpy.types.Panel):
    bl_label = "Sync and Calibrate"
    bl_order = 15
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Data) -> None:
        layout, scene = self.layout, context.scene
        if len(footage_strips(scene)) > 1:
            row = layout.row(align=True)
            row.operator("kinetrace.sync_strips", icon="SOUND")
            row.operator("kinetrace.sync_strips", text="By Motion").by_motion = True
        layout.label(text="Calibrate from:")
        layout.row().prop(scene.kinetrace_calibrate, "source", expand=True)
        self._draw_choices(scene)
        layout.operator("kinetrace.calibrate", icon="OUTLINER_OB_CAMERA")
        cameras = list(cameras_by_shot(scene).values())
        column = layout.column(align=True)
        for camera in cameras:
            if found := read_verdict(camera):
                error, verdict = found
                row = column.split(factor=0.5)
                row.alert = verdict == POOR
                row.label(text=camera.name, translate=False)
                row.label(text=f"{error:.1f} px, {verdict}")
        if all(camera.data.kinetrace.calibrated for camera in cameras):
            draw_notes(layout, context, read_notes(scene))
            column = layout.column(align=True)
            column.operator_menu_enum("kinetrace.set_floor", "using")
            column.operator_menu_enum("kinetrace.set_origin", "using")
            column.operator("kinetrace.set_scale")
        row = layout.row(align=True)
        row.operator("kinetrace.import_calibration", text="Import", icon="IMPORT")
        row.operator("kinetrace.save_calibration", text="Save", icon="EXPORT")

    def _draw_choices(self, scene: Data) -> None:
        stored, column = scene.kinetrace_calibrate, self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        if stored.source == "ACTOR":
            column.prop(scene.kinetrace, field_for("height"))
        else:
            for name in ("columns", "rows", field_for("square"), "footage"):
                column.prop(stored, name)
        column.prop(stored, "lenses")
        if stored.source == "BOARD":
            self.layout.operator("kinetrace.save_board", icon="TEXTURE")


CLASSES = (KINETRACE_PT_calibration,)
