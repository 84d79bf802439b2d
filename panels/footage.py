"""Step 1: the footage and its cameras."""

import bpy

from ..scene import versions
from ..scene.take.strips import footage_of, picture_strips, strips_without_camera
from ..scene.take.survey import survey
from ..scene.versions import Data
from .base import Sidebar, big_button, paragraph
from .notes import draw_notes

_SHORT_NAME = 5  # letters, of which four names fit in a row


def _draw_strip(layout: Data, strip: Data) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    layout.prop(strip.kinetrace, "role")
    if strip.kinetrace.role != "UNUSED":
        layout.prop(strip.kinetrace, "camera")
    if strip.kinetrace.role == "FOOTAGE":
        layout.prop(strip.kinetrace, "turn")


def _draw_named_strip(layout: Data, strip: Data) -> None:
    column = layout.box().column(align=True)
    column.label(text=strip.name, icon="FILE_MOVIE" if strip.type == "MOVIE" else "FILE_IMAGE", translate=False)
    _draw_strip(column, strip)


class KINETRACE_PT_footage(Sidebar, bpy.types.Panel):
    bl_label = "1. Footage"
    bl_order = 10

    def draw(self, context: Data) -> None:
        layout, scene = self.layout, context.scene
        if not picture_strips(scene):
            big_button(layout, "kinetrace.import_take", "FILE_FOLDER")
            layout.operator("kinetrace.load_demo", icon="ARMATURE_DATA")
            return
        if lacking := strips_without_camera(scene):
            for strip in lacking:
                _draw_named_strip(layout, strip)
            layout.operator("kinetrace.add_cameras", icon="ADD")
        readiness = survey(scene)
        short = all(len(shot.camera) <= _SHORT_NAME for shot in readiness.shots)
        grid = layout.grid_flow(row_major=True, columns=4 if short else 2, even_columns=True, align=True)
        for shot in readiness.shots:
            current = scene.camera is not None and scene.camera.name == shot.camera
            button = grid.operator("kinetrace.look_through", text=shot.camera, depress=current, translate=False)
            button.camera = shot.camera
        if not readiness.calibrated:
            paragraph(layout, context, "Not calibrated: the capture will place the cameras.", "INFO")
        if not readiness.captured:
            draw_notes(layout, context, scene.kinetrace.take_notes.splitlines())


class KINETRACE_PT_more_footage(Sidebar, bpy.types.Panel):
    bl_label = "More"
    bl_parent_id = "KINETRACE_PT_footage"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Data) -> bool:
        return bool(picture_strips(context.scene))

    def draw(self, context: Data) -> None:
        self.layout.operator("kinetrace.import_take", text="Import Another Take", icon="FILE_FOLDER")


class KINETRACE_PT_strips(Sidebar, bpy.types.Panel):
    bl_label = "Strips"
    bl_parent_id = "KINETRACE_PT_more_footage"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Data) -> None:
        for strip in picture_strips(context.scene):
            _draw_named_strip(self.layout, strip)


class KINETRACE_PT_strip(Sidebar, bpy.types.Panel):
    """The same choices, in the sequencer's sidebar."""

    bl_label = "Kinetrace"
    bl_space_type = "SEQUENCE_EDITOR"

    @classmethod
    def poll(cls, context: Data) -> bool:
        strip = versions.active_strip(context)
        return strip is not None and strip.type in ("MOVIE", "IMAGE")

    def draw(self, context: Data) -> None:
        strip = versions.active_strip(context)
        _draw_strip(self.layout, strip)
        if strip.kinetrace.role == "FOOTAGE":
            self.layout.template_ID(strip.kinetrace, "clip", text="Marks")
            self.layout.prop(strip.kinetrace, "remainder")


class KINETRACE_PT_camera(Sidebar, bpy.types.Panel):
    bl_label = "Current Camera"
    bl_parent_id = "KINETRACE_PT_more_footage"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Data) -> bool:
        return footage_of(context.scene, context.scene.camera) is not None

    def draw(self, context: Data) -> None:
        lens, column = context.scene.camera.data.kinetrace, self.layout.column(align=True)
        self.layout.use_property_decorate = False
        column.prop(lens, "calibrated")
        column = self.layout.column(align=True)
        column.active = lens.calibrated
        column.prop(lens, "fisheye")
        for index, name in enumerate(("K1", "K2", "K3", "K4") if lens.fisheye else ("K1", "K2", "P1", "P2", "K3")):
            column.prop(lens, "distortion", index=index, text=f"Distortion {name}")
        column.prop(lens, "focal_ratio")


CLASSES = (
    KINETRACE_PT_footage,
    KINETRACE_PT_more_footage,
    KINETRACE_PT_camera,
    KINETRACE_PT_strips,
    KINETRACE_PT_strip,
)
