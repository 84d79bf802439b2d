"""Adding strips that show media as the solvers see it."""

import math
import os

import bpy

from ...model.quarter_turns import turned_size
from ...model.take import Media
from ...vision.video.media_files import is_image
from ...vision.video.reader import probe
from .. import state, versions
from ..versions import Data
from .strips import SAME_RATE, blender_scale, stored, strip_paths, turn_of


def add_strip(scene: Data, name: str, media: Media, start: int) -> Data:
    """A strip in a free channel that shows the media's take frame 0 at the scene frame `start`."""
    zero = start - media.first / media.step
    frame = round(zero)
    channel = max((strip.channel for strip in versions.top_strips(scene)), default=0) + 1
    path = media.paths[0]
    if is_image(path):
        strip = versions.top_strips(scene).new_image(name, stored(path), channel, frame, fit_method="FIT")
        for other in media.paths[1:]:
            strip.elements.append(os.path.basename(other))
    else:
        strip = versions.top_strips(scene).new_movie(name, stored(path), channel, frame, fit_method="FIT")
        if abs(media.step / blender_scale(media.paths, strip.fps) - 1) > SAME_RATE:
            versions.top_strips(scene).remove(strip)
            strip = _add_at_true_speed(scene, path, channel, frame)
            strip.name, strip.filepath = name, stored(path)
    strip.kinetrace.remainder = zero - frame
    strip.kinetrace.applied_turn, strip.kinetrace.turn = media.turn, str(90 * media.turn)
    if media.turn or (not is_image(path) and (info := probe((path,))).size != info.stored_size):
        fit_picture(scene, strip)
    return strip


def fit_picture(scene: Data, strip: Data) -> None:
    """In the sequencer: upright, with square pixels, and as large as the scene's frame allows."""
    info, turn = probe(strip_paths(strip)[:1]), turn_of(strip)
    width, height = turned_size(info.size, turn)
    scale = min(scene.render.resolution_x / width, scene.render.resolution_y / height)
    strip.transform.scale_x, strip.transform.scale_y = (
        scale * a / b for a, b in zip(info.size, info.stored_size, strict=True)
    )
    strip.transform.rotation = -turn * math.pi / 2


def _add_at_true_speed(scene: Data, path: str, channel: int, frame: int) -> Data:
    """Only the Add Movie operator adapts a movie to the scene's rate, and it needs a sequencer to run in."""
    window = state.window()
    area = window.screen.areas[0]
    kind, area.type = area.type, "SEQUENCE_EDITOR"
    versions.show_in_sequencer(window.workspace, scene)
    before = versions.all_strips(scene)
    try:
        with bpy.context.temp_override(window=window, area=area):
            bpy.ops.sequencer.movie_strip_add(
                filepath=path,
                frame_start=frame,
                channel=channel,
                sound=False,
                use_framerate=False,
                set_view_transform=False,
                relative_path=False,
            )
    finally:
        area.type = kind
    return next(strip for strip in versions.all_strips(scene) if strip not in before)
