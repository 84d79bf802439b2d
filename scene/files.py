"""Opening and saving whole files, for the command line."""

import os
from pathlib import Path

import bpy

from ..formats.output import whole_file
from ..model.errors import KinetraceError
from ..pipeline.report.outputs import actor_file
from .characters import exports
from .versions import Data


def start_empty() -> Data:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


def open_blend(path: Path) -> Data:
    """No script in the file runs."""
    if not path.is_file():
        raise KinetraceError(f"{path} does not exist. Check the path.")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise KinetraceError(f"{path} is not a .blend file that this Blender can open. Save it again.") from error
    return bpy.context.scene


def _save_blend(path: Path) -> None:
    # Paths can only be made relative to a file that exists. They let a project's folder be moved as a whole.
    # Uncompressed, since Blender does not notice a full disk when it compresses.
    bpy.ops.wm.save_as_mainfile(filepath=str(path), check_existing=False, compress=False)
    bpy.ops.file.make_paths_relative()
    os.remove(path)  # or Blender would keep it as a backup
    bpy.ops.wm.save_as_mainfile(filepath=str(path), check_existing=False, compress=False)


def save(path: Path, *armatures: Data) -> list[Path]:
    """The whole file as a .blend, or else the armatures' actions. Each file appears whole or not at all."""
    if path.suffix.lower() != ".blend":
        return export_all(bpy.context.scene, list(armatures), path)
    with whole_file(path) as temporary:
        try:
            _save_blend(temporary)
        except RuntimeError as error:
            raise KinetraceError(f"{path}: Blender could not write it. Check the free space on that disk.") from error
    return [path]


def export_all(scene: Data, armatures: list[Data], path: Path, preset: str = "") -> list[Path]:
    """In one file if it can hold them, else in one each. `path` is written last, so that it shows all to be done."""
    if path.suffix.lower() in exports.SEVERAL_SKELETONS:
        exports.export(scene, armatures[0], path, armatures[1:], preset)
        return [path]
    paths = [actor_file(path, actor) for actor in range(len(armatures))]
    for armature, own in zip(armatures[::-1], paths[::-1], strict=True):
        exports.export(scene, armature, own)
    return paths
