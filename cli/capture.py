"""`kinetrace capture` and `kinetrace demo`."""

import argparse
import json
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

from ..model.errors import KinetraceError, unknown_name
from ..pipeline.assets import DEMO_TAKE
from ..pipeline.jobs import batch
from .options import PRESET_HELP, PRESETS, ROOT_MOTIONS, Commands, add_turn, chosen_settings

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
    demo.set_defaults(
        run=_demo, plain_data=True, heights=[], characters=[], armatures=[], library=None, root_motion="", preset=""
    )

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
    add("--height", dest="heights", type=float, action="append", metavar="METRES", help="each actor's, in order")
    add("--preview", type=Path, metavar="FILE", help="draw the body over the footage: a video, or a .png contact sheet")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add(
        "--character",
        dest="characters",
        type=Path,
        action="append",
        metavar="FILE",
        help="put the motion on this .blend, FBX, glTF or VRM character; once for each actor",
    )
    add_turn(capture)
    add("--armature", dest="armatures", action="append", metavar="NAME", help="which of each character's armatures")
    add("--preset", choices=PRESETS, default="", help=PRESET_HELP)
    add("--root-motion", choices=ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    add("--cluster", metavar="ADDRESS", help="solve on this Dask scheduler's workers; 'local' starts some here")
    capture.set_defaults(run=_capture, plain_data=True, heights=[], characters=[], armatures=[])


def _demo(options: argparse.Namespace) -> None:
    from ._capture_take import capture_take

    capture_take(options, batch.Order(DEMO_TAKE, options.output, options.output.with_suffix(".png")), marks=False)


def _capture(options: argparse.Namespace) -> int:
    options.takes = batch.expanded(options.takes)
    several = batch.is_batch(options.takes, options.output)
    orders = _orders(options, several)
    from ._capture_take import capture_take

    if options.cluster is None:
        return _capture_each(options, orders, several, lambda order: capture_take(options, order))
    from ..pipeline.jobs.cluster import RemoteTake, connected
    from ._capture_take import send_take

    sent: dict[batch.Order, RemoteTake | KinetraceError] = {}

    def collect(order: batch.Order) -> dict[str, object]:
        if isinstance(remote := sent.pop(order), KinetraceError):
            raise remote
        return capture_take(options, order, remote=remote)

    with connected(options.cluster) as client:
        for order in orders:
            try:
                if not (several and order.finished):
                    with redirect_stdout(sys.stderr if options.json else sys.stdout):
                        sent[order] = send_take(options, order, client)
            except KinetraceError as error:
                sent[order] = error  # it is reported in its turn
        return _capture_each(options, orders, several, collect)


def _capture_each(
    options: argparse.Namespace,
    orders: list[batch.Order],
    several: bool,
    capture: Callable[[batch.Order], dict[str, object]],
) -> int:
    failures = 0
    for number, order in enumerate(orders, 1):
        report: dict[str, object] = {"take": str(order.take), "output": str(order.output), "status": "skipped"}
        with redirect_stdout(sys.stderr if options.json else sys.stdout):
            if several:
                print(f"Take {number} of {len(orders)}: {order.take}", flush=True)
            try:
                if several and order.finished:
                    print(f"Skipped, since {order.output} is there already.")
                else:
                    report |= {"status": "captured"} | capture(order)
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
    from ..pipeline.report.outputs import ENDINGS

    weights_for(Settings(**chosen_settings(options)))
    output, ending = Path(options.output), f".{(options.format or 'blend').lstrip('.').lower()}"
    if not several:
        if options.format and ending != output.suffix.lower():
            raise KinetraceError(f"{output}: --format is for a folder. End the name with a slash, or with {ending}.")
        return [batch.Order(options.takes[0], output, options.preview)]
    if output.suffix.lower() in ENDINGS and not output.is_dir():
        raise KinetraceError(f"{output}: several takes need a folder to write to. Give one, and a --format.")
    if ending not in ENDINGS:
        raise KinetraceError(f"--format: {unknown_name('ending', ending, ENDINGS)}")
    orders = batch.plan(options.takes, output, ending, options.preview)
    batch.make_folder(output)
    return orders
