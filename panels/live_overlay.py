"""Over the viewport while live: a small picture from each camera, the rate and the delay, and the countdown."""

import textwrap
import time

import bpy
import gpu
import numpy as np
from gpu_extras.presets import draw_texture_2d

from ..model.arrays import Array
from ..operators.live import Live
from ..scene.versions import Data
from ..scene.viewport import uncovered_span
from .overlay import write

_GAP, _LINE = 10, 18  # pixels, at an interface scale of 1
_LETTERS = 60  # in a line of the prompt
_WHITE, _RED = (1.0, 1.0, 1.0), (1.0, 0.25, 0.2)
_LINEAR = ((np.arange(256) / 255) ** 2.2).astype(np.float32)  # the viewport takes linear light
_handlers: list[Data] = []
_textures: list[tuple[Array, Data]] = []  # each with the picture that it was made of


def _draw_pictures(left: float, right: float, scale: float) -> float:
    """Returns the height that they take."""
    types: Data = gpu.types
    if not _textures or _textures[0][0] is not Live.thumbnails[0]:
        _textures.clear()
        for picture in Live.thumbnails:
            pixels: Data = np.ones((*picture.shape[:2], 4), np.float32)
            pixels[..., :3] = _LINEAR[picture[::-1, :, ::-1]]
            data = types.Buffer("FLOAT", pixels.size, pixels.ravel())
            _textures.append((picture, types.GPUTexture(picture.shape[1::-1], format="RGBA16F", data=data)))
    zoom = min(scale, (right - left) / sum(picture.shape[1] + 2 * _GAP for picture, _ in _textures))
    for (picture, texture), rate in zip(_textures, Live.status.source_rates, strict=False):
        left, (height, width) = left + _GAP * zoom, np.multiply(picture.shape[:2], zoom)
        draw_texture_2d(texture, (left, _GAP * scale), width, height)
        text, colour = (f"{rate:.0f} fps", _WHITE) if rate else ("no picture", _RED)
        write(text, left + width / 2, (_GAP + 5) * scale, 12 * scale, colour)
        left += width
    return _GAP * scale + zoom * max(picture.shape[0] for picture, _ in _textures)


def _draw() -> None:
    context: Data = bpy.context
    if Live.status is None or not Live.thumbnails:
        _textures.clear()
        return
    (left, right), scale = uncovered_span(context.area), context.preferences.system.ui_scale
    top, middle, status = _draw_pictures(left, right, scale), (left + right) / 2, Live.status
    if status.rate:
        figures = f"{status.rate:.0f} poses a second, {1000 * status.delay:.0f} ms late"
        write(figures, left + 110 * scale, top + 6 * scale, 12 * scale, _WHITE)
    for row, line in enumerate(reversed(textwrap.wrap(status.prompt, _LETTERS))):
        write(line, middle, top + (2 + 1.4 * row) * _LINE * scale, 20 * scale, _WHITE)
    if count := Live.countdown():
        write(str(count), middle, context.region.height / 2, 140 * scale, _WHITE)
    elif Live.recording and Live.record_at:
        minutes, seconds = divmod(int(time.monotonic() - Live.record_at), 60)
        write(f"Recording {minutes}:{seconds:02}", middle, context.region.height - 90 * scale, 24 * scale, _RED)


def register() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    _textures.clear()
