"""Step 3: the captured motion."""

import bpy

from ..pipeline.report.doubts import part_doubts, span
from ..pipeline.report.summary import doubts
from ..scene.rig.actions import RECORD_KEY, keyed_frames, read_confidence, read_parts
from ..scene.rig.corrections import range_to_resolve
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig, has_capture, result_problem
from ..scene.versions import Data
from .base import Sidebar, paragraph
from .notes import draw_note, draw_notes

_MOST_PARTS = 2  # that get a line of their own


class KINETRACE_PT_result(Sidebar, bpy.types.Panel):
    bl_label = "3. Result"
    bl_order = 40

    @classmethod
    def poll(cls, context: Data) -> bool:
        return has_capture(context.scene)

    def draw(self, context: Data) -> None:
        layout, rig = self.layout, current_rig(context.scene)
        layout.prop(context.scene.kinetrace, "rig")
        if action := action_of(rig):
            layout.template_ID(rig.animation_data, "action")
            record, frames = action.get(RECORD_KEY, {}), keyed_frames(action)
            if fit := record.get("fit", ""):
                paragraph(layout, context, f"{fit[0].upper()}{fit[1:].rstrip('.')}.")
            _draw_doubts(layout.column(align=True), context, action, frames)
            draw_notes(layout, context, record.get("notes", "").splitlines())


def _draw_doubts(layout: Data, context: Data, action: Data, frames: range) -> None:
    """The parts that are most in doubt, and what to film differently for the worst."""
    parts = part_doubts(read_parts(action, frames), frames.start)
    if not parts:
        for doubt in doubts(read_confidence(action, frames), frames.start):
            draw_note(layout, context, doubt, doubt, "ERROR")
        return
    for part in parts[:_MOST_PARTS]:
        draw_note(layout, context, f"{part.part.capitalize()} in doubt: {part.frames}.", str(part), "ERROR")
    if rest := parts[_MOST_PARTS:]:
        draw_note(layout, context, f"Also: {', '.join(p.part for p in rest)}.", " ".join(map(str, rest)), "ERROR")
    paragraph(layout, context, parts[0].advice)


class KINETRACE_PT_correct(Sidebar, bpy.types.Panel):
    bl_label = "Correct"
    bl_parent_id = "KINETRACE_PT_result"
    bl_order = 10

    @classmethod
    def poll(cls, context: Data) -> bool:
        return not result_problem(context.scene)

    def draw(self, context: Data) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator("kinetrace.next_problem", text="", icon="TRIA_LEFT").backwards = True
        row.operator("kinetrace.next_problem", icon="TRIA_RIGHT")
        layout.operator("kinetrace.move_joints", icon="TRACKER")
        paragraph(layout, context, "Or pose and key bones.")
        frames = range_to_resolve(context.scene)
        text = f"Re-solve Range {span(frames)}" if frames else "Re-solve Range"
        layout.operator("kinetrace.resolve_range", text=text, icon="FILE_REFRESH")


CLASSES = (KINETRACE_PT_result, KINETRACE_PT_correct)
