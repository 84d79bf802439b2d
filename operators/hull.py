"""Show Hull and Remove Hull."""

import bpy

from ..model.hull import HullFilm
from ..pipeline.jobs.job import Request
from ..scene.rig.hull import hulls_in, remove_hulls, write_hull
from ..scene.settings.scene_settings import read_settings
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.versions import Data
from .base import Verb
from .jobs import LongVerb


class KINETRACE_OT_show_hull(LongVerb, bpy.types.Operator):
    """Show the volume that all cameras' silhouettes share, as one animated object. A good check of the calibration"""

    bl_idname = "kinetrace.show_hull"
    bl_label = "Show Hull"

    @classmethod
    def problem(cls, context: Data) -> str:
        return super().problem(context) or footage_problem(context.scene)

    def request(self, context: Data) -> Request:
        return Request("capture.hull_sequence.film_hull", read_take(context.scene), read_settings(context.scene))

    def finish(self, scene: Data, request: Request, result: HullFilm) -> None:
        write_hull(scene, result, request.take.start)
        self.tell("Play the animation to see the hull. Red is where one camera disagrees.", result.notes)


class KINETRACE_OT_remove_hull(Verb, bpy.types.Operator):
    """Remove the object that Show Hull made"""

    bl_idname = "kinetrace.remove_hull"
    bl_label = "Remove Hull"

    @classmethod
    def problem(cls, context: Data) -> str:
        return "" if hulls_in(context.scene) else "No hull is shown."

    def run(self, context: Data) -> None:
        remove_hulls(context.scene)


CLASSES = (KINETRACE_OT_show_hull, KINETRACE_OT_remove_hull)
