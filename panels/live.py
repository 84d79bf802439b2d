"""The Live panel."""

from typing import cast

import bpy

from ..operators.live import Live
from ..scene.versions import Data
from .base import Sidebar, big_button, paragraph


class KINETRACE_PT_live(Sidebar, bpy.types.Panel):
    bl_label = "Live"
    bl_order = 70
    bl_options = cast(Data, {"DEFAULT_CLOSED"})

    def draw(self, context: Data) -> None:
        layout, live = self.layout, context.scene.kinetrace_live
        setup = layout.column()
        setup.enabled = Live.link is None
        for index, source in enumerate(live.sources):
            row = setup.row(align=True)
            row.prop(source, "address", text="", icon="OUTLINER_OB_CAMERA")
            row.operator("kinetrace.live_remove_source", text="", icon="X").index = index
        if not live.sources:
            setup.label(text="The first webcam", icon="OUTLINER_OB_CAMERA")
        setup.operator("kinetrace.live_add_source", icon="ADD")
        row = setup.row()
        row.prop(live, "send")
        if live.send:
            row.prop(live, "receiver", text="")
        if Live.link is None:
            big_button(layout, "kinetrace.live_start", "PLAY")
        else:
            big_button(layout, "kinetrace.live_record", "REC")
            big_button(layout, "kinetrace.live_stop", "SNAP_FACE")
            if Live.status is None:
                paragraph(layout, context, "Opening the cameras", "TIME")
        for problem in filter(None, (Live.notice, *(Live.status.problems if Live.status else ()))):
            paragraph(layout, context, problem, "ERROR")


class KINETRACE_PT_live_options(Sidebar, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "KINETRACE_PT_live"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})

    def draw(self, context: Data) -> None:
        layout, live, settings = self.layout, context.scene.kinetrace_live, context.scene.kinetrace
        layout.use_property_split, layout.use_property_decorate = True, False
        setup = layout.column()
        setup.enabled = Live.link is None
        for name in ("character", "shown_height", "hands", "face"):
            setup.prop(settings, name)
        setup.prop(live, "solver")
        setup.prop(live, "calibration")
        layout.prop(live, "folder")
        layout.prop(live, "countdown")


CLASSES = (KINETRACE_PT_live, KINETRACE_PT_live_options)
