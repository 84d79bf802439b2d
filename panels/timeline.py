"""Doubtful stretches, as red bands over the timeline and the dope sheet.

They are drawn and not stored, so they follow the action, and the user's own markers and keytimes are left alone.
"""

import bpy
import gpu
from gpu_extras.batch import batch_for_shader

from ..scene.rig.corrections import problems
from ..scene.versions import Data

_RED = (1.0, 0.12, 0.08, 0.35)
_NARROWEST = 3  # pixels
_handlers: list[Data] = []


def draw_bands(edges: list[tuple[float, float]], height: float) -> None:
    corners = []
    for left, right in edges:
        right = max(right, left + _NARROWEST)
        corners += [(left, 0), (right, 0), (right, height), (left, 0), (right, height), (left, height)]
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("color", _RED)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, "TRIS", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")


def _draw() -> None:
    context: Data = bpy.context

    def edge(frame: int) -> float:
        return context.region.view2d.view_to_region(frame - 0.5, 0, clip=False)[0]

    if stretches := problems(context.scene):
        draw_bands([(edge(stretch.start), edge(stretch.stop)) for stretch in stretches], context.region.height)


def register() -> None:
    _handlers.append(bpy.types.SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceDopeSheetEditor.draw_handler_remove(_handlers.pop(), "WINDOW")
