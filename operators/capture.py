"""Fit Actor and Capture."""

from dataclasses import fields

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..model.calibration import Sync
from ..model.motion import Motion
from ..model.settings import Settings
from ..model.take import Take
from ..pipeline.capture.dispatch import fit_actor
from ..pipeline.jobs.job import Request
from ..pipeline.jobs.scene_capture import Captured, is_loose
from ..pipeline.jobs.tasks import check_actors, check_preview
from ..pipeline.observe.detection import weights_for
from ..pipeline.report import summary
from ..pipeline.report.doubts import span
from ..pipeline.take.readiness import frame_to_fit
from ..scene import viewport
from ..scene.characters.library import with_library
from ..scene.characters.retargeting import retarget_capture
from ..scene.rig.results import actor_rigs, discard_capture, write_capture, write_fit
from ..scene.settings.scene_settings import DETAIL_ITEMS, QUALITY_ITEMS, SOLVER_ITEMS, read_settings
from ..scene.take.clips import look_through
from ..scene.take.sounds import read_sounds
from ..scene.take.strips import absolute
from ..scene.take.survey import survey
from ..scene.take.sync import move_strips
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.take.turning import read_upright
from ..scene.versions import Data
from ..solvers.stretches.frames import concatenated
from .base import Verb
from .footage import strip_filmed_by
from .jobs import LongVerb
from .retarget import check_named_character, find_character


def chosen_settings(operator: Data, scene: Data) -> Settings:
    """The scene's settings, overridden by those of the operator's options that were given."""
    given = {prop.identifier for prop in operator.properties.bl_rna.properties}
    given = {name for name in given if operator.properties.is_property_set(name)}
    chosen = {field.name: getattr(operator, field.name) for field in fields(Settings) if field.name in given}
    if "no_detector" in given:
        chosen["detector"] = not operator.no_detector
    if chosen.get("model"):
        chosen["model"] = absolute(chosen["model"])
    return read_settings(scene, **chosen)


def _height_option() -> Data:
    return FloatProperty(name="Height (m)", description="The actor's height", options={"SKIP_SAVE"})


class KINETRACE_OT_fit_actor(Verb, bpy.types.Operator):
    """Find the actor's pose and proportions from the marks, and show the mannequin over the footage"""

    bl_idname = "kinetrace.fit_actor"
    bl_label = "Fit Actor"

    height: _height_option()

    @classmethod
    def problem(cls, context: Data) -> str:
        return survey(context.scene).fit_problem

    def run(self, context: Data) -> None:
        scene = context.scene
        take = read_take(scene)
        frame = frame_to_fit(take, scene.frame_current - take.start)
        motion = fit_actor(take, chosen_settings(self, scene), frame)
        write_fit(scene, take, motion)
        scene.frame_set(take.start + motion.first)
        look_through(scene, strip_filmed_by(scene, ""))
        viewport.show_camera_view(context)
        fit = f"; {motion.fit.rstrip('.')}" if motion.fit else ""
        headline = f"Fitted an actor {motion.body.height:.2f} m tall at frame {scene.frame_current}{fit}."
        self.tell(headline, summary.warnings(motion, take.start))


class KINETRACE_OT_capture(LongVerb, bpy.types.Operator):
    """Follow the actor through the footage, and key the motion on a new armature. Esc stops it"""

    bl_idname = "kinetrace.capture"
    bl_label = "Capture"

    # An option that is not given comes from the scene's settings.
    solver: EnumProperty(
        name="Solver", description="How the motion is found", items=SOLVER_ITEMS, options={"SKIP_SAVE"}
    )
    quality: EnumProperty(
        name="Quality",
        description="How much time to spend",
        items=QUALITY_ITEMS,
        default=Settings.quality,
        options={"SKIP_SAVE"},
    )
    hands: EnumProperty(
        name="Hands", description="Whether fingers are captured", items=DETAIL_ITEMS, options={"SKIP_SAVE"}
    )
    face: EnumProperty(
        name="Face", description="Whether expressions are captured", items=DETAIL_ITEMS, options={"SKIP_SAVE"}
    )
    neutral_frame: IntProperty(name="Neutral Frame", description="The face is at rest in it", options={"SKIP_SAVE"})
    actors: IntProperty(name="Actors", description="How many people; 0 for all", default=1, options={"SKIP_SAVE"})
    no_detector: BoolProperty(name="No Detector", description="Never load the neural network", options={"SKIP_SAVE"})
    model: StringProperty(
        name="Model", description="Your own copy of the detector's weights", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )
    height: _height_option()
    seed: IntProperty(name="Seed", description="The same seed gives the same result", options={"SKIP_SAVE"})
    library: StringProperty(
        name="Library", description="A file or folder of reference clips", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )
    reference: StringProperty(name="Clip", description="The library's clip to bend", options={"SKIP_SAVE"})
    character: StringProperty(
        name="Character", description="Put the motion on this armature, or a file's", options={"SKIP_SAVE"}
    )
    preview: StringProperty(
        name="Preview",
        description="Also draw the body over the footage: a video, or a .png contact sheet",
        subtype="FILE_PATH",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def problem(cls, context: Data) -> str:
        # A script's options, such as its own weights, may make up for what the scene's settings lack.
        from_sidebar = context.region is not None and context.region.type == "UI"
        lacking = survey(context.scene).capture_problem if from_sidebar else footage_problem(context.scene)
        return super().problem(context) or lacking

    def request(self, context: Data) -> Request:
        settings, preview = chosen_settings(self, context.scene), self.preview and absolute(self.preview)
        check_actors(settings)
        check_preview(preview)
        library = self.library and absolute(self.library)
        take = read_upright(context.scene, weights_for(settings))
        take, skipped = with_library(context.scene, take, settings, library)
        if self.character:
            check_named_character(context.scene, self.character)
        for note in skipped:
            self.report({"WARNING"}, note)
        self._pieces: list[Motion] = []
        self._early_rigs: list[str] = []
        options = {"preview": preview, "sounds": read_sounds(take) if is_loose(take) else []}
        return Request("jobs.scene_capture.capture_scene", take, settings, options, early=True)

    def show_parts(self, scene: Data, request: Request, parts: list[Captured]) -> str:
        pieces = [*self._pieces, *(piece for _, piece in parts)]
        motion = concatenated(pieces)
        self._write(scene, request.take, parts[0][0], motion)
        self._pieces, self._early_rigs = pieces, [rig.name for rig in actor_rigs(scene)]
        first = request.take.start + motion.first
        return f"Frames {span(range(first, first + len(motion)))} are kept."

    def finish(self, scene: Data, request: Request, result: Captured) -> None:
        sync, motion = result
        self._write(scene, request.take, sync, motion)
        notes = retarget_capture(scene, find_character(scene, self.character)) if self.character else []
        self.tell(f"Captured {summary.headline(motion)}", summary.warnings(motion, request.take.start) + notes)

    def _write(self, scene: Data, take: Take, sync: Sync, motion: Motion) -> None:
        """In the place of the stretches that were shown early."""
        if sync.shifts and not self._pieces:
            move_strips(scene, take, sync, within=range(take.start, take.start + take.frame_count))
        discard_capture([scene.objects[name] for name in self._early_rigs if name in scene.objects])
        write_capture(scene, take, motion)


CLASSES = (KINETRACE_OT_fit_actor, KINETRACE_OT_capture)
