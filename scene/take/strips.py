"""Movie and image strips as media on the take's clock."""

import math
import os
from dataclasses import dataclass

import bpy

from ...model.errors import KinetraceError
from ...model.take import Media
from ...vision.video.media_files import is_image
from ...vision.video.reader import MediaInfo, probe
from .. import versions
from ..versions import Data

SAME_RATE = 1e-4  # a tenth of the difference between 29.97 and 30


def scene_rate(scene: Data) -> float:
    return scene.render.fps / scene.render.fps_base


def picture_strips(scene: Data) -> list[Data]:
    """Every strip that can take part, by name."""
    strips = [strip for strip in versions.all_strips(scene) if strip.type in ("MOVIE", "IMAGE")]
    return sorted(strips, key=lambda strip: strip.name)


def strips_used_as(scene: Data, role: str) -> list[Data]:
    """Muting a strip to see the one below changes nothing, but a muted strip with no camera is not part of the take."""
    return [s for s in picture_strips(scene) if s.kinetrace.role == role and (s.kinetrace.camera or not s.mute)]


def footage_strips(scene: Data) -> list[Data]:
    return strips_used_as(scene, "FOOTAGE")


def camera_of(scene: Data, strip: Data) -> Data:
    """The strip's camera, or None. One that the user has deleted lingers as long as a strip points to it."""
    camera = strip.kinetrace.camera
    return camera if camera and camera.type == "CAMERA" and scene.objects.get(camera.name) == camera else None


def strips_without_camera(scene: Data) -> list[Data]:
    return [strip for strip in footage_strips(scene) if not camera_of(scene, strip)]


def footage_of(scene: Data, camera_object: Data) -> Data:
    """The strip that this camera filmed, or None."""
    return next((s for s in footage_strips(scene) if camera_object and s.kinetrace.camera == camera_object), None)


def chapters_of(strip: Data) -> list[Data]:
    """The strips that continue a footage strip, in their order. They follow it without a gap, wherever they lie."""
    camera = strip.kinetrace.camera
    if strip.kinetrace.role != "FOOTAGE" or strip.type != "MOVIE" or not camera:
        return []
    chapters = [
        s for s in strips_used_as(strip.id_data, "CHAPTER") if s.kinetrace.camera == camera and s.type == "MOVIE"
    ]
    return sorted(chapters, key=versions.content_start)


def turn_of(strip: Data) -> int:
    return int(strip.kinetrace.turn) // 90


def absolute(path: str) -> str:
    return os.path.abspath(bpy.path.abspath(path))


def strip_paths(strip: Data) -> tuple[str, ...]:
    if strip.type == "MOVIE":
        return tuple(absolute(each.filepath) for each in (strip, *chapters_of(strip)))
    folder = absolute(strip.directory)
    return tuple(os.path.join(folder, element.filename) for element in strip.elements)


def layout_of(scene: Data) -> list[tuple[str, float]]:
    """Each footage strip's name and start: enough to notice that a take has gone or moved."""
    return [(strip.name, versions.content_start(strip)) for strip in footage_strips(scene)]


def stored(path: str) -> str:
    """As Blender's file browser would give it: relative once the file is saved. A first save sees to the rest."""
    if not (bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths):
        return path
    try:
        return bpy.path.relpath(path)
    except ValueError:  # it is on another drive
        return path


@dataclass(frozen=True)
class Placement:
    """Where a strip's source lies in the scene's time."""

    paths: tuple[str, ...]
    info: MediaInfo
    zero: float  # the scene frame of source frame 0
    step: float  # source frames in a scene frame
    frames: range  # the scene frames in which the strip shows its source
    turn: int

    def media(self, start: int) -> Media:
        """On the clock whose frame 0 is the scene frame `start`."""
        return Media(self.paths, (start - self.zero) * self.step, self.step, self.turn)

    def source_frame(self, scene_frame: int) -> int:
        return self.media(scene_frame).source_frame(0)


def blender_scale(paths: tuple[str, ...], blender_rate: float) -> float:
    """How many of a source's frames make one of Blender's: 1, unless Blender misreads a movie's rate."""
    scale = 1.0 if is_image(paths[0]) or not blender_rate else probe(paths[:1]).rate / blender_rate
    return scale if abs(scale - 1) > SAME_RATE else 1.0


def timing(scene: Data, strip: Data, frame_count: float) -> tuple[float, float]:
    """The scene frame of the source's first frame, and the source's frames in a scene frame, all as Blender counts."""
    trim_start, trim_end = versions.content_trims(strip)
    source_length, length = frame_count - trim_start - trim_end, versions.content_length(strip)
    # A movie plays frame for frame or at its true speed, by how it was added, and only its length tells which.
    steps = [strip.fps / scene_rate(scene), 1.0] if strip.type == "MOVIE" and strip.fps else [1.0]
    step = min(steps, key=lambda candidate: abs(source_length / candidate - length))
    step = step if abs(step - 1) > SAME_RATE else 1.0
    return versions.content_start(strip) + strip.kinetrace.remainder - trim_start / step, step


def read_placement(scene: Data, strip: Data) -> Placement:
    paths = strip_paths(strip)
    info, scale = probe(Media(paths, turn=turn_of(strip))), blender_scale(paths, getattr(strip, "fps", 0))
    chapters = chapters_of(strip)
    own_count = probe(paths[:1]).frame_count if chapters else info.frame_count
    zero, step = timing(scene, strip, own_count / scale)
    playable = (own_count / scale - sum(versions.content_trims(strip))) / step
    start, length = versions.content_start(strip), versions.content_length(strip)
    _refuse_retimed(scene, strip, stretched=abs(playable - length) > 1.5)
    first, stop = math.ceil(start), math.ceil(start + min(length, playable) - 1e-3)
    for holder in _with_metas(strip):
        left, right = versions.handles(holder)
        first, stop = max(first, left), min(stop, right)
    if chapters and not _cut_from_end(strip):
        stop = math.ceil(round(zero) + (info.frame_count - 0.5) / (step * scale)) - _cut_from_end(chapters[-1])
    return Placement(paths, info, zero, step * scale, range(first, stop), turn_of(strip))


def _cut_from_end(strip: Data) -> int:
    end = versions.content_start(strip) + versions.content_length(strip)
    return max(round(end) - versions.handles(strip)[1], 0) + versions.content_trims(strip)[1]


def _with_metas(strip: Data) -> list[Data]:
    meta = strip.parent_meta()
    return [strip, *(_with_metas(meta) if meta else [])]


def _refuse_retimed(scene: Data, strip: Data, stretched: bool) -> None:
    sped = [versions.effect_input(s) for s in versions.all_strips(scene) if s.type == "SPEED" and not s.mute]
    for holder in _with_metas(strip):
        # Merely showing the retiming keys adds one at each end, which changes nothing.
        keys = versions.retiming_key_count(holder)
        keyed = keys > 2 or (keys > 0 and (stretched or holder != strip))
        warped = holder.use_reverse_frames or holder.strobe > 1 or versions.speed_factor(holder) != 1
        if keyed or warped or holder in sped:
            raise KinetraceError(
                f"Strip '{strip.name}' is retimed, so its frames are not in step with the scene's. "
                "Remove its retiming keys, speed effect, strobe or reversal."
            )
