"""`kinetrace …` and `blender -b --command kinetrace …`.

Heavy modules are imported only once the arguments are good, so that `--help` and a typing slip answer at once.
"""

import argparse
import io
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from .model.errors import KinetraceError, unknown_name
from .pipeline import batch
from .pipeline.assets import DEMO_TAKE
from .pipeline.console import ProgressLine, quiet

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
    add("takes", type=Path, nargs="+", metavar="TAKE", help="a take's folder, one video, or a .blend with footage")
    add("-o", "--output", required=True, metavar="OUT", help="a file, whose ending picks the format, or a folder")
    add("--format", metavar="ENDING", help="of the files in an output folder (default: blend)")
    add("--json", action="store_true", help="print a line of JSON for each take, and all else to standard error")
    add("--solver", metavar="NAME", help="how the motion is found (default: auto)")
    add("--no-detector", dest="detector", action="store_false", default=None, help="never load the neural network")
    add("--model", type=os.path.abspath, metavar="FILE", help="your own copy of the detector's weights")
    add("--library", type=Path, metavar="PATH", help="reference clips: a .blend, BVH, FBX or glTF file, or a folder")
    add("--reference", metavar="CLIP", help="the library's clip to bend (default: whichever fits best)")
    add("--height", type=float, metavar="METRES", help="the actor's height")
    add("--preview", type=Path, metavar="FILE", help="draw the body over the footage: a video, or a .png contact sheet")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add("--character", type=Path, metavar="FILE", help="put the motion on this .blend, FBX, glTF or VRM character")
    add("--root-motion", choices=_ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    capture.set_defaults(run=_capture)

    calibrate = commands.add_parser("calibrate", help="find the cameras of a take, and save them for the next")
    add = calibrate.add_argument
    add("take", type=Path, metavar="TAKE", help="a take's folder, a .blend with footage, or another tool's calibration")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the .toml file to write")
    add("--height", type=float, metavar="METRES", help="the actor's height, which sets the scale")
    add("--model", type=os.path.abspath, metavar="FILE", help="your own copy of the detector's weights")
    add("--board", metavar="5x7", help="use a ChArUco board or checkerboard of so many squares, not the actor")
    add("--square", type=float, metavar="METRES", help="the side of one of the board's squares")
    add("--lenses", default="", metavar="FILE", help="keep the lenses of this calibration")
    add("--from", dest="source", type=Path, metavar="FILE", help="take the cameras from another tool's file or folder")
    calibrate.set_defaults(run=_calibrate)

    board = commands.add_parser("board", help="save a ChArUco board to print")
    add = board.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the .pdf or .png file to write")
    add("--board", default="5x7", metavar="5x7", help="its squares across and down (default: 5x7)")
    add("--square", type=float, default=0.035, metavar="METRES", help="the side of one square (default: 0.035)")
    board.set_defaults(run=_board)

    retarget = commands.add_parser("retarget", help="put a motion on a character")
    add = retarget.add_argument
    add("motion", type=Path, metavar="MOTION", help="a capture, or a humanoid's .blend, BVH, FBX or glTF file")
    add("character", type=Path, metavar="CHARACTER", help="a rigged character's .blend, FBX, glTF or VRM file")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="a .blend, .bvh, .fbx, .glb, .trc or .csv file")
    add("--action", default="", metavar="NAME", help="which of MOTION's actions (default: the one that plays)")
    add("--root-motion", choices=_ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    retarget.set_defaults(run=_retarget)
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
    from .scene import registry

    if registry.is_registered():
        yield
        return
    registry.register(__package__, ("scene",))
    try:
        yield
    finally:
        registry.unregister()


def _spare(output: Path, **inputs: Path | None) -> None:
    """Refuses to write over an input, of which the result would keep only a part."""
    for role, path in inputs.items():
        if path and os.path.exists(path) and os.path.exists(output) and os.path.samefile(path, output):
            raise KinetraceError(f"{output}: is the {role}'s own file, which would be lost. Give -o another name.")


def _demo(options: argparse.Namespace) -> None:
    _capture_one(options, batch.Order(DEMO_TAKE, options.output, options.output.with_suffix(".png")), marks=False)


def _chosen(options: argparse.Namespace) -> dict[str, Any]:
    from .model.settings import Settings

    return {f.name: value for f in fields(Settings) if (value := getattr(options, f.name, None)) is not None}


def _capture(options: argparse.Namespace) -> int:
    options.takes = batch.expanded(options.takes)
    several = batch.is_batch(options.takes, options.output)
    orders, failures = _orders(options, several), 0
    for number, order in enumerate(orders, 1):
        report: dict[str, object] = {"take": str(order.take), "output": str(order.output), "status": "skipped"}
        with redirect_stdout(sys.stderr if options.json else sys.stdout):
            if several:
                print(f"Take {number} of {len(orders)}: {order.take}", flush=True)
            try:
                if several and order.finished:
                    print(f"Skipped, since {order.output} is there already.")
                else:
                    report |= {"status": "captured"} | _capture_one(options, order)
            except KinetraceError as error:
                print(f"kinetrace: {error}", file=sys.stderr)
                report |= {"status": "failed", "error": str(error)}
                failures += 1
        if options.json:
            print(json.dumps(report), flush=True)
    if several and failures:
        print(f"kinetrace: {failures} of {len(orders)} takes failed.", file=sys.stderr)
    return int(failures > 0)


def _orders(options: argparse.Namespace, several: bool) -> list[batch.Order]:
    """Refuses what would fail for every take, before any is read."""
    from .model.settings import Settings
    from .pipeline.spotting import weights_for
    from .scene import files

    weights_for(Settings(**_chosen(options)))
    output, ending = Path(options.output), f".{(options.format or 'blend').lstrip('.').lower()}"
    if not several:
        if options.format and ending != output.suffix.lower():
            raise KinetraceError(f"{output}: --format is for a folder. End the name with a slash, or with {ending}.")
        return [batch.Order(options.takes[0], output, options.preview)]
    if output.suffix.lower() in files.ENDINGS and not output.is_dir():
        raise KinetraceError(f"{output}: several takes need a folder to write to. Give one, and a --format.")
    if ending not in files.ENDINGS:
        raise KinetraceError(f"--format: {unknown_name('ending', ending, files.ENDINGS)}")
    orders = batch.plan(options.takes, output, ending, options.preview)
    batch.make_folder(output)
    return orders


def _capture_one(options: argparse.Namespace, order: batch.Order, marks: bool = True) -> dict[str, object]:
    """Without `marks`, the take's own are used only if there is no detector."""
    from .pipeline import summary
    from .pipeline.spotting import weights_for
    from .pipeline.tasks import capture_and_preview, check_preview
    from .scene import characters, files, intake, library, results, retargeting
    from .scene.settings import write_settings

    started = time.perf_counter()
    preview = str(order.preview or "")
    files.check_output(order.output)
    path = getattr(options, "character", None)
    _spare(order.output, character=path)
    check_preview(preview)
    with ProgressLine() as progress:
        scene, take, settings = intake.open_take(order.take, _chosen(options), progress)
    if not marks and weights_for(settings):
        take = take.unmarked()
    with quiet():
        take, skipped = library.with_library(scene, take, settings, str(getattr(options, "library", None) or ""))
        character = path and characters.import_character(scene, path)  # a bad one is refused before the long solve
    for line in skipped:
        print(line)
    with ProgressLine() as progress:
        motion = capture_and_preview(take, settings, progress, preview)
    with quiet():
        write_settings(scene, settings)
        rig = results.write_capture(scene, take, motion)
        notes = retargeting.retarget_capture(scene, character, options.root_motion) if character else []
        files.save(order.output, character or rig)
    for line in summary.warnings(motion, take.start) + notes:
        print(line)
    written, seconds = f"{order.output} and {preview}" if preview else order.output, time.perf_counter() - started
    print(f"Wrote {written} in {seconds:.1f} s: {summary.headline(motion)}")
    facts = {"preview": preview or None, "solver": settings.solver, "seconds": round(seconds, 2)}
    return facts | summary.figures(motion, take.start) | {"notes": [*skipped, *motion.notes, *notes]}


def _retarget(options: argparse.Namespace) -> None:
    from .pipeline import summary
    from .scene import files, retargeting, sources

    started = time.perf_counter()
    files.check_output(options.output)
    whole = options.character.suffix.lower() == ".blend"  # it is opened, and saved with all that it holds
    if not (whole and options.character.resolve() == options.output.resolve()):
        _spare(options.output, motion=options.motion, character=options.character)
    with quiet():
        files.start_empty()
        name, motion = sources.read_motion_file(options.motion, options.action)
        scene, character = retargeting.open_character(options.character, motion)
        notes = retargeting.retarget_in_scene(scene, name, motion, character, options.root_motion)
        files.save(options.output, character)
    for line in notes:
        print(line)
    print(f"Wrote {options.output} in {time.perf_counter() - started:.1f} s: {summary.headline(motion)}")


def _calibrate(options: argparse.Namespace) -> int:
    from .model.calibration import Board
    from .pipeline import calibration, calibration_files
    from .scene import intake

    started = time.perf_counter()
    if (options.board is None) != (options.square is None):
        raise KinetraceError("--board and --square go together. Give both, as in --board 5x7 --square 0.035.")
    if options.source and (options.board or options.lenses):
        raise KinetraceError("--from takes the cameras as they are. Leave out --board and --lenses.")
    board = None if options.board is None else Board.parse(options.board, options.square)
    calibration_files.check_target(options.output)
    with ProgressLine() as progress:
        found = intake.calibrate_path(options.take, _chosen(options), progress, board, options.lenses, options.source)
    calibration_files.save(found, options.output)
    for line in (*calibration.report(found), *found.notes):
        print(line)
    print(f"Wrote {options.output} in {time.perf_counter() - started:.1f} s: {calibration.headline(found)}")
    return 0


def _board(options: argparse.Namespace) -> int:
    from .model.calibration import Board
    from .pipeline.board_sheet import save_board

    advice = save_board(Board.parse(options.board, options.square), options.output)
    print(f"Wrote {options.output}. {advice}")
    return 0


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


if __name__ == "__main__":
    launch()
