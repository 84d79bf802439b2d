"""`kinetrace capture` and `kinetrace demo`."""

import argparse
import json
import os
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

from ..model.errors import KinetraceError, unknown_name
from ..pipeline.assets import DEMO_TAKE
from ..pipeline.jobs import batch
from ..pipeline.report.console import ProgressLine, quiet
from .options import ROOT_MOTIONS, Commands, chosen_settings, spare_inputs

_DETAILS = ("auto", "on", "off")


def _actor_count(text: str) -> int:
    from ..model.settings import ALL_ACTORS

    if text.lower() == "all":
        return ALL_ACTORS
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is no number of actors. Give a whole number from 1, or 'all'")
    return int(text)


def add_commands(commands: Commands) -> None:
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
    add("--quality", choices=("draft", "normal", "fine"), help="how much time to spend (default: normal)")
    add("--hands", choices=_DETAILS, help="capture the fingers (default: auto, if they are large enough)")
    add("--face", choices=_DETAILS, help="capture the expressions (default: auto, if the face is large enough)")
    add("--neutral-frame", type=int, metavar="N", help="a frame, from 1, in which the face is at rest (default: found)")
    add("--actors", type=_actor_count, metavar="N|all", help="how many people to capture, up to 8 (default: 1)")
    add("--height", dest="heights", type=float, action="append", metavar="METRES", help="once for each actor")
    add("--preview", type=Path, metavar="FILE", help="draw the body over the footage: a video, or a .png contact sheet")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add("--character", type=Path, metavar="FILE", help="put the motion on this .blend, FBX, glTF or VRM character")
    add("--root-motion", choices=ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    capture.set_defaults(run=_capture)


def _demo(options: argparse.Namespace) -> None:
    _capture_one(options, batch.Order(DEMO_TAKE, options.output, options.output.with_suffix(".png")), marks=False)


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
    from ..model.settings import Settings
    from ..pipeline.observe.detection import weights_for
    from ..scene import files

    weights_for(Settings(**chosen_settings(options)))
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
    from ..pipeline.jobs.tasks import capture_and_preview, check_preview
    from ..pipeline.observe.detection import weights_for
    from ..pipeline.report import summary
    from ..scene import files
    from ..scene.characters import characters, library, retargeting
    from ..scene.rig import results
    from ..scene.settings.scene_settings import write_settings
    from ..scene.take import intake

    started = time.perf_counter()
    preview = str(order.preview or "")
    files.check_output(order.output)
    path = getattr(options, "character", None)
    spare_inputs(order.output, character=path)
    check_preview(preview)
    with ProgressLine() as progress:
        scene, take, settings = intake.open_take(order.take, chosen_settings(options), progress)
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
