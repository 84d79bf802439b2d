"""Sync Strips and Calibrate, and the files that go with them."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from ..model.calibration import Board, Calibration, Sync
from ..model.errors import KinetraceError
from ..pipeline.calibrate import calibration_files
from ..pipeline.calibrate.board_sheet import save_board
from ..pipeline.calibrate.calibration_tasks import board_footage
from ..pipeline.calibrate.from_actor import headline
from ..pipeline.calibrate.shared_time import describe
from ..pipeline.jobs.job import Request
from ..scene.settings.preferences import usable_weights
from ..scene.take.calibration import SOURCES, read_calibration, write_calibration
from ..scene.take.intake import in_step_by_sound
from ..scene.take.sounds import read_sounds
from ..scene.take.strips import absolute, footage_strips, strip_paths
from ..scene.take.sync import loose_take, move_strips
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.versions import Data
from .base import Verb
from .capture import chosen_settings
from .jobs import LongVerb


def _board(scene: Data) -> Board:
    stored = scene.kinetrace_calibrate
    return Board(stored.columns, stored.rows, round(stored.square, 6))


class KINETRACE_OT_sync_strips(LongVerb, bpy.types.Operator):
    """Line the footage strips up by their sound or, failing that, by the actor's motion"""

    bl_idname = "kinetrace.sync_strips"
    bl_label = "Sync Strips"

    by_motion: BoolProperty(name="By Motion", description="Do not go by the sound", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Data, options: Data) -> str:
        return "Line the footage strips up by the actor's motion, whatever their sound" if options.by_motion else ""

    @classmethod
    def problem(cls, context: Data) -> str:
        enough = len(footage_strips(context.scene)) > 1
        return super().problem(context) or ("" if enough else "Syncing needs two or more footage strips.")

    def request(self, context: Data) -> Request:
        take = loose_take(context.scene)
        sounds = [None] * len(take.shots) if self.by_motion else read_sounds(take)
        return Request("calibrate.sync.sync", take, chosen_settings(self, context.scene), {"sounds": sounds})

    def finish(self, scene: Data, request: Request, result: Sync) -> None:
        move_strips(scene, request.take, result)
        self.tell(describe(result), result.notes)


class KINETRACE_OT_calibrate(LongVerb, bpy.types.Operator):
    """Find where the cameras stand and what lenses they have. Esc stops it"""

    bl_idname = "kinetrace.calibrate"
    bl_label = "Calibrate"

    # An option that is not given comes from the scene's settings.
    source: EnumProperty(name="From", description="What to calibrate from", items=SOURCES, options={"SKIP_SAVE"})
    height: FloatProperty(name="Height (m)", description="The actor's height", options={"SKIP_SAVE"})
    board: StringProperty(name="Board", description="Its squares across and down, as in 5x7", options={"SKIP_SAVE"})
    square: FloatProperty(name="Square (m)", description="The side of one square", options={"SKIP_SAVE"})
    lenses: StringProperty(
        name="Lenses", description="A calibration whose lenses are kept", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )

    @classmethod
    def problem(cls, context: Data) -> str:
        return super().problem(context) or footage_problem(context.scene)

    def request(self, context: Data) -> Request:
        scene, stored = context.scene, context.scene.kinetrace_calibrate
        take, settings, path = read_take(scene), chosen_settings(self, scene), self.lenses or stored.lenses
        lenses = calibration_files.load_lenses(take, path and absolute(path))
        source = self.source if self.properties.is_property_set("source") else stored.source
        if source == "ACTOR" and not self.board:
            return Request("calibrate.from_actor.calibrate", take, settings, {"lenses": lenses})
        board = Board.parse(self.board or f"{stored.columns}x{stored.rows}", round(self.square or stored.square, 6))
        footage = board_footage(take, Path(absolute(stored.footage)) if stored.footage else None)
        footage = footage and in_step_by_sound(footage)
        options = {"board": board, "footage": footage, "lenses": lenses}
        return Request("calibrate.calibration_tasks.calibrate_with_board", take, settings, options)

    def finish(self, scene: Data, request: Request, result: Calibration) -> None:
        write_calibration(scene, result)
        self.tell(f"Calibrated {headline(result)}", result.notes)


class FileVerb(Verb):
    """Asks for `filepath` when clicked. The file browser suggests `file_name` beside the footage."""

    file_name = ""
    filepath: str

    def invoke(self, context: Data, _event: Data) -> Data:
        if self.filepath:
            return self.execute(context)
        strips = footage_strips(context.scene)
        if self.file_name:
            self.filepath = str(Path(strip_paths(strips[0])[0]).with_name(self.file_name)) if strips else self.file_name
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def path(self) -> Path:
        if not self.filepath:
            raise KinetraceError("No file was chosen. Give one as filepath.")
        return Path(absolute(self.filepath))


class KINETRACE_OT_import_calibration(FileVerb, bpy.types.Operator):
    """Take the cameras from a file of Kinetrace, Anipose, Pose2Sim, FreeMoCap, Caliscope, EasyMocap, OpenCV or QTM"""

    bl_idname = "kinetrace.import_calibration"
    bl_label = "Import Calibration"

    filepath: StringProperty(description="The file, or its folder", subtype="FILE_PATH", options={"SKIP_SAVE"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return footage_problem(context.scene)

    def run(self, context: Data) -> None:
        calibration = calibration_files.load_for(loose_take(context.scene), self.path(), usable_weights(context.scene))
        write_calibration(context.scene, calibration)
        self.tell(f"Imported {headline(calibration)}", calibration.notes)


class KINETRACE_OT_save_calibration(FileVerb, bpy.types.Operator):
    """Save the cameras for the next take. As calibration.toml in its folder, they are read with it"""

    bl_idname = "kinetrace.save_calibration"
    bl_label = "Save Calibration"
    bl_options = set()
    file_name = "calibration.toml"

    filepath: StringProperty(description="The .toml file to write", subtype="FILE_PATH", options={"SKIP_SAVE"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return footage_problem(context.scene)

    def run(self, context: Data) -> None:
        calibration_files.save(read_calibration(context.scene, read_take(context.scene)), self.path())
        self.tell(f"Saved {self.path()}.")


class KINETRACE_OT_save_board(FileVerb, bpy.types.Operator):
    """Save a ChArUco board of this size, to print at 100%"""

    bl_idname = "kinetrace.save_board"
    bl_label = "Save Board"
    bl_options = set()
    file_name = "board.pdf"

    filepath: StringProperty(description="The .pdf or .png file to write", subtype="FILE_PATH", options={"SKIP_SAVE"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Data) -> None:
        self.tell(f"Saved {self.path().name}. {save_board(_board(context.scene), self.path())}")


CLASSES = (
    KINETRACE_OT_sync_strips,
    KINETRACE_OT_calibrate,
    KINETRACE_OT_import_calibration,
    KINETRACE_OT_save_calibration,
    KINETRACE_OT_save_board,
)
