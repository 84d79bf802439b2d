"""Putting a solver's result in the scene: a rig, its action, and the cameras that were solved."""

from dataclasses import replace

import bpy

from ...model.motion import Motion
from ...model.take import Take
from ...pipeline.report.summary import notes
from ..settings.actor_list import resize_list
from ..settings.scene_settings import BODY_KEY, FORMAT
from ..take.calibration import write_calibration
from ..take.cameras import restore_true_size, write_cameras
from ..take.strips import footage_strips
from ..versions import Data
from .actions import set_pose, write_action
from .armature import hide_rig, new_rig, remove_rig
from .keys import action_of
from .mannequin import mannequins_of, set_colour

_FIT_KEY = "kinetrace_fit"  # on a rig that only shows a fitted pose
PLACED_KEY = "kinetrace_placed"  # on an uncalibrated camera that a result has placed
_ORTHOGRAPHIC_DISTANCE = 5.0  # metres; it changes nothing in the image, but Blender draws only what is in front


def current_rig(scene: Data) -> Data:
    """The rig that the tools work on, or None. One that the user has deleted lingers as long as it is pointed to."""
    rig = scene.kinetrace.rig
    return rig if rig and scene.objects.get(rig.name) == rig else None


def has_capture(scene: Data) -> bool:
    return any(item.type == "ARMATURE" and BODY_KEY in item.data and action_of(item) for item in scene.objects)


def result_problem(scene: Data) -> str:
    """Why there is no captured motion to work on, or ""."""
    return "" if action_of(current_rig(scene)) else "There is no captured motion. Capture one first."


def actor_rigs(scene: Data) -> list[Data]:
    """The current rig and those that were captured with it, in the actors' order."""
    rig = current_rig(scene)
    listed = [row.rig for row in scene.kinetrace.actor_list if row.rig and scene.objects.get(row.rig.name) == row.rig]
    if rig is None or rig in listed:
        return listed
    return [rig]


def write_fit(scene: Data, take: Take, motion: Motion) -> Data:
    """Shows the motion's first pose on a rig without keys, which the next result replaces."""
    (rig,) = _next_rigs(scene, take, motion)
    rig[_FIT_KEY] = True
    return rig


def write_capture(scene: Data, take: Take, motion: Motion) -> Data:
    """For each actor a new rig, since each capture measures the body afresh, and a new action. Returns the first."""
    rigs = _next_rigs(scene, take, motion)
    for rig, own in zip(rigs, (motion, *motion.others), strict=True):
        name = f"{take.name} {rig.name} capture" if motion.others else f"{take.name} capture"
        write_action(rig, replace(own, notes=tuple(notes(motion))), name, take.start)
    return rigs[0]


def discard_capture(rigs: list[Data]) -> None:
    for rig in rigs:
        action = action_of(rig)
        remove_rig(rig)
        if action and not action.users:
            bpy.data.actions.remove(action)


def _next_rigs(scene: Data, take: Take, motion: Motion) -> list[Data]:
    stored, motions = scene.kinetrace, (motion, *motion.others)
    for old in actor_rigs(scene):
        if _FIT_KEY in old and not action_of(old) and len(old.children) == len(mannequins_of(old)):
            remove_rig(old)
        else:
            hide_rig(old)
    for row in stored.actor_list:
        row.rig = None
    if motion.others or stored.actor_list:
        resize_list(stored, max(len(motions), stored.actors))
    rigs = []
    for index, own in enumerate(motions):
        row = stored.actor_list[index] if stored.actor_list else None
        rigs.append(new_rig(scene, row.name if row and row.name else "Actor", own.body))
        set_pose(rigs[-1], own.poses[0])
        if row:
            row.rig = rigs[-1]
        if row and motion.others:
            set_colour(row.rig, row.colour)
    stored.rig, stored.format = rigs[0], FORMAT
    _write_solved_cameras(scene, take, motion)
    return rigs


def _write_solved_cameras(scene: Data, take: Take, motion: Motion) -> None:
    if motion.calibration:
        write_calibration(scene, motion.calibration)
        return
    # A camera may have been deleted while the solver ran.
    objects = {strip.name: strip.kinetrace.camera for strip in footage_strips(scene) if strip.kinetrace.camera}
    given = {objects[shot.name]: shot.cameras for shot in take.shots if shot.cameras and shot.name in objects}
    restore_true_size(scene, given, take.start)
    for name, solved in motion.cameras.items():
        if name not in objects:
            continue
        cameras = list(solved)
        if cameras[0].orthographic:
            nearest = min(float(((motion.poses.root - c.position) @ c.rotation[2]).min()) for c in cameras)
            step_back = (0, 0, max(_ORTHOGRAPHIC_DISTANCE - nearest, 0))
            cameras = [replace(camera, translation=camera.translation + step_back) for camera in cameras]
        write_cameras(objects[name], cameras, take.start + motion.first)
        objects[name][PLACED_KEY] = True
