"""Import Character, Retarget and Export."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..scene.characters import exports
from ..scene.characters.characters import check_character, import_character
from ..scene.characters.retargeting import retarget_in_scene
from ..scene.characters.sources import motion_of, read_motion_file
from ..scene.files import export_all
from ..scene.rig.actors import performers
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig
from ..scene.scratch import discarded
from ..scene.settings.scene_settings import PRESET_ITEMS, ROOT_MOTION_ITEMS
from ..scene.take.strips import absolute, scene_rate
from ..scene.versions import Data
from .base import Verb


def character_of(scene: Data) -> Data:
    """The chosen character, or None. One that the user has deleted lingers as long as it is pointed to."""
    armature = scene.kinetrace.character
    return armature if armature and scene.objects.get(armature.name) == armature else None


def armature_named(scene: Data, name: str) -> Data:
    item = scene.objects.get(name)
    if item and item.type != "ARMATURE":
        raise KinetraceError(f"'{name}' is not an armature. Name the armature that moves it.")
    return item


def find_character(scene: Data, name_or_path: str, armature: str = "") -> Data:
    """An armature of the scene, or one that is imported from a file, in which `armature` may name it."""
    return armature_named(scene, name_or_path) or import_character(scene, Path(absolute(name_or_path)), armature)


def check_named_character(scene: Data, name_or_path: str) -> None:
    """Refuses a bad character before a long capture, and leaves nothing behind."""
    with discarded():
        check_character(find_character(scene, name_or_path))


def edit_mode_problem(context: Data) -> str:
    return "Leave Edit Mode first." if context.mode.startswith("EDIT") else ""


def _armature_option() -> Data:
    description = "The armature's name, if the character's file has several humanoids"
    return StringProperty(name="Armature", description=description, options={"SKIP_SAVE"})


class KINETRACE_OT_import_character(Verb, bpy.types.Operator):
    """Bring a rigged character in from a .blend, FBX, glTF or VRM file"""

    bl_idname = "kinetrace.import_character"
    bl_label = "Import Character"

    filepath: StringProperty(name="File", description="The character's file", subtype="FILE_PATH")
    armature: _armature_option()
    filter_glob: StringProperty(default="*.blend;*.fbx;*.glb;*.gltf;*.vrm", options={"HIDDEN"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return edit_mode_problem(context)

    def invoke(self, context: Data, _event: Data) -> Data:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Data) -> None:
        scene = context.scene
        scene.kinetrace.character = import_character(scene, Path(absolute(self.filepath)), self.armature)
        self.tell(f"Imported '{scene.kinetrace.character.name}'.")


class KINETRACE_OT_retarget(Verb, bpy.types.Operator):
    """Put the motion on the character, as a new action"""

    bl_idname = "kinetrace.retarget"
    bl_label = "Retarget"

    # An option that is not given comes from the scene's settings.
    motion: StringProperty(name="Motion", description="An armature's name, or a file", options={"SKIP_SAVE"})
    character: StringProperty(name="Character", description="An armature's name, or a file", options={"SKIP_SAVE"})
    armature: _armature_option()
    action: StringProperty(name="Action", description="Which of the motion's actions to take", options={"SKIP_SAVE"})
    root_motion: EnumProperty(
        name="Root Motion", description="What carries the character", items=ROOT_MOTION_ITEMS, options={"SKIP_SAVE"}
    )
    plant_feet: BoolProperty(
        name="Plant Feet", description="Keep planted feet still and on the floor", default=True, options={"SKIP_SAVE"}
    )

    @classmethod
    def problem(cls, context: Data) -> str:
        from_sidebar = context.region is not None and context.region.type == "UI"  # a script may name a character
        lacking = from_sidebar and not character_of(context.scene)
        return edit_mode_problem(context) or "Import a character, or pick its armature, first." * lacking

    def _source(self, scene: Data) -> tuple[Data, str, Motion]:
        settings = scene.kinetrace
        path = self.motion or ("" if settings.source else settings.source_file)
        armature = armature_named(scene, self.motion) if path else settings.source or current_rig(scene)
        if path and not armature:
            return None, *read_motion_file(Path(absolute(path)), self.action)
        if armature is None:
            raise KinetraceError("There is no motion to retarget. Capture one, or pick an animated armature or a file.")
        if self.action and self.action not in bpy.data.actions:
            raise KinetraceError(f"There is no action '{self.action}' in this file. Check its name.")
        action = bpy.data.actions[self.action] if self.action else action_of(armature)
        motion = motion_of(armature, action, scene_rate(scene))
        return armature, action.name, motion

    def run(self, context: Data) -> None:
        scene, given = context.scene, self.properties.is_property_set
        if not self.character and not character_of(scene):
            raise KinetraceError("There is no character. Import one, or pick its armature under Character.")
        source, name, motion = self._source(scene)
        root_motion = self.root_motion if given("root_motion") else ""
        with discarded(only_on_error=True):
            character = find_character(scene, self.character, self.armature) if self.character else character_of(scene)
            if character == source:
                raise KinetraceError(f"'{source.name}' is both the motion and the character. Pick two armatures.")
            plant = self.plant_feet if given("plant_feet") else None
            warnings = retarget_in_scene(scene, name, motion, character, root_motion, plant)
        self.tell(f"Made the action '{action_of(character).name}'.", warnings)


class KINETRACE_OT_export(Verb, bpy.types.Operator):
    """Write the character's action, or else the capture, to a file for another tool"""

    bl_idname = "kinetrace.export"
    bl_label = "Export"
    bl_options: Data = set()

    filepath: StringProperty(
        name="File", description="The file to write; its ending picks the format", subtype="FILE_PATH"
    )
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    armature: StringProperty(name="Armature", description="The armature whose action is written", options={"SKIP_SAVE"})
    preset: EnumProperty(
        name="For", description="What an FBX file is made to fit", items=PRESET_ITEMS, options={"SKIP_SAVE"}
    )
    ending: EnumProperty(
        name="Format",
        description="The format that the file browser starts with",
        items=[(ending, label, use) for ending, (label, use) in exports.FORMATS.items()],
        options={"HIDDEN", "SKIP_SAVE"},
    )

    @classmethod
    def description(cls, _context: Data, options: Data) -> str:
        return f"{cls.__doc__}.\n{': '.join(exports.FORMATS[options.ending])}"

    @staticmethod
    def _usual(scene: Data) -> Data:
        return next((rig for rig in (character_of(scene), current_rig(scene)) if action_of(rig)), None)

    def _preset(self, scene: Data) -> str:
        return self.preset if self.properties.is_property_set("preset") else scene.kinetrace.export_preset

    @classmethod
    def problem(cls, context: Data) -> str:
        return edit_mode_problem(context)

    def invoke(self, context: Data, _event: Data) -> Data:
        usual = self._usual(context.scene)
        if usual and not self.armature and len(performers(context.scene)) < 2:
            self.armature = usual.name
        self.preset = self._preset(context.scene)
        name = bpy.path.clean_name(action_of(usual).name) if usual else "motion"
        self.filepath = str(Path(self.filepath or bpy.data.filepath).parent / f"{name}{self.ending}")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Data) -> None:
        self.layout.prop_search(self, "armature", context.scene, "objects")
        self.layout.prop(self, "preset")

    def run(self, context: Data) -> None:
        scene = context.scene
        if not self.armature and len(everyone := performers(scene)) > 1:
            written = export_all(scene, everyone, Path(absolute(self.filepath)), self._preset(scene))
            self.tell(f"Wrote {len(everyone)} actors to {', '.join(path.name for path in written)}.")
            return
        armature = armature_named(scene, self.armature) if self.armature else self._usual(scene)
        if armature is None:
            what = f"armature '{self.armature}'" if self.armature else "motion to export"
            raise KinetraceError(f"There is no {what} in this scene. Capture or retarget one, or name its armature.")
        exports.export(scene, armature, Path(absolute(self.filepath)), preset=self._preset(scene))
        self.tell(f"Wrote '{action_of(armature).name}' to {self.filepath}.")


CLASSES = (KINETRACE_OT_import_character, KINETRACE_OT_retarget, KINETRACE_OT_export)
