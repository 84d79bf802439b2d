"""What `kinetrace capture` asks of Blender, in order. All is plain data, so that Blender may be another process."""

from itertools import zip_longest
from pathlib import Path

import bpy

from ..model.arrays import Array
from ..model.calibration import Calibration
from ..model.motion import Motion
from ..model.settings import Settings
from ..model.take import Take
from ..pipeline.observe.detection import weights_for
from . import files
from .characters.characters import import_character
from .characters.library import with_library
from .characters.retargeting import retarget_capture
from .rig.actors import performers
from .rig.results import write_capture
from .settings.scene_settings import read_settings, write_settings
from .take import sounds, take_writer, transcoding
from .take.calibration import write_calibration
from .take.turning import read_upright
from .versions import Data


def open_project(path: str, chosen: dict[str, object], turns: dict[str, int]) -> tuple[Take, Settings]:
    """A .blend's take, whose strips stay where the user put them, and its settings under the chosen ones."""
    scene = files.open_blend(Path(path))
    settings = read_settings(scene, **chosen)
    return read_upright(scene, weights_for(settings), turns), settings


def transcode(path: str) -> None:
    transcoding.transcode(path)


def read_sounds(take: Take) -> list[Array | None]:
    return sounds.read_sounds(take)


def new_project(take: Take, calibration: Calibration | None) -> None:
    scene = take_writer.write_take(files.start_empty(), take)
    if calibration:
        write_calibration(scene, calibration)


def read_library(take: Take, settings: Settings, path: str) -> tuple[Take, list[str]]:
    return with_library(bpy.context.scene, take, settings, path)


def import_characters(paths: list[str], names: list[str]) -> list[str]:
    """Returns their armatures' names."""
    wanted = zip_longest(paths, names, fillvalue="")
    return [import_character(bpy.context.scene, Path(path), name).name for path, name in wanted]


def save_capture(
    take: Take, settings: Settings, motion: Motion, characters: list[str], root_motion: str, path: str, preset: str = ""
) -> tuple[list[str], list[str]]:
    """Keys the motion, and puts each actor's on the character in their place. Returns the files, and warnings."""
    scene: Data = bpy.context.scene
    write_settings(scene, settings)
    scene.kinetrace.export_preset = preset or scene.kinetrace.export_preset
    shown, notes = [write_capture(scene, take, motion)], []
    for actor, name in enumerate(characters):
        if actor > len(motion.others):
            notes.append(f"'{name}' got no motion, since there is no actor {actor + 1}.")
            continue
        scene.kinetrace.actor_index = actor
        notes += retarget_capture(scene, scene.objects[name], root_motion)
    scene.kinetrace.actor_index = 0
    if motion.others:
        shown = performers(scene)
    elif characters:
        shown = [scene.objects[characters[0]]]
    return [str(written) for written in files.save(Path(path), *shown)], notes
