"""Putting a solver's result in the scene: a rig, its action, and the cameras that were solved."""

from dataclasses import replace

from ...model.motion import Motion
from ...model.take import Take
from ..settings.scene_settings import BODY_KEY, FORMAT
from ..take.calibration import write_calibration
from ..take.cameras import write_cameras
from ..take.strips import footage_strips
from ..versions import Data
from .actions import set_pose, write_action
from .armature import hide_rig, new_rig, remove_rig
from .keys import action_of
from .mannequin import mannequins_of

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


def write_fit(scene: Data, take: Take, motion: Motion) -> Data:
    """Shows the motion's first pose on a rig without keys, which the next result replaces."""
    rig = _next_rig(scene, take, motion)
    rig[_FIT_KEY] = True
    return rig


def write_capture(scene: Data, take: Take, motion: Motion) -> Data:
    """A new rig that plays a new action. Each capture measures the body afresh, so rigs are not shared."""
    rig = _next_rig(scene, take, motion)
    write_action(rig, motion, f"{take.name} capture", take.start)
    return rig


def _next_rig(scene: Data, take: Take, motion: Motion) -> Data:
    old = current_rig(scene)
    rig = new_rig(scene, "Actor", motion.body)
    if old and _FIT_KEY in old and not action_of(old) and len(old.children) == len(mannequins_of(old)):
        names = old.name, old.data.name
        remove_rig(old)
        rig.name, rig.data.name = names
        for mannequin in mannequins_of(rig):
            mannequin.name = mannequin.data.name = f"{rig.name} mannequin"
    elif old:
        hide_rig(old)
    set_pose(rig, motion.poses[0])
    scene.kinetrace.rig, scene.kinetrace.format = rig, FORMAT
    _write_solved_cameras(scene, take, motion)
    return rig


def _write_solved_cameras(scene: Data, take: Take, motion: Motion) -> None:
    if motion.calibration:
        write_calibration(scene, motion.calibration)
        return
    # A camera may have been deleted while the solver ran.
    objects = {strip.name: strip.kinetrace.camera for strip in footage_strips(scene) if strip.kinetrace.camera}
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
