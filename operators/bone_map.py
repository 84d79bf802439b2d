"""Map Bones, and the bone map's presets."""

import re
from pathlib import Path

import bpy
from bpy.props import StringProperty

from ..formats.bone_maps import read_bone_map, write_bone_map
from ..model.errors import KinetraceError, unknown_name
from ..scene.characters.armatures import read_rig
from ..scene.characters.bone_map import map_of, store_map
from ..scene.versions import Data
from ..solvers.retarget.mapping import check_map, guess_map, missing
from .base import Verb
from .retarget import character_of

_PRESETS = "presets/kinetrace/bone_maps"


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(bpy.utils.user_resource("SCRIPTS", path=_PRESETS)).glob("*.json"))}


class _OnCharacter(Verb):
    @classmethod
    def problem(cls, context: Data) -> str:
        return "" if character_of(context.scene) else "Pick a character first."


class KINETRACE_OT_map_bones(_OnCharacter, bpy.types.Operator):
    """Find the character's bones again, by their names and by the skeleton's shape. This replaces your edits"""

    bl_idname = "kinetrace.map_bones"
    bl_label = "Map Bones"

    def run(self, context: Data) -> None:
        character = character_of(context.scene)
        bones = guess_map(read_rig(character))
        store_map(character, bones)
        lacking = [f"No bone was found for {', '.join(missing(bones))}. Fill them in."] if missing(bones) else []
        self.tell(f"Mapped {len(bones)} bones of '{character.name}'.", lacking)


class KINETRACE_OT_save_bone_map(_OnCharacter, bpy.types.Operator):
    """Keep this bone map as a preset for other characters with the same bone names"""

    bl_idname = "kinetrace.save_bone_map"
    bl_label = "Save Preset"

    preset: StringProperty(name="Name", description="The preset's name. One of the same name is replaced")

    def invoke(self, context: Data, _event: Data) -> Data:
        self.preset = character_of(context.scene).name
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Data) -> None:
        character = character_of(context.scene)
        if not (name := re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", self.preset).strip(". ")):
            raise KinetraceError("The preset has no name. Type one.")
        bones = map_of(character, read_rig(character))
        write_bone_map(Path(bpy.utils.user_resource("SCRIPTS", path=_PRESETS, create=True)) / f"{name}.json", bones)
        self.tell(f"Saved the preset '{name}'.")


class KINETRACE_OT_load_bone_map(_OnCharacter, bpy.types.Operator):
    """Give the character the bone map of a preset"""

    bl_idname = "kinetrace.load_bone_map"
    bl_label = "Load Preset"

    preset: StringProperty(name="Preset", description="The preset's name")

    def run(self, context: Data) -> None:
        character, known = character_of(context.scene), presets()
        if self.preset not in known:
            raise KinetraceError(f"Bone map: {unknown_name('preset', self.preset, known or ['none is saved yet'])}")
        bones = read_bone_map(known[self.preset])
        check_map(read_rig(character), bones)
        store_map(character, bones)


CLASSES = (KINETRACE_OT_map_bones, KINETRACE_OT_save_bone_map, KINETRACE_OT_load_bone_map)
