"""`kinetrace …` and `blender -b --command kinetrace …`. A file here with `add_commands` adds its commands.

Heavy modules are imported only once the arguments are good, so that `--help` and a typing slip answer at once.
"""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from ..model.errors import KinetraceError
from ..pipeline.report.console import quiet


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kinetrace", description="Markerless motion capture for Blender.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = import_module(f".{found.name}", __name__)
            if hasattr(module, "add_commands"):
                module.add_commands(commands)
    return parser


@contextmanager
def _blender() -> Iterator[None]:
    """Blender with the add-on's properties. Classes left registered would hang it at exit."""
    try:
        with quiet():  # Blender 5 announces an OCIO variable, which would spoil --json
            import bpy  # noqa: F401
    except ImportError as error:
        raise KinetraceError(
            f"Blender's Python module cannot be loaded ({error}). Install it with 'pip install bpy' on Python 3.11 "
            "or 3.13, along with any system library named here."
        ) from error
    from ..scene import registry

    if registry.is_registered():
        yield
        return
    registry.register(__name__.rpartition(".")[0], ("scene",))
    try:
        yield
    finally:
        registry.unregister()


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code. It replaces the file that Blender has open."""
    try:
        options = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    # The solvers' matrices are small, and BLAS threads would only fight with their own. numpy reads this on import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the script of a file's name
    try:
        with _blender():
            return options.run(options) or 0
    except KinetraceError as error:
        print(f"kinetrace: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("kinetrace: stopped.", file=sys.stderr)
        return 130


def launch() -> None:
    """The console's entry. Blender's Python module hangs as Python shuts down once it has exported glTF."""
    status = main()
    if (bpy := sys.modules.get("bpy")) is None:
        sys.exit(status)
    sys.stdout.flush()
    sys.stderr.flush()
    with suppress(OSError):
        os.rmdir(bpy.app.tempdir)
    os._exit(status)
