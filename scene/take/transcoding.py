"""Copies, made by Blender's decoder, of videos that OpenCV's cannot read."""

from pathlib import Path

import bpy

from ...formats.output import whole_file
from ...model.errors import KinetraceError
from ...pipeline.report.console import quiet
from ...vision.video.index import index_video, unreadable
from ...vision.video.transcoded import copy_path
from .. import versions
from ..scratch import set_rate, side_scene
from ..versions import Data

_MOST_BYTES = 2 << 30  # of older copies that are kept


def transcode(path: str) -> None:
    copy = copy_path(path)
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        _drop_oldest(copy.parent)
        with side_scene() as scene, whole_file(copy) as temporary, quiet():
            strip = versions.top_strips(scene).new_movie("Source", path, 1, 1)
            _set_output(scene, strip, temporary)
            bpy.ops.render.render(animation=True, scene=scene.name)
            whole = len(index_video(str(temporary)).times) == scene.frame_end
            if not whole:
                raise KinetraceError("it was not written whole")
    except (RuntimeError, OSError, KinetraceError) as error:
        message = unreadable(path, index_video(path).codec)
        raise KinetraceError(f"{message} Blender could not convert it in {copy.parent} either.") from error


def _set_output(scene: Data, strip: Data, path: Path) -> None:
    """Every frame as it is: at its own size and rate, and with no change of colour."""
    render, picture = scene.render, strip.elements[0]
    if not (strip.fps and picture.orig_width):
        raise KinetraceError("Blender has no decoder for it")
    set_rate(scene, strip.fps)
    scene.frame_start, scene.frame_end = 1, versions.content_length(strip)
    render.resolution_x, render.resolution_y, render.resolution_percentage = (
        picture.orig_width,
        picture.orig_height,
        100,
    )
    scene.view_settings.view_transform, render.dither_intensity = "Standard", 0
    versions.write_as_video(render)
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.ffmpeg.constant_rate_factor, render.ffmpeg.ffmpeg_preset = "PERC_LOSSLESS", "REALTIME"
    render.filepath, render.use_file_extension = str(path), False


def _drop_oldest(folder: Path) -> None:
    total = 0
    for copy in sorted(folder.glob("*.mp4"), key=lambda copy: -copy.stat().st_mtime):
        total += copy.stat().st_size
        if total > _MOST_BYTES:
            copy.unlink(missing_ok=True)
