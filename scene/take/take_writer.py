"""A take as strips, camera objects and marks."""

from dataclasses import replace
from pathlib import Path

import bpy

from ...model.take import Media, Shot, Take
from ...vision.video.media_files import is_image
from ...vision.video.reader import probe
from .. import state, versions
from ..scratch import discarded
from ..settings.scene_settings import FORMAT
from ..units import copy_units
from ..versions import Data
from .cameras import new_camera, write_cameras
from .clips import load_clip, show_footage
from .keypoints import set_keypoints
from .marks import write_marks
from .new_strips import add_strip
from .strips import picture_strips


def write_take(scene: Data, take: Take) -> Data:
    """Fills `scene`, or a new one if it has footage already, and returns the one filled, which is now current."""
    clips = _load_clips(take)
    window = state.window()
    if picture_strips(scene):
        old, scene = scene, bpy.data.scenes.new(take.name)
        copy_units(old, scene)
        window.scene = scene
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


def _load_clips(take: Take) -> list[list[Data]]:
    """For each shot, its clip and those of its chapters. This is the only step that can fail, so it comes first."""
    with discarded(only_on_error=True):
        return [[load_clip(path) for path in _files(shot.footage)] for shot in take.shots]


def _files(footage: Media) -> tuple[str, ...]:
    return footage.paths[:1] if is_image(footage.paths[0]) else footage.paths


def _write_shot(scene: Data, collection: Data, shot: Shot, clips: list[Data], start: int) -> Data:
    camera = new_camera(collection, shot.name)
    strip = add_strip(scene, shot.name, shot.footage, start)
    strip.kinetrace.camera, strip.kinetrace.clip = camera, clips[0]
    clips[0].name = shot.name  # runs of images would all be named after a first file such as 0001.png
    for number, clip in enumerate(clips[1:], 1):
        path, earlier = shot.footage.paths[number], probe(shot.footage.paths[:number]).frame_count
        media = replace(shot.footage, paths=(path,), first=shot.footage.first - earlier)
        chapter = add_strip(scene, Path(path).stem, media, start)
        chapter.kinetrace.role, chapter.kinetrace.camera, chapter.kinetrace.clip = "CHAPTER", camera, clip
    set_keypoints(strip, shot.keypoints)
    if shot.cameras:
        write_cameras(camera, shot.cameras, start)
        camera.data.kinetrace.calibrated = True
    show_footage(scene, strip, shot.cameras[0] if shot.cameras else None)
    write_marks(clips[0], shot.footage, shot.size, shot.marks)
    return camera
