"""Add to Library, Choose Clip and Add Keytime."""

import bpy
from bpy.props import EnumProperty, StringProperty

from ..scene.characters.library import add_to_library, asset_folders, read_library
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig
from ..scene.take.keytimes import add_keytime
from ..scene.take.strips import absolute
from ..scene.versions import Data
from ..solvers.library.starter import starter_library
from .base import Verb

_BEST_FIT = "Best Fit"


def _animated(context: Data) -> Data:
    """The active armature if it plays an action, else the capture."""
    active = context.view_layer.objects.active
    return active if active and active.type == "ARMATURE" and action_of(active) else current_rig(context.scene)


class KINETRACE_OT_add_to_library(Verb, bpy.types.Operator):
    """Mark the active armature's action, or else the capture, as an asset that the library solver can use"""

    bl_idname = "kinetrace.add_to_library"
    bl_label = "Add to Library"

    asset_library: StringProperty(
        name="Copy To",
        description="An asset library that also gets a copy, for use in other files. Leave empty for this file alone",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def problem(cls, context: Data) -> str:
        return "" if action_of(_animated(context)) else "Select an armature that plays an action, or capture one."

    def invoke(self, context: Data, _event: Data) -> Data:
        self.asset_library = next(iter(asset_folders()), "")
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Data) -> None:
        self.layout.prop(action_of(_animated(context)), "name")
        self.layout.prop_search(self, "asset_library", context.preferences.filepaths, "asset_libraries")

    def run(self, context: Data) -> None:
        armature = _animated(context)
        copy = add_to_library(context.scene, armature, action_of(armature), self.asset_library)
        self.tell(f"Added '{action_of(armature).name}' to the library{f', with a copy in {copy}' if copy else ''}.")


_clips: list[tuple[str, str, str]] = []  # Blender needs the items of a changing enum to be kept alive


class KINETRACE_OT_choose_clip(Verb, bpy.types.Operator):
    """Choose the library's clip that is bent to fit the shot, or leave the choice to the solver"""

    bl_idname = "kinetrace.choose_clip"
    bl_label = "Choose Clip"
    bl_property = "clip"
    bl_options = {"UNDO", "INTERNAL"}

    clip: EnumProperty(name="Clip", description="The clip to bend", items=lambda _self, _context: _clips)

    def invoke(self, context: Data, _event: Data) -> Data:
        return self.attempt(lambda: self._offer(context), "RUNNING_MODAL")

    def _offer(self, context: Data) -> None:
        path = context.scene.kinetrace.library
        library = read_library(context.scene, path and absolute(path))
        names = [_BEST_FIT, *(reference.name for reference in library.references or starter_library())]
        _clips[:] = [(name, name, "") for name in names]
        self.tell(f"The library has {len(names) - 1} clips.", library.notes)
        context.window_manager.invoke_search_popup(self)

    def run(self, context: Data) -> None:
        context.scene.kinetrace.reference = "" if self.clip == _BEST_FIT else self.clip


class KINETRACE_OT_add_keytime(Verb, bpy.types.Operator):
    """Mark this frame as one at which a foot lands or leaves the floor. With no such markers, they are found"""

    bl_idname = "kinetrace.add_keytime"
    bl_label = "Add Keytime"

    def run(self, context: Data) -> None:
        add_keytime(context.scene, context.scene.frame_current)


CLASSES = (KINETRACE_OT_add_to_library, KINETRACE_OT_choose_clip, KINETRACE_OT_add_keytime)
