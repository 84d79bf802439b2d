"""Each footage strip's movie clip, which holds its marks and shows it behind its camera."""

import math
from collections.abc import Callable

import bpy
import numpy as np

from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.take import Media
from .. import versions
from ..versions import Data
from .cameras import read_camera
from .strips import absolute, blender_scale, footage_of, read_placement, stored, strip_paths, timing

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
    """Makes the strip's clip show what the strip does at the current frame. Clips only play frame for frame."""
    clip = strip.kinetrace.clip
    zero, step = timing(scene, strip, clip.frame_duration if strip.type == "MOVIE" else len(strip.elements))
    start = scene.frame_current - math.floor((scene.frame_current - zero) * step + 0.5) + clip.frame_offset
    if clip.frame_start != start:  # setting it reloads the clip
        clip.frame_start = start


@bpy.app.handlers.persistent
def _follow_strip(scene: Data, _depsgraph: Data = None) -> None:
    """Keeps the backdrop in step with a strip that was moved, or that has another rate than the scene."""
    strip = footage_of(scene, scene.camera)
    app: Data = bpy.app
    if strip and strip.kinetrace.clip and not app.is_job_running("RENDER"):
        align_clip(scene, strip)


def ensure_backdrop(camera_object: Data, clip: Data) -> Data:
    """The camera's background image that shows the clip."""
    lens = camera_object.data
    lens.show_background_images = True
    backdrop = next((image for image in lens.background_images if image.clip == clip), None)
    if backdrop is None:
        backdrop = lens.background_images.new()
        backdrop.source, backdrop.clip, backdrop.alpha = "MOVIE_CLIP", clip, 1.0
    return backdrop


def undistort_backdrop(backdrop: Data, camera: Camera) -> None:
    """The viewport's camera is an ideal one, so the rig lines up only over straightened footage."""
    width, height = camera.size
    edges = np.array([[0, height / 2], [width / 2, 0], [width * 0.15, height * 0.15]])
    if not np.abs(camera.undistort(edges) - edges).max() > _VISIBLE_DISTORTION:
        return
    lens = backdrop.clip.tracking.camera
    lens.distortion_model = "POLYNOMIAL"
    lens.focal_length_pixels = camera.focal[0]
    versions.set_principal_point(lens, (camera.centre[0] + 0.5, height - camera.centre[1] - 0.5))
    lens.k1, lens.k2, _, _, lens.k3 = camera.distortion
    backdrop.clip_user.use_render_undistorted = True


def look_through(scene: Data, strip: Data) -> Data:
    """Makes the strip's camera the scene's, framed like its footage and showing it. Returns the backdrop."""
    placement = read_placement(scene, strip)
    clip = ensure_clip(strip)
    align_clip(scene, strip)
    scene.camera = strip.kinetrace.camera
    scene.render.resolution_x, scene.render.resolution_y = placement.info.size
    backdrop = ensure_backdrop(scene.camera, clip)
    if any(scene.camera.data.kinetrace.distortion):
        undistort_backdrop(backdrop, read_camera(scene.camera, placement.info.size))
    return backdrop


def raw_footage_in_front(backdrop: Data) -> Callable[[], None]:
    """Shows the footage as filmed, over everything else, for marking. Returns the function that undoes this."""
    kept = backdrop.display_depth, backdrop.frame_method, backdrop.alpha, backdrop.clip_user.use_render_undistorted

    def show(depth: str, method: str, alpha: float, undistorted: bool) -> None:
        backdrop.display_depth, backdrop.frame_method, backdrop.alpha = depth, method, alpha
        backdrop.clip_user.use_render_undistorted = undistorted

    show("FRONT", "STRETCH", 1.0, False)
    return lambda: show(*kept)


def register() -> None:
    bpy.app.handlers.frame_change_pre.append(_follow_strip)


def unregister() -> None:
    bpy.app.handlers.frame_change_pre.remove(_follow_strip)
