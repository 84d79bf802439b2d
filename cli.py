"""`kinetrace …` and `blender -b --command kinetrace …`.

Heavy modules are imported only once the arguments are good, so that `--help` and a typing slip answer at once.
"""

import argparse
import io
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import fields
from pathlib import Path

from .model.errors import KinetraceError
from .pipeline.assets import DEMO_TAKE

_ROOT_MOTIONS = ("hips", "root", "in_place")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kinetrace", description="Markerless motion capture for Blender.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    demo = commands.add_parser("demo", help="capture the small take that comes with Kinetrace")
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo.blend"),
        metavar="OUT",
        help="the file to write, with a .png preview beside it (default: demo.blend)",
    )
    demo.set_defaults(run=_demo)

    # An option whose `dest` is a field of `Settings` reaches the solver with no further code.
    capture = commands.add_parser("capture", help="turn footage into a keyed armature")
    add = capture.add_argument
    add("take", type=Path, metavar="TAKE", help="a take's folder, one video, or a .blend with strips and cameras")
    add(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="the file to write; its ending picks the format"
    )
    add("--solver", metavar="NAME", help="how the motion is found (default: auto)")
    add("--no-detector", dest="detector", action="store_false", default=None, help="never load the neural network")
    add("--library", type=Path, metavar="PATH", help="reference clips: a .blend, BVH, FBX or glTF file, or a folder")
    add("--reference", metavar="CLIP", help="the library's clip to bend (default: whichever fits best)")
    add("--height", type=float, metavar="METRES", help="the actor's height")
    add("--preview", type=Path, metavar="FILE", help="draw the body over the footage: a video, or a .png contact sheet")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add("--character", type=Path, metavar="FILE", help="put the motion on this .blend, FBX, glTF or VRM character")
    add("--root-motion", choices=_ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    capture.set_defaults(run=_capture)

    retarget = commands.add_parser("retarget", help="put a motion on a character")
    add = retarget.add_argument
    add("motion", type=Path, metavar="MOTION", help="a capture, or a humanoid's .blend, BVH, FBX or glTF file")
    add("character", type=Path, metavar="CHARACTER", help="a rigged character's .blend, FBX, glTF or VRM file")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="a .blend, .bvh, .fbx, .glb, .trc or .csv file")
    add("--action", default="", metavar="NAME", help="which of MOTION's actions (default: the one that plays)")
    add("--root-motion", choices=_ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    retarget.set_defaults(run=_retarget)
    return parser


class _ProgressLine:
    """One line that is rewritten on a terminal; in a log, a line for each stage and each tenth."""

    def __init__(self) -> None:
        self._live = sys.stdout.isatty()
        self._shown: tuple[str, int] | None = None

    def __call__(self, stage: str, fraction: float) -> None:
        step = (stage, int(fraction * (100 if self._live else 10)))
        if step != self._shown:
            self._shown = step
            text = f"{fraction:4.0%} {stage}"
            print(f"\r{text:<70}" if self._live else f"{text}\n", end="", flush=True)

    def __enter__(self) -> "_ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live and self._shown:
            print(f"\r{'':<70}\r", end="", flush=True)


@contextmanager
def _quiet() -> Iterator[None]:
    """Hides Blender's own remarks on opening and saving, which name a temporary file."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def _blender() -> Iterator[None]:
    """Blender with the add-on's properties. Classes left registered would hang it at exit."""
    try:
        import bpy  # noqa: F401
    except ImportError as error:
        raise KinetraceError(
            f"Blender's Python module cannot be loaded ({error}). Install it with 'pip install bpy' on Python 3.11 "
            "or 3.13, along with any system library named here."
        ) from error
    from .scene import registry

    if registry.is_registered():
        yield
        return
    registry.register(__package__, ("scene",))
    try:
        yield
    finally:
        registry.unregister()


def _demo(options: argparse.Namespace) -> None:
    _capture(argparse.Namespace(take=DEMO_TAKE, output=options.output, preview=options.output.with_suffix(".png")))


def _capture(options: argparse.Namespace) -> None:
    from .model.settings import Settings
    from .pipeline import summary, take_folder
    from .pipeline.tasks import capture_and_preview, check_preview
    from .scene import characters, files, library, results, retargeting, take_reader, take_writer
    from .scene.settings import read_settings, write_settings

    started = time.perf_counter()
    chosen = {f.name: value for f in fields(Settings) if (value := getattr(options, f.name, None)) is not None}
    Settings(**chosen)  # refuses a bad option before any file is read
    preview = str(options.preview or "")
    files.check_output(options.output)
    check_preview(preview)
    with _quiet():
        if options.take.suffix.lower() == ".blend":
            scene = files.open_blend(options.take)
            take = take_reader.read_take(scene)
        else:
            take = take_folder.read_take(options.take)
            scene = take_writer.write_take(files.start_empty(), take)
    settings = read_settings(scene, **chosen)
    with _quiet():
        take, skipped = library.with_library(scene, take, settings, str(getattr(options, "library", None) or ""))
        path = getattr(options, "character", None)
        character = path and characters.import_character(scene, path)  # a bad one is refused before the long solve
    for line in skipped:
        print(line)
    with _ProgressLine() as progress:
        motion = capture_and_preview(take, settings, progress, preview)
    with _quiet():
        write_settings(scene, settings)
        rig = results.write_capture(scene, take, motion)
        notes = retargeting.retarget_capture(scene, character, options.root_motion) if character else []
        files.save(options.output, character or rig)
    for line in summary.warnings(motion, take.start) + notes:
        print(line)
    written = f"{options.output} and {preview}" if preview else options.output
    print(f"Wrote {written} in {time.perf_counter() - started:.1f} s: {summary.headline(motion)}")


def _retarget(options: argparse.Namespace) -> None:
    from .pipeline import summary
    from .scene import files, retargeting, sources

    started = time.perf_counter()
    files.check_output(options.output)
    with _quiet():
        files.start_empty()
        name, motion = sources.read_motion_file(options.motion, options.action)
        scene, character = retargeting.open_character(options.character, motion)
        notes = retargeting.retarget_in_scene(scene, name, motion, character, options.root_motion)
        files.save(options.output, character)
    for line in notes:
        print(line)
    print(f"Wrote {options.output} in {time.perf_counter() - started:.1f} s: {summary.headline(motion)}")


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
            options.run(options)
    except KinetraceError as error:
        print(f"kinetrace: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("kinetrace: stopped.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
