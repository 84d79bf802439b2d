"""Over the camera's view: the marks of this frame, and the prompt of Mark Joints.

It is all text, which draws the same way on every version of Blender.
"""

import blf
import bpy

from ..operators.base import Activity
from ..scene.settings.actor_list import corrected_actor
from ..scene.take.clips import clip_of
from ..scene.take.marks import shown_marks
from ..scene.take.picks import shown_picks
from ..scene.take.strips import footage_of
from ..scene.versions import Data
from ..scene.viewport import footage_rectangle, uncovered_span

_FONT = 0
_COLOURS = {".L": (1.0, 0.6, 0.2), ".R": (0.35, 0.7, 1.0)}  # as the mannequin's sides
_WHITE = (1.0, 1.0, 1.0)
_OUTLINE = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]
_handlers: list[Data] = []


def write(text: str, x: float, y: float, size: float, colour: tuple[float, ...]) -> None:
    """Centred on x, and outlined to show on any footage."""
    blf.size(_FONT, size)
    left = x - blf.dimensions(_FONT, text)[0] / 2
    for (right, up), ink in [*((shift, (0, 0, 0)) for shift in _OUTLINE), ((0, 0), colour)]:
        blf.color(_FONT, ink[0], ink[1], ink[2], 1)
        blf.position(_FONT, round(left) + right, round(y) + up, 0)
        blf.draw(_FONT, text)


def _draw() -> None:
    context: Data = bpy.context
    scene, scale = context.scene, context.preferences.system.ui_scale
    strip = footage_of(scene, scene.camera)
    rectangle = strip and footage_rectangle(scene, context.region, context.region_data)
    if not rectangle or not context.space_data.overlay.show_overlays:
        return
    marks = shown_marks(clip_of(strip), scene.frame_current, corrected_actor(scene.kinetrace))
    for joint in Activity.handles.keys() - marks.keys():
        x, y = rectangle[0] + rectangle[1] * Activity.handles[joint]
        write("o", x, y - 5.4 * scale, 20 * scale, _COLOURS.get(joint[-2:], _WHITE))
    for joint, place in marks.items():
        x, y = rectangle[0] + rectangle[1] * place
        write("+", x, y - 6.3 * scale, 20 * scale, _COLOURS.get(joint[-2:], _WHITE))
    for actor, place in shown_picks(strip, scene.frame_current).items() if scene.kinetrace.actors != 1 else ():
        x, y = rectangle[0] + rectangle[1] * place
        write("+", x, y - 6.3 * scale, 20 * scale, _WHITE)
        write(str(actor + 1), x, y + 12 * scale, 16 * scale, _WHITE)
    middle = sum(uncovered_span(context.area)) / 2
    for row, line in enumerate(reversed(Activity.prompt)):
        size = 22 if row == len(Activity.prompt) - 1 else 13
        write(line, middle, (14 + 21 * row) * scale, size * scale, _WHITE)


def register() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
