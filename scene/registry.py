"""Registration by discovery, so that a new operator, panel or property group is just a new file.

A module may list its Blender classes in `CLASSES`, and may have `register()` and `unregister()` for anything else.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from contextlib import ExitStack

import bpy

from . import versions

undo = ExitStack()  # what `unregister` does


def register(package: str, folders: Iterable[str], command: Callable[[list[str]], int] | None = None) -> None:
    """Registers every module of the add-on's `folders`, or nothing if one fails."""
    with ExitStack() as steps:
        for folder in folders:
            parent = importlib.import_module(f"{package}.{folder}")
            for found in pkgutil.walk_packages(parent.__path__, f"{parent.__name__}."):
                if found.name == __name__:
                    continue
                module = importlib.import_module(found.name)
                for cls in getattr(module, "CLASSES", ()):
                    bpy.utils.register_class(cls)
                    steps.callback(bpy.utils.unregister_class, cls)
                if hasattr(module, "register"):
                    module.register()
                    steps.callback(module.unregister)
        if command:
            steps.callback(versions.add_command("kinetrace", command))
        undo.push(steps.pop_all())


def unregister() -> None:
    undo.close()


def is_registered() -> bool:
    return hasattr(bpy.types.Scene, "kinetrace")
