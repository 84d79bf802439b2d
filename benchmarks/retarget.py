"""Retargeting on the reference characters and a Rigify human: accuracy, and time against Blender's playback.

python benchmarks/retarget.py [CLIP ...]     names in the reference library, or captures' .blend files
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import bpy
import common
import numpy as np

import kinetrace
from kinetrace.formats.bvh import read_bvh
from kinetrace.model.arrays import dot, length, unit
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import place
from kinetrace.pipeline.take.references import read_bvh_references
from kinetrace.scene import files
from kinetrace.scene.characters import characters
from kinetrace.scene.characters.bone_map import stored_map
from kinetrace.scene.characters.sources import read_motion_file
from kinetrace.scene.rig.actions import write_action
from kinetrace.scene.rig.armature import hide_rig, new_rig
from kinetrace.solvers.core.channels import resampled
from kinetrace.solvers.footing import contacts
from kinetrace.solvers.retarget.source import to_reference

RATE, TIMED_FRAMES = 30, 1000
JOINTS = [f"{b}.{s}" for s in "LR" for b in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")]


def clip(name):
    if name.endswith(".blend"):
        return replace(resampled(read_motion_file(Path(name))[1], RATE), first=0)
    found = to_reference(read_bvh(common.DATA / "library" / f"{name}.bvh"))
    return resampled(Motion(found.body, found.poses, np.ones(len(found)), found.rate), RATE)


def rigify_file(folder):
    files.start_empty()
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_human_metarig_add()
    bpy.ops.pose.rigify_generate()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/rigify.blend")
    return Path(folder, "rigify.blend")


def retarget(motion, character):
    """Seconds of processor time for the button, from a captured action."""
    scene = bpy.context.scene
    rig = scene.kinetrace.rig = new_rig(scene, "Actor", motion.body)
    write_action(rig, motion, "Clip", 1)
    hide_rig(rig)
    started = time.process_time()
    bpy.ops.kinetrace.retarget(character=character.name)
    return time.process_time() - started


def lowest_point(character, sides):
    """Of the deformed meshes, around each of the ankles `sides` (2, 3)."""
    clouds = []
    for skin in characters.skins(character, bpy.context.scene.objects):
        mesh = skin.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        points, world = np.empty(3 * len(mesh.vertices), np.float32), np.array(skin.matrix_world)
        mesh.vertices.foreach_get("co", points)
        clouds.append(points.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3])
    if not clouds:
        return [np.nan, np.nan]
    distances = length(np.vstack(clouds)[:, None] - sides)
    return [np.vstack(clouds)[(distances.argmin(1) == s) & (distances[:, s] < 0.35), 2].min() for s in (0, 1)]


def accuracy(motion, character):
    """The worst bone's mean angle in the arms and in the legs, extra slide in cm/s, and the soles' height in cm."""
    retarget(motion, character)
    bones, joints, soles = stored_map(character), [], []
    for frame in range(1, len(motion) + 1):
        bpy.context.scene.frame_set(frame)
        joints.append([character.matrix_world @ character.pose.bones[bones[role]].head for role in JOINTS])
        soles.append(lowest_point(character, np.array(joints[-1])[5::6]))
    ours, theirs = (np.reshape(j, (-1, 4, 3, 3)) for j in (joints, motion.heads()[:, [HUMAN.index[b] for b in JOINTS]]))
    angles = np.degrees(np.arccos(dot(unit(np.diff(ours, axis=2)), unit(np.diff(theirs, axis=2))).clip(-1, 1))).mean(0)
    speed, source = (length(np.diff(j[:, 1::2, 2, :2], axis=0)) * RATE for j in (ours, theirs))
    slides = (speed - source).clip(0)[(source < 0.1) & (theirs[1:, 1::2, 2, 2] < theirs[:, 1::2, 2, 2].min() + 0.08)]
    placed = place(motion.body, motion.poses)
    down = contacts.sole_heights(motion.body, placed) < contacts.floor_height(motion.body, placed, RATE) + 0.04
    heights = np.abs(soles)[contacts.planted(motion.body, placed, RATE) & down]
    return (
        angles[::2].max(),
        angles[1::2].max(),
        100 * slides.sum() / max(len(slides), 1),
        100 * np.percentile(heights, 95),
    )


def speed(motion, character):
    there_and_back = np.abs(np.arange(TIMED_FRAMES) % (2 * len(motion) - 2) - len(motion) + 1)
    seconds = retarget(Motion(motion.body, motion.poses[there_and_back], np.ones(TIMED_FRAMES), RATE), character)
    started = time.process_time()
    for frame in range(1, TIMED_FRAMES + 1):
        bpy.context.scene.frame_set(frame)
    return seconds, time.process_time() - started


def main():
    kinetrace.register()
    motions = [clip(name) for name in sys.argv[1:] or ("walk_a", "run", "jumps", "kick_a", "wave")]
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for path in [*sorted((common.DATA / "characters").iterdir()), rigify_file(folder)]:
            scene = files.start_empty()
            scene.render.fps = RATE
            character = characters.import_character(scene, path)
            took, played = speed(motions[0], character)
            worst = np.max([accuracy(motion, character) for motion in motions], axis=0)
            lines.append((path.name, *worst.tolist(), f"{took:.2f}", f"{played:.2f}", took / played))
    common.row("worst clip", "arms °", "legs °", "slide cm/s", "soles cm", "retarget s", "play s", "ratio")
    for line in lines:
        common.row(*line)
    started = time.process_time()
    count = sum(len(read_bvh_references(common.DATA / "library")[0]) for _ in range(25))
    print(f"{count} BVH clips load in {time.process_time() - started:.1f} s", flush=True)
    os._exit(0)  # bpy can hang while Python shuts down


if __name__ == "__main__":
    main()
