"""Set Floor, Set Origin and Set Scale: they move the cameras, and the current capture with them."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty

from ..model.arrays import Array, length, unit
from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..model.settings import Settings
from ..model.take import Take
from ..pipeline.calibrate.calibration_tasks import floor_under
from ..pipeline.report.remedies import unsettled
from ..scene.rig.actions import read_motion, write_action
from ..scene.rig.actors import captured_rigs
from ..scene.rig.results import actor_rigs, current_rig, result_problem, write_capture
from ..scene.take.calibration import cameras_by_shot, change_world, read_notes, write_notes
from ..scene.take.strips import scene_rate
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.units import take_unit
from ..scene.versions import Data
from ..solvers.calibration.world import Change, plane_through
from .base import Verb


def _using(*items: tuple[str, str, str]) -> Data:
    return EnumProperty(name="Using", description="What to go by", items=items)


class WorldVerb(Verb):
    """Write `change`."""

    settles = "nothing"  # the remedy that it is, whose notes then go

    def change(self, context: Data, take: Take) -> Change:
        raise NotImplementedError

    @classmethod
    def problem(cls, context: Data) -> str:
        placed = all(item.data.kinetrace.calibrated for item in cameras_by_shot(context.scene).values())
        return footage_problem(context.scene) or ("" if placed else "The cameras are not calibrated. Calibrate first.")

    def run(self, context: Data) -> None:
        scene, take = context.scene, read_take(context.scene)
        change = self.change(context, take)
        rigs, chosen = captured_rigs(scene), scene.kinetrace.actor_index
        motions = [change.motion(read_motion(rig, scene_rate(scene))) for rig in rigs]
        motions = [replace(motion, notes=unsettled(motion.notes, self.settles)) for motion in motions]
        along = self.helpers(context) if self.using == "SELECTED" else []  # type: ignore[attr-defined]
        change_world(scene, take, change, along)
        write_notes(scene, unsettled(tuple(read_notes(scene)), self.settles))
        if change.scale == 1:
            for rig, motion in zip(rigs, motions, strict=True):
                write_action(rig, motion, f"{take.name} capture", 0)
        elif motions:  # a rig's bones have the lengths that it was built with
            write_capture(scene, replace(take, start=0), replace(motions[0], others=tuple(motions[1:])))
            scene.kinetrace.actor_index = chosen if chosen < len(motions) else 0
        self.tell(f"Moved the cameras{' and the capture' if motions else ''}. Save the calibration to keep this.")

    @staticmethod
    def motion(scene: Data) -> Motion:
        if problem := result_problem(scene):
            raise KinetraceError(problem)
        return read_motion(current_rig(scene), scene_rate(scene))

    @staticmethod
    def helpers(context: Data) -> list[Data]:
        """The selected objects that are neither the take's cameras nor the capture."""
        own = list(cameras_by_shot(context.scene).values())
        own += [item for rig in actor_rigs(context.scene) for item in (rig, *rig.children)]
        return [item for item in context.selected_objects if item not in own]


def _places(objects: list[Data]) -> Array:
    bpy.context.view_layer.update()
    return np.reshape([item.matrix_world.translation for item in objects], (-1, 3)) * take_unit(bpy.context.scene)


class KINETRACE_OT_set_floor(WorldVerb, bpy.types.Operator):
    """Turn and lift the world so that the floor is level at z = 0"""

    bl_idname = "kinetrace.set_floor"
    bl_label = "Set Floor"
    settles = "floor"

    using: _using(
        ("ACTOR", "Actor's Feet", "The floor that the captured actor stands on"),
        ("SELECTED", "Selected Objects", "The plane through three or more objects, or the XY plane of one"),
    )

    def change(self, context: Data, take: Take) -> Change:
        if self.using == "ACTOR":
            return floor_under(self.motion(context.scene), take)
        objects = self.helpers(context)
        points, above = _places(objects), np.mean([shot.cameras[0].position for shot in take.shots], axis=0)
        if len(objects) == 1:
            x, y, _ = np.array(objects[0].matrix_world.to_3x3().transposed())
            points = points + np.array([0 * x, unit(x), unit(y)])
        if len(points) < 3 or (up := plane_through(points, above)) is None:
            raise KinetraceError("The selection gives no plane. Select three objects that are not in a line, or one.")
        return Change.standing(up, up * (points.mean(0) @ up))


class KINETRACE_OT_set_origin(WorldVerb, bpy.types.Operator):
    """Shift the world so that its origin is at this place"""

    bl_idname = "kinetrace.set_origin"
    bl_label = "Set Origin"

    using: _using(
        ("CURSOR", "3D Cursor", "Where the 3D cursor is"),
        ("ACTOR", "Under the Actor", "The floor under the captured actor's hips, at the current frame"),
    )

    def change(self, context: Data, take: Take) -> Change:
        if self.using == "CURSOR":
            return Change(origin=np.array(context.scene.cursor.location, dtype=float) * take_unit(context.scene))
        motion = self.motion(context.scene)
        frame = min(max(context.scene.frame_current - motion.first, 0), len(motion) - 1)
        return Change(origin=motion.poses.root[frame] * (1, 1, 0))


class KINETRACE_OT_set_scale(WorldVerb, bpy.types.Operator):
    """Scale the world about its origin, so that something you have measured has its true size"""

    bl_idname = "kinetrace.set_scale"
    bl_label = "Set Scale"
    settles = "height"

    using: _using(
        ("ACTOR", "Actor's Height", "The height of the captured actor"),
        ("SELECTED", "Between Two Objects", "The distance between two selected objects, such as cameras"),
    )
    distance: FloatProperty(name="True Size (m)", description="As measured", default=1.75, min=0.001)

    def invoke(self, context: Data, _event: Data) -> Data:
        return context.window_manager.invoke_props_dialog(self)

    def change(self, context: Data, take: Take) -> Change:
        if self.using == "ACTOR":
            Settings(height=round(self.distance, 6))  # refuses what is not a person's height
            return Change(scale=self.distance / self.motion(context.scene).body.height)
        points = _places(context.selected_objects)
        if len(points) != 2 or length(points[0] - points[1]) < 1e-6:
            raise KinetraceError(f"{len(points)} objects are selected. Select two that lie apart, such as two cameras.")
        return Change(scale=self.distance / float(length(points[0] - points[1])))


CLASSES = (KINETRACE_OT_set_floor, KINETRACE_OT_set_origin, KINETRACE_OT_set_scale)
