"""`kinetrace …` and `blender -b --command kinetrace …`. A file here with `add_commands` adds its commands.

A command finds Blender loaded, unless it sets `plain_data` and reaches Blender only through `options.blender`.
Heavy modules are imported only once the arguments are good, so that `--help` and a typing slip answer at once.
"""

import argparse
import gc
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from importlib import import_module

from ..model.errors import KinetraceError
from ..model.libraries import library_problem
from ..pipeline.jobs.process import YOUNG_OBJECTS
from .blender import Blender, BlenderProcess, loaded


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kinetrace", description="Markerless motion capture for Blender.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = import_module(f".{found.name}", __name__)
            if hasattr(module, "add_commands"):
                module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code. It replaces the file that Blender has open."""
    return _run(argv, alone=False)


def _run(argv: Sequence[str] | None, alone: bool) -> int:
    """`alone`: no script will look at Blender's data afterwards."""
    try:
        options = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    # The solvers' matrices are small, and BLAS threads would only fight with their own. numpy reads this on import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the script of a file's name
    try:
        with ExitStack() as stack:
            options.blender = _blender(stack, apart=alone and getattr(options, "plain_data", False))
            return options.run(options) or 0
    except KinetraceError as error:
        print(f"kinetrace: {error}", file=sys.stderr)
        return 1
    except (ImportError, AttributeError):
        if not (problem := library_problem()):
            raise
        print(f"kinetrace: {problem}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("kinetrace: stopped.", file=sys.stderr)
        return 130


def _blender(stack: ExitStack, apart: bool) -> Blender:
    if apart and (os.cpu_count() or 1) > 1:
        with suppress(OSError):  # with no room for temporary files, one process does it all
            return stack.enter_context(closing(BlenderProcess()))
    stack.enter_context(loaded())
    return Blender()


def launch() -> None:
    """The console's entry. Blender's Python module hangs as Python shuts down once it has exported glTF."""
    gc.set_threshold(YOUNG_OBJECTS)
    status = _run(None, alone=True)
    sys.stdout.flush()
    sys.stderr.flush()
    if bpy := sys.modules.get("bpy"):
        with suppress(OSError):
            os.rmdir(bpy.app.tempdir)
    os._exit(status)
