"""What a live capture leaves in the scene, and whether Blender lets it use the network."""

from pathlib import Path

import bpy

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..model.settings import Settings
from ..pipeline.live.options import Options
from ..pipeline.take.take_folder import read_take
from ..solvers.core.channels import resampled
from . import state
from .characters.characters import family
from .characters.retargeting import retarget_capture
from .rig.actions import write_action
from .rig.armature import new_rig
from .rig.results import write_capture
from .scratch import set_rate
from .settings.live_settings import copy_live_settings
from .settings.scene_settings import FORMAT, read_settings, write_settings
from .take.take_writer import write_take
from .versions import Data


def check_online_access(options: Options) -> None:
    if options.uses_network and not getattr(bpy.app, "online_access", True):
        raise KinetraceError(
            "Streams and sending need the network, and Blender is offline. Turn on Allow Online Access under "
            "Preferences > System > Network, or start Blender with --online-mode."
        )


def key_recording(scene: Data, motion: Motion, folder: Path, character: Data) -> list[str]:
    """In the user's scene or, if that has footage, in a new one that shares the character. Returns warnings."""
    write_recording(scene, read_settings(scene), motion, folder)
    filled = state.window().scene
    if filled != scene:
        copy_live_settings(scene, filled)
        for item in family(character, scene.objects) if character else ():
            filled.collection.objects.link(item)
    return retarget_capture(filled, character) if character else []


def write_recording(scene: Data, settings: Settings, motion: Motion, folder: Path | None) -> Data:
    """Keys the motion on a new rig, which it returns. The take in `folder` comes along, ready for Capture."""
    if folder:
        take = read_take(folder)
        scene = write_take(scene, take)
        write_settings(scene, settings)
        return write_capture(scene, take, resampled(motion, take.rate))
    set_rate(scene, motion.rate)
    scene.frame_start, scene.frame_end, scene.frame_current = 1, len(motion), 1
    write_settings(scene, settings)
    rig = scene.kinetrace.rig = new_rig(scene, "Actor", motion.body)
    scene.kinetrace.format = FORMAT
    write_action(rig, motion, "Live capture", 1)
    return rig
