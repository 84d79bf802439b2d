"""Preview Silhouettes."""

import sys

import bpy

from ..model.errors import KinetraceError
from ..pipeline.report.preview import silhouette_picture
from ..scene import viewport
from ..scene.pictures import SILHOUETTES, write_image
from ..scene.settings.scene_settings import read_settings, threshold_listeners
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.versions import Data
from .base import Verb, redraw

_SETTLE = 0.25  # seconds for which the threshold must rest, so that dragging it stays smooth


def _draw_silhouettes(scene: Data) -> Data:
    take = read_take(scene)
    frame = min(max(scene.frame_current - take.start, 0), take.frame_count - 1)
    return write_image(SILHOUETTES, silhouette_picture(take, read_settings(scene), frame))


class KINETRACE_OT_preview_silhouettes(Verb, bpy.types.Operator):
    """Show what the solver takes for the actor in each camera at this frame. The picture follows the threshold"""

    bl_idname = "kinetrace.preview_silhouettes"
    bl_label = "Preview Silhouettes"

    @classmethod
    def problem(cls, context: Data) -> str:
        return footage_problem(context.scene)

    def run(self, context: Data) -> None:
        viewport.show_image(context, _draw_silhouettes(context.scene))


def _refresh(scene: Data = None) -> None:
    try:
        _draw_silhouettes(scene or bpy.context.scene)
    except KinetraceError as error:  # outside an operator there is nowhere to report; the button will say it
        print(f"Kinetrace: {error}", file=sys.stderr)
    redraw(bpy.context)


def _cancel_refresh() -> None:
    if bpy.app.timers.is_registered(_refresh):
        bpy.app.timers.unregister(_refresh)


def _follow_threshold(scene: Data) -> None:
    if SILHOUETTES not in bpy.data.images:
        return
    if bpy.app.background:  # where timers never fire
        _refresh(scene)
    else:
        _cancel_refresh()
        bpy.app.timers.register(_refresh, first_interval=_SETTLE)


CLASSES = (KINETRACE_OT_preview_silhouettes,)


def register() -> None:
    threshold_listeners.append(_follow_threshold)


def unregister() -> None:
    threshold_listeners.remove(_follow_threshold)
    _cancel_refresh()
