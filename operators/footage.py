"""Getting footage into the scene, and looking at it."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty

from ..model.errors import KinetraceError, unknown_name
from ..pipeline.assets import DEMO_TAKE
from ..pipeline.jobs.scene_capture import is_loose
from ..pipeline.report.remedies import unsettled
from ..pipeline.take.take_folder import read_take
from ..pipeline.take.upright import parse_turns
from ..scene import viewport
from ..scene.settings.preferences import usable_weights
from ..scene.take.cameras import new_camera
from ..scene.take.clips import look_through
from ..scene.take.intake import in_step_by_sound
from ..scene.take.strips import absolute, footage_of, footage_strips, strips_without_camera
from ..scene.take.take_writer import write_take
from ..scene.take.transcoding import transcode
from ..scene.versions import Data
from .base import FolderOrFileVerb, Verb


def import_take(context: Data, path: Path, turn: str = "", clips: Sequence[Path] = ()) -> str:
    """With `clips`, only those of the folder `path`. Returns the sentence that says what came in."""
    before, turns = context.scene, parse_turns(turn.split(",") if turn else [])
    weights = usable_weights(before)
    take = in_step_by_sound(read_take(path, only=clips, weights=weights, turns=turns, transcode=transcode))
    notes = unsettled(take.notes, "sync") if weights and is_loose(take) else take.notes  # Capture will sync them
    scene = write_take(before, take)
    scene.kinetrace.take_notes = "\n".join(notes)
    if not bpy.app.background:
        viewport.hide_startup_cube(scene)
    viewport.show_camera_view(context)
    viewport.show_frame_range()
    cameras = f"{len(take.shots)} camera{'s' if len(take.shots) > 1 else ''}"
    where = "" if scene == before else f" into the new scene '{scene.name}'"
    headline = f"Imported '{take.name}'{where}: {cameras}, {take.frame_count} frames at {take.rate:.4g} fps."
    return " ".join((headline, *notes))


def strip_filmed_by(scene: Data, camera_name: str) -> Data:
    """The footage of the named camera object. With no name: of the scene's camera, or else the first."""
    strips = {strip.kinetrace.camera.name: strip for strip in footage_strips(scene) if strip.kinetrace.camera}
    if not strips:
        raise KinetraceError("No strip has a camera. Import a take, or pick each strip's camera.")
    if not camera_name:
        return footage_of(scene, scene.camera) or next(iter(strips.values()))
    if camera_name not in strips:
        raise KinetraceError(f"Scene '{scene.name}': {unknown_name('camera', camera_name, strips)}")
    return strips[camera_name]


class KINETRACE_OT_import_take(FolderOrFileVerb, bpy.types.Operator):
    """Bring in the selected videos or a whole folder of them, with the calibration, empty room and marks beside them"""

    bl_idname = "kinetrace.import_take"
    bl_label = "Import Take"
    hint = ("Select a video for each camera.", "", "For all that a folder holds,", "open it and select nothing.")

    filepath: StringProperty(description="A take's folder, or one video", subtype="FILE_PATH", options={"SKIP_SAVE"})
    turn: StringProperty(
        description="Degrees clockwise for all clips, as 90, or for some, as cam1=90,cam2=0. By default they are found",
        options={"SKIP_SAVE"},
    )
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Data) -> None:
        folder = Path(absolute(self.directory)) if self.directory else Path(absolute(self.filepath)).parent
        if clips := [folder / file.name for file in self.files if file.name]:
            path, only = (folder, clips) if len(clips) > 1 else (clips[0], [])
            self.tell(import_take(context, path, self.turn, only))
            return
        if not (path := self.chosen_path()):
            raise KinetraceError("No take was chosen. Give a take's folder, or one video, as filepath.")
        self.tell(import_take(context, Path(absolute(path)), self.turn))


class KINETRACE_OT_load_demo(Verb, bpy.types.Operator):
    """Bring in the small take that comes with Kinetrace, ready to capture"""

    bl_idname = "kinetrace.load_demo"
    bl_label = "Load Demo"

    def run(self, context: Data) -> None:
        self.tell(import_take(context, DEMO_TAKE))


class KINETRACE_OT_add_cameras(Verb, bpy.types.Operator):
    """Give each footage strip that has no camera a new, uncalibrated one"""

    bl_idname = "kinetrace.add_cameras"
    bl_label = "Add Missing Cameras"

    @classmethod
    def problem(cls, context: Data) -> str:
        return "" if strips_without_camera(context.scene) else "No footage strip lacks a camera."

    def run(self, context: Data) -> None:
        for strip in strips_without_camera(context.scene):
            strip.kinetrace.camera = new_camera(context.scene.collection, strip.name)


class KINETRACE_OT_look_through(Verb, bpy.types.Operator):
    """Look through this camera, with its footage behind the scene"""

    bl_idname = "kinetrace.look_through"
    bl_label = "Look Through Camera"

    camera: StringProperty(name="Camera", description="The camera object's name", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Data, options: Data) -> str:
        return f"Look through {options.camera or 'the camera'}, with its footage behind the scene"

    def run(self, context: Data) -> None:
        look_through(context.scene, strip_filmed_by(context.scene, self.camera))
        viewport.show_camera_view(context)


CLASSES = (KINETRACE_OT_import_take, KINETRACE_OT_load_demo, KINETRACE_OT_add_cameras, KINETRACE_OT_look_through)
