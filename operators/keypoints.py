"""Import Keypoints: another detector's output, for the footage in the scene."""

from pathlib import Path

import bpy
from bpy.props import StringProperty

from ..formats.keypoints import keypoints_for
from ..model.errors import KinetraceError
from ..pipeline.observe.keypoint_files import ShotKeypoints
from ..scene.take.keypoints import set_keypoints
from ..scene.take.strips import absolute, footage_strips
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.versions import Data
from .base import FolderOrFileVerb, Verb
from .footage import strip_filmed_by


class KINETRACE_OT_import_keypoints(FolderOrFileVerb, bpy.types.Operator):
    """Use the joints that another detector found in this footage: OpenPose JSON or DeepLabCut CSV"""

    bl_idname = "kinetrace.import_keypoints"
    bl_label = "Import Keypoints"
    hint = ("For all cameras, open the folder", "that holds them and select no file.", "", "For one, select its file.")

    filepath: StringProperty(
        description="A folder with every camera's keypoints, or one camera's folder or file",
        subtype="FILE_PATH",
        options={"SKIP_SAVE"},
    )
    camera: StringProperty(
        name="Camera",
        description="The camera object that they belong to. Without it, they are paired with the footage by name",
        options={"SKIP_SAVE"},
    )
    filter_glob: StringProperty(default="*.json;*.csv", options={"HIDDEN"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return footage_problem(context.scene)

    def run(self, context: Data) -> None:
        if not (path := self.chosen_path()):
            raise KinetraceError("No keypoints were chosen. Give their folder or file as filepath.")
        chosen = [strip_filmed_by(context.scene, self.camera)] if self.camera else footage_strips(context.scene)
        strips = {strip.name: strip for strip in chosen}
        if not (paths := keypoints_for(Path(absolute(path)), strips)):
            raise KinetraceError(f"{path}: holds no keypoints. Choose OpenPose .json files or a DeepLabCut .csv.")
        shots = [shot for shot in read_take(context.scene).shots if shot.name in paths]
        layouts = sorted({ShotKeypoints(shot, paths[shot.name]).layout for shot in shots})  # reading checks them
        for name, source in paths.items():
            set_keypoints(strips[name], source)
        lacking = [strip.name for strip in footage_strips(context.scene) if not strip.kinetrace.keypoints]
        warnings = [f"There are no keypoints yet for {', '.join(lacking)}."] if lacking else []
        self.tell(f"Imported {' and '.join(layouts)} keypoints for {', '.join(paths)}.", warnings)


class KINETRACE_OT_remove_keypoints(Verb, bpy.types.Operator):
    """Stop using the imported keypoints. Their files stay as they are"""

    bl_idname = "kinetrace.remove_keypoints"
    bl_label = "Remove Keypoints"

    @classmethod
    def problem(cls, context: Data) -> str:
        imported = any(strip.kinetrace.keypoints for strip in footage_strips(context.scene))
        return "" if imported else "No keypoints are imported."

    def run(self, context: Data) -> None:
        for strip in footage_strips(context.scene):
            set_keypoints(strip, None)


CLASSES = (KINETRACE_OT_import_keypoints, KINETRACE_OT_remove_keypoints)
