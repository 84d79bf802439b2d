"""Step 2: the Capture button, the solver and its options."""

from typing import cast

import bpy

from ..model.human import HUMAN, LIMBS
from ..operators.base import Activity
from ..scene.settings.preferences import preferences
from ..scene.take.picks import has_marks
from ..scene.take.survey import survey
from ..scene.units import field_for
from ..scene.versions import Data
from .base import LaterStep, Sidebar, big_button, paragraph

# The settings that show under each solver's name.
SOLVER_OPTIONS = {"auto": ("quality",), "annealing": ("quality",)}


class KINETRACE_PT_capture(LaterStep, bpy.types.Panel):
    bl_label = "2. Capture"
    bl_order = 30

    def draw(self, context: Data) -> None:
        layout, settings, readiness = self.layout, context.scene.kinetrace, survey(context.scene)
        if readiness.marking_is_next:
            if readiness.detector_problem and (chosen := preferences()):
                layout.prop(chosen, "model", text="Weights")
            draw_marking(layout, context)
        big_button(layout, "kinetrace.capture", "PLAY")
        if Activity.job:
            paragraph(layout, context, f"{Activity.job.status}. Esc stops.", "TIME")
        if readiness.finds_joints and (settings.actors != 1 or not has_marks(context.scene)):
            layout.operator("kinetrace.pick_actor", icon="EYEDROPPER")
        if not readiness.calibrated and len(settings.actor_list) < 2:
            layout.prop(settings, field_for("height"), text="Height" if settings.height else "Height (if known)")
        for name in ("solver", *SOLVER_OPTIONS.get(settings.solver, ())):
            layout.prop(settings, name)
        if settings.solver == "auto" or settings.actors != 1:
            layout.prop(settings, "actors", text="Actors" if settings.actors else "Actors (all)")


class KINETRACE_PT_options(Sidebar, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "KINETRACE_PT_capture"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})
    bl_order = 90

    def draw(self, context: Data) -> None:
        settings = context.scene.kinetrace
        column = self.layout.column()
        column.active = settings.solver == "auto"
        column.prop(settings, "hands")
        column.prop(settings, "face")
        row = column.row()
        row.active = settings.face != "off"
        row.prop(settings, "neutral_frame", text="Neutral Frame" if settings.neutral_frame else "Neutral Frame (found)")
        self.layout.prop(settings, "detector")


class _Options(Sidebar):
    bl_parent_id = "KINETRACE_PT_options"
    bl_options = cast(Data, {"DEFAULT_CLOSED"})


def draw_marking(layout: Data, context: Data) -> None:
    column = layout.column(align=True)
    column.operator("kinetrace.mark_joints", icon="TRACKER")
    column.operator("kinetrace.fit_actor", icon="ARMATURE_DATA")
    if counts := [f"{shot.marks} in {shot.camera}" for shot in survey(context.scene).shots if shot.marks]:
        paragraph(layout, context, f"Marks: {', '.join(counts)}.")


class KINETRACE_PT_marks(_Options, bpy.types.Panel):
    """While marking is the next step, its buttons are above Capture instead."""

    bl_label = "Marks"

    @classmethod
    def poll(cls, context: Data) -> bool:
        return not survey(context.scene).marking_is_next

    def draw(self, context: Data) -> None:
        paragraph(self.layout, context, "For an actor whom the capture does not find by itself.")
        draw_marking(self.layout, context)


class KINETRACE_PT_silhouettes(_Options, bpy.types.Panel):
    bl_label = "Silhouettes"

    def draw(self, context: Data) -> None:
        self.layout.operator("kinetrace.preview_silhouettes", icon="MOD_MASK")
        self.layout.prop(context.scene.kinetrace, "threshold")
        if bare := [shot.camera for shot in survey(context.scene).shots if not shot.silhouettes]:
            text = f"No empty room or matte for {', '.join(bare)}. Add one as a strip, and set its use under Strips."
            paragraph(self.layout, context, text, "INFO")


class KINETRACE_PT_body_parts(_Options, bpy.types.Panel):
    bl_label = "Body Parts"

    def draw(self, context: Data) -> None:
        settings = context.scene.kinetrace
        for name, heading, items in (("left_out", "Leave out:", LIMBS), ("locked", "Lock:", HUMAN.bones)):
            column = self.layout.column(align=True)
            column.label(text=heading)
            for item in items:
                if not item.endswith(".R"):
                    row = column.row(align=True)
                    for side in dict.fromkeys((item, item.replace(".L", ".R"))):
                        row.prop_enum(settings, name, side)
        paragraph(self.layout, context, "Shift-click to choose several, or to clear one.")


class KINETRACE_PT_advanced(_Options, bpy.types.Panel):
    bl_label = "Advanced"

    def draw(self, context: Data) -> None:
        layout, settings = self.layout, context.scene.kinetrace
        layout.prop(settings, "seed")
        column = layout.column(align=True)
        column.active = settings.solver == "annealing"
        column.label(text="Particle filter:")
        for name, label in (("particles", "Particles"), ("layers", "Layers")):
            column.prop(settings, name, text=label if getattr(settings, name) else f"{label} (by quality)")


CLASSES = (
    KINETRACE_PT_capture,
    KINETRACE_PT_options,
    KINETRACE_PT_marks,
    KINETRACE_PT_silhouettes,
    KINETRACE_PT_body_parts,
    KINETRACE_PT_advanced,
)
