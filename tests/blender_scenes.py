"""Small scenes, made as a user would make them by hand, for the tests of the Blender layer."""

import bpy
import cv2
import numpy as np

from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.scene import versions

SIZE = (64, 48)
GREY_STEP = 6  # source frame n is a flat grey of n times this


def write_video(path, frames=20, rate=24, size=SIZE):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"mp4v"), rate, size)
    for frame in range(frames):
        writer.write(np.full((size[1], size[0], 3), frame * GREY_STEP, np.uint8))
    writer.release()
    return path


def write_images(folder, frames=20):
    folder.mkdir()
    for frame in range(frames):
        cv2.imwrite(str(folder / f"{frame + 7:04}.png"), np.full((SIZE[1], SIZE[0], 3), frame * GREY_STEP, np.uint8))
    return sorted(folder.iterdir())


def add_camera(name="Camera"):
    camera = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    camera.location, camera.rotation_euler = (1, -4, 1.5), (1.4, 0.1, 0.3)
    bpy.context.scene.collection.objects.link(camera)
    return camera


def add_movie(path, start=1, camera=True):
    strips = versions.top_strips(bpy.context.scene)
    strip = strips.new_movie(path.stem, str(path), len(strips) + 1, start)
    if camera:
        strip.kinetrace.camera = add_camera(f"{path.stem} camera")
    return strip


def set_strip(strip, **values):
    """Takes 5.x's names for a strip's handles and trims."""
    old = {"left_handle": "frame_final_start", "right_handle": "frame_final_end"}
    old |= {"content_trim_start": "animation_offset_start", "content_start": "frame_start"}
    for name, value in values.items():
        setattr(strip, name if name in strip.bl_rna.properties else old[name], value)


def wild_motion(frames=12, seed=0, **fields):
    """Every bone turns far and fast, which no real actor could."""
    random = np.random.default_rng(seed)
    standard = Body.standard(1.68)
    body = Body(standard.lengths * random.uniform(0.9, 1.1, standard.lengths.shape), standard.flesh)
    angles = np.cumsum(random.normal(0, 0.6, (frames, len(HUMAN.bones), 3)), axis=0)
    poses = Pose.from_angles(random.uniform(-3, 3, (frames, 3)), angles)
    return Motion(body, poses, random.uniform(0.6, 1, frames), 24.0, **fields)


def played_heads(rig, frames):
    heads = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        heads.append([rig.matrix_world @ rig.pose.bones[name].head for name in HUMAN.bones])
    return np.array(heads)


def snapshot():
    """Enough of the file to notice anything added, moved or set."""
    kinds = ("objects", "scenes", "cameras", "armatures", "meshes", "actions", "movieclips", "images", "collections")
    scene, render = bpy.context.scene, bpy.context.scene.render
    return (
        {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds},
        [(item.name, item.location[:], item.hide_viewport) for item in scene.objects],
        [(strip.name, versions.handles(strip)) for strip in versions.all_strips(scene)],
        [(track.name, len(track.markers)) for clip in bpy.data.movieclips for track in clip.tracking.tracks],
        (scene.frame_start, scene.frame_end, scene.frame_current, render.fps, render.resolution_x, scene.camera),
    )
