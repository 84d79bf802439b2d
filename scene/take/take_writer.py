"""A take as strips, camera objects and marks."""

import bpy

from ...model.errors import KinetraceError
from ...model.take import Shot, Take
from .. import state, versions
from ..settings.scene_settings import FORMAT
from ..versions import Data
from .cameras import new_camera, write_cameras
from .clips import align_clip, ensure_backdrop, load_clip, undistort_backdrop
from .keypoints import set_keypoints
from .marks import write_marks
from .strips import add_strip, picture_strips


def write_take(scene: Data, take: Take) -> Data:
    """Fills `scene`, or a new one if it has footage already, and returns the one filled, which is now current."""
    clips = _load_clips(take)
    window = state.window()
    if picture_strips(scene):
        scene = window.scene = bpy.data.scenes.new(take.name)
    if not versions.all_strips(scene):
        scene.render.use_sequencer = False  # or a render would show the footage instead of the scene
    versions.show_in_sequencer(window.workspace, scene)
    scene.kinetrace.format, scene.kinetrace.take_name = FORMAT, take.name
    scene.render.fps = max(round(take.rate), 1)
    scene.render.fps_base = scene.render.fps / take.rate
    scene.render.resolution_x, scene.render.resolution_y = take.shots[0].size
    scene.frame_end = take.start + take.frame_count - 1
    scene.frame_start = scene.frame_current = take.start
    collection = bpy.data.collections.new(f"{take.name} cameras")
    scene.collection.children.link(collection)
    cameras = [_write_shot(scene, collection, *pair, take.start) for pair in zip(take.shots, clips, strict=True)]
    scene.camera = cameras[0]
    for shot, camera in zip(take.shots, cameras, strict=True):
        for role, noun, media in (("BACKGROUND", "empty room", shot.background), ("MATTE", "matte", shot.mattes)):
            if media:
                strip = add_strip(scene, f"{shot.name} {noun}", media, take.start)
                strip.kinetrace.role, strip.kinetrace.camera, strip.mute = role, camera, True
    return scene


def _load_clips(take: Take) -> list[Data]:
    """This is the only step that can fail, so it comes first and is undone."""
    clips: list[Data] = []
    try:
        for shot in take.shots:
            clips.append(load_clip(shot.footage.paths[0]))
    except KinetraceError:
        bpy.data.batch_remove(clips)
        raise
    return clips


def _write_shot(scene: Data, collection: Data, shot: Shot, clip: Data, start: int) -> Data:
    camera = new_camera(collection, shot.name)
    strip = add_strip(scene, shot.name, shot.footage, start)
    strip.kinetrace.camera, strip.kinetrace.clip = camera, clip
    clip.name = shot.name  # runs of images would all be named after a first file such as 0001.png
    set_keypoints(strip, shot.keypoints)
    align_clip(scene, strip)
    write_marks(clip, shot.footage, shot.size, shot.marks)
    backdrop = ensure_backdrop(camera, clip)
    if shot.cameras:
        write_cameras(camera, shot.cameras, start)
        camera.data.kinetrace.calibrated = True
        undistort_backdrop(backdrop, shot.cameras[0])
    return camera
