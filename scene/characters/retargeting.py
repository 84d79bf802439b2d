"""Retarget, as the button and the command line both do it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model.motion import Motion
from ...pipeline.report.summary import doubts
from ...solvers.core.channels import resampled
from .. import files
from ..rig.armature import hide_rig
from ..rig.keys import action_of
from ..rig.results import current_rig
from ..scratch import set_rate
from ..settings.scene_settings import FORMAT
from ..take.strips import scene_rate
from ..versions import Data
from . import imports
from .characters import check_in_file, import_character
from .keying import put_motion
from .sources import motion_of


def retarget_in_scene(
    scene: Data, name: str, motion: Motion, character: Data, root_motion: str = "", plant: bool | None = None
) -> list[str]:
    """At the scene's rate, with the scene's settings for what is not given. Returns warnings."""
    settings, motion = scene.kinetrace, resampled(motion, scene_rate(scene))
    root_motion, plant = root_motion or settings.root_motion, settings.plant_feet if plant is None else plant
    notes = put_motion(character, motion, f"{name} on {character.name}", motion.first, root_motion, plant=plant)
    settings.character, settings.format = character, FORMAT
    if (capture := current_rig(scene)) and capture != character:
        hide_rig(capture)
    return notes + doubts(motion.confidence, motion.first)


def retarget_capture(scene: Data, character: Data, root_motion: str = "") -> list[str]:
    """Puts the scene's capture on the character. The capture's own warnings are not repeated."""
    rig = current_rig(scene)
    motion = motion_of(rig, action_of(rig), scene_rate(scene))
    sure = replace(motion, confidence=np.ones(len(motion)))
    return retarget_in_scene(scene, action_of(rig).name, sure, character, root_motion)


def open_character(path: Path, motion: Motion, name: str = "") -> tuple[Data, Data]:
    """Opens the character's file, at the motion's rate and range. Returns the scene and the armature."""
    imports.check_file(path, imports.ENDINGS)
    if path.suffix.lower() == ".blend":
        scene = files.open_blend(path)
        armature = check_in_file(scene.objects, path, name)
    else:
        scene = files.start_empty()
        armature = import_character(scene, path, name)
    set_rate(scene, motion.rate)
    scene.use_preview_range = False
    scene.frame_start, scene.frame_end = motion.first, motion.first + len(motion) - 1
    scene.frame_current = motion.first
    return scene, armature
