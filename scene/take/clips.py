"""Each footage strip's movie clip, which holds its marks and shows it behind its camera."""

import math
from collections.abc import Callable

import bpy
import numpy as np

from ...formats.calibration import stretched
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.quarter_turns import turned_size
from ...model.take import Media
from ...vision.video.reader import MediaInfo, probe
from .. import versions
from ..versions import Data
from .cameras import read_camera
from .strips import (
    absolute,
    blender_scale,
    chapters_of,
    footage_of,
    read_placement,
    stored,
    strip_paths,
    timing,
    turn_of,
)

TURN_KEY = "kinetrace_turn"  # on a clip: the right angles clockwise from its own picture to the upright one
_LENS_SAMPLES = 32
_VISIBLE_DISTORTION = 2.0  # pixels; below this, undistorting the backdrop is not worth the slower playback


def load_clip(path: str) -> Data:
    try:
        clip = bpy.data.movieclips.load(stored(path))
    except RuntimeError:
        clip = None
    if clip and min(clip.size) > 0:
        return clip
    if clip:
        bpy.data.movieclips.remove(clip)
    raise KinetraceError(f"Blender cannot play {path}. Convert it to an H.264 .mp4 or to PNG images.")


def clip_of(strip: Data) -> Data:
    """The clip chosen for the strip, or else one of the same file that the user opened in the clip editor, or None."""
    if strip.kinetrace.clip:
        return strip.kinetrace.clip
    path = strip_paths(strip)[0]
    return next((clip for clip in bpy.data.movieclips if absolute(clip.filepath) == path), None)


def ensure_clip(strip: Data) -> Data:
    strip.kinetrace.clip = clip_of(strip) or load_clip(strip_paths(strip)[0])
    return strip.kinetrace.clip


def on_clip(clip: Data, footage: Media) -> Media:
    """The footage with its source frames numbered as the clip's markers are."""
    scale = blender_scale(footage.paths, clip.fps)
    return Media(footage.paths, footage.first / scale + 1 - clip.frame_offset, footage.step / scale)


def align_clip(scene: Data, strip: Data) -> None:
    """Makes the strip's clip show what the strip does at the current frame. Clips only play frame for frame.

    Of a recording's chapters, only the one that holds this frame is shown behind the camera.
    """
    clip = strip.kinetrace.clip
    zero, step = timing(scene, strip, clip.frame_duration if strip.type == "MOVIE" else len(strip.elements))
    start = scene.frame_current - math.floor((scene.frame_current - zero) * step + 0.5)
    clips = [clip, *filter(None, (chapter.kinetrace.clip for chapter in chapters_of(strip)))]
    shown = clip
    for each in clips:
        if each.frame_start != start + each.frame_offset:  # setting it reloads the clip
            each.frame_start = start + each.frame_offset
        shown = each if start <= scene.frame_current else shown
        start += each.frame_duration
    for backdrop in strip.kinetrace.camera.data.background_images if len(clips) > 1 else ():
        if backdrop.clip in clips and backdrop.show_background_image != (backdrop.clip == shown):
            backdrop.show_background_image = backdrop.clip == shown


@bpy.app.handlers.persistent
def _follow_strip(scene: Data, _depsgraph: Data = None) -> None:
    """Keeps the backdrop in step with a strip that was moved, or that has another rate than the scene."""
    strip = footage_of(scene, scene.camera)
    app: Data = bpy.app
    if strip and strip.kinetrace.clip and not app.is_job_running("RENDER"):
        align_clip(scene, strip)


def show_footage(scene: Data, strip: Data, camera: Camera | None = None) -> Data:
    """Puts the footage behind its camera as the solvers see it. Returns the background image of its first file."""
    lens, info, turn = strip.kinetrace.camera.data, probe(strip_paths(strip)[:1]), turn_of(strip)
    if camera is None and (lens.kinetrace.fisheye or any(lens.kinetrace.distortion)):
        camera = read_camera(strip.kinetrace.camera, turned_size(info.size, turn))
    backdrops = [_backdrop(lens, ensure_clip(each)) for each in (strip, *chapters_of(strip))]
    align_clip(scene, strip)
    for backdrop in backdrops:
        _turn_backdrop(backdrop, info, turn)
        backdrop.clip_user.use_render_undistorted = bool(camera and _describe_lens(backdrop.clip, camera, turn))
    return backdrops[0]


def _backdrop(lens: Data, clip: Data) -> Data:
    lens.show_background_images = True
    backdrop = next((image for image in lens.background_images if image.clip == clip), None)
    if backdrop is None:
        backdrop = lens.background_images.new()
        backdrop.source, backdrop.clip, backdrop.alpha = "MOVIE_CLIP", clip, 1.0
    return backdrop


def _turn_backdrop(backdrop: Data, info: MediaInfo, turn: int) -> None:
    """Blender fits the picture into the camera's frame before it turns it, and takes every pixel for square."""
    (width, height), clip = info.size, backdrop.clip
    if (aspect := width / height * info.stored_size[1] / info.stored_size[0]) != 1:
        # The clip editor heeds both; a backdrop only the first, and its undistortion only the second.
        clip.display_aspect, clip.tracking.camera.pixel_aspect = ((aspect, 1), 1) if turn % 2 else ((1, 1), aspect)
    if turn or backdrop.clip.get(TURN_KEY):
        clip[TURN_KEY], backdrop.rotation = turn, turn * math.pi / 2
        backdrop.frame_method = "FIT" if turn % 2 else "STRETCH"
        backdrop.scale = max(width / height, height / width) if turn % 2 else 1.0


def _describe_lens(clip: Data, camera: Camera, turn: int) -> bool:
    """Whether the lens distorts visibly. The viewport's camera is ideal, so the rig lines up only if that is undone."""
    camera = stretched(camera.turned(-turn), tuple(clip.size))
    width, height = camera.size
    edges = np.array([[0, height / 2], [width / 2, 0], [width * 0.15, height * 0.15]])
    if not np.abs(camera.undistort(edges) - edges).max() > _VISIBLE_DISTORTION:
        return False
    lens = clip.tracking.camera
    lens.distortion_model = "POLYNOMIAL"
    lens.focal_length_pixels = camera.focal[0]
    versions.set_principal_point(lens, (camera.centre[0] + 0.5, height - camera.centre[1] - 0.5))
    # Blender has no fisheye model, but within the frame its polynomial can follow one.
    squares = np.linspace(0, np.hypot(*np.divide(camera.size, camera.focal)) / 2, _LENS_SAMPLES) ** 2
    powers = squares[:, None] ** (1, 2, 3)
    lens.k1, lens.k2, lens.k3 = np.linalg.lstsq(powers, camera.radial_gain(squares) - 1, rcond=None)[0]
    return True


def look_through(scene: Data, strip: Data) -> Data:
    """Makes the strip's camera the scene's, framed like its footage and showing it. Returns the backdrop."""
    size, backdrop = read_placement(scene, strip).info.size, show_footage(scene, strip)
    scene.camera = strip.kinetrace.camera
    scene.render.resolution_x, scene.render.resolution_y = size
    return backdrop


def raw_footage_in_front(backdrop: Data) -> Callable[[], None]:
    """Shows the footage as filmed, over everything else, for marking. Returns the function that undoes this."""
    images = [image for image in backdrop.id_data.background_images if image.clip]  # with its chapters
    kept = [(i.display_depth, i.frame_method, i.alpha, i.clip_user.use_render_undistorted) for i in images]

    def show(states: list[tuple[str, str, float, bool]]) -> None:
        for image, state in zip(images, states, strict=True):
            image.display_depth, image.frame_method, image.alpha, image.clip_user.use_render_undistorted = state

    show([("FRONT", "FIT" if backdrop.clip.get(TURN_KEY, 0) % 2 else "STRETCH", 1.0, False)] * len(images))
    return lambda: show(kept)


def register() -> None:
    bpy.app.handlers.frame_change_pre.append(_follow_strip)


def unregister() -> None:
    bpy.app.handlers.frame_change_pre.remove(_follow_strip)
