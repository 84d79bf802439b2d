"""Opening and saving whole files, for the command line."""

import os
from pathlib import Path

import bpy

from ..formats.output import check_writable, whole_file
from ..model.errors import KinetraceError, unknown_name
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


ENDINGS = (".blend", *exports.FORMATS)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, ENDINGS)}")
    check_writable(path)


def save(path: Path, armature: Data = None) -> None:
    """The whole file as a .blend, or else the action of `armature`. The file appears whole or not at all."""
    if path.suffix.lower() != ".blend":
        exports.export(bpy.context.scene, armature, path)
        return
    with whole_file(path) as temporary:
        try:
            _save_blend(temporary)
        except RuntimeError as error:
            raise KinetraceError(f"{path}: Blender could not write it. Check the free space on that disk.") from error
