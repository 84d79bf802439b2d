"""One take of `kinetrace capture`, from its path to its written result."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from ..formats.mp4_edits import is_silent
from ..model.calibration import Calibration
from ..model.errors import KinetraceError
from ..model.settings import ALL_ACTORS, MOST_ACTORS, Progress, Settings
from ..model.take import Take
from ..pipeline.calibrate.sync import Sounds, prepare
from ..pipeline.jobs.batch import Order
from ..pipeline.jobs.cluster import RemoteTake
from ..pipeline.jobs.tasks import capture_and_preview, check_actors, check_preview
from ..pipeline.observe.agreement import in_step_throughout
from ..pipeline.observe.detection import weights_for
from ..pipeline.report import summary
from ..pipeline.report.console import ProgressLine
from ..pipeline.report.outputs import actor_file, check_output
from ..pipeline.take import take_folder
from ..pipeline.take.upright import parse_turns
from .blender import Blender
from .options import chosen_settings, spare_inputs

Prepare = Callable[[Take, Settings, Progress, Sounds], tuple[Take, Calibration | None]]


def capture_take(
    options: argparse.Namespace, order: Order, marks: bool = True, remote: RemoteTake | None = None
) -> dict[str, object]:
    """Returns the facts for --json. Without `marks`, the take's own are used only if there is no detector."""
    started, blender, preview = time.perf_counter(), options.blender, str(order.preview or "")
    with ProgressLine() as line_shown:
        solved = remote.result(line_shown) if remote else None
    prepared: Prepare = (lambda *_: (solved.take, solved.calibration)) if solved else prepare
    take, settings, scene_built, skipped, characters = _load(options, order, prepared)
    if not marks and weights_for(settings):
        take = take.unmarked()
    for line in skipped:
        print(line)
    with ProgressLine() as line_shown:

        def progress(stage: str, fraction: float) -> None:
            if scene_built and scene_built.done():
                scene_built.result()  # raises if Blender refused the footage
            line_shown(stage, fraction)

        motion = solved.motion if solved else capture_and_preview(take, settings, progress, preview)
    if scene_built:
        scene_built.result()
    files, notes = blender.call(
        "save_capture", take, settings, motion, characters, options.root_motion, str(order.output), options.preset
    )
    for line in summary.warnings(motion, take.start) + notes:
        print(line)
    written, seconds = " and ".join([*files, preview] if preview else files), time.perf_counter() - started
    print(f"Wrote {written} in {seconds:.1f} s: {summary.headline(motion)}")
    facts = {"outputs": files, "preview": preview or None, "solver": settings.solver, "seconds": round(seconds, 2)}
    return facts | summary.figures(motion, take.start) | {"notes": [*skipped, *summary.notes(motion), *notes]}


def send_take(options: argparse.Namespace, order: Order, client: object) -> RemoteTake:
    """Reads and checks the take as `capture_take` will, and leaves all the long work to a cluster."""
    heard: Sounds | None = None

    def postponed(take: Take, settings: Settings, progress: Progress, sounds: Sounds) -> tuple[Take, None]:
        nonlocal heard
        heard = sounds
        return take, None

    take, settings, scene_built, *_ = _load(options, order, postponed)
    if scene_built:
        scene_built.result()
    return RemoteTake(client, take, settings, heard, str(order.preview or ""))


def _load(
    options: argparse.Namespace, order: Order, prepare: Prepare
) -> tuple[Take, Settings, Future[None] | None, list[str], list[str]]:
    """What `_open` gives, notes on the library, and the characters. Anything bad is refused before the long solve."""
    blender = options.blender
    check_output(order.output)
    for path in options.characters:
        for actor in range(MOST_ACTORS):
            spare_inputs(actor_file(order.output, actor), character=path)
    check_preview(str(order.preview or ""))
    take, settings, scene_built = _open(blender, order.take, options, prepare)
    skipped: list[str] = []
    if options.library or settings.solver == "library" or _is_project(order.take):
        take, skipped = blender.call("read_library", take, settings, str(options.library or ""))
    if len(options.armatures) > len(options.characters):
        raise KinetraceError("--armature names an armature in a character's file. Give a --character for each.")
    paths = list(map(str, options.characters))
    characters = blender.call("import_characters", paths, options.armatures) if paths else []
    return take, settings, scene_built, skipped, characters


def _is_project(path: Path) -> bool:
    return path.suffix.lower() == ".blend"


def _open(
    blender: Blender, path: Path, options: argparse.Namespace, prepare: Prepare
) -> tuple[Take, Settings, Future[None] | None]:
    """A folder's take is put in step and, where that is wanted, calibrated. Its scene may still be being built."""
    chosen, turns = chosen_settings(options), parse_turns(getattr(options, "turns", []))
    if _is_project(path):
        take, settings = blender.call("open_project", str(path), chosen, turns)
        _check_actors(settings, options)
        with ProgressLine() as progress:
            return in_step_throughout(take, settings, progress), settings, None
    chosen.setdefault("model", blender.preferred_model())
    settings = Settings(**chosen)
    _check_actors(settings, options)
    transcode = partial(blender.call, "transcode")
    take = take_folder.read_take(path, weights=weights_for(settings), turns=turns, transcode=transcode)
    audible = sum(not is_silent(shot.footage.paths[0]) for shot in take.shots)
    sounds = blender.call("read_sounds", take) if audible > 1 else [None] * len(take.shots)
    with ProgressLine() as progress:
        take, calibration = prepare(take, settings, progress, sounds)
    return take, settings, blender.start("new_project", take, calibration)


def _check_actors(settings: Settings, options: argparse.Namespace) -> None:
    check_actors(settings)
    most = MOST_ACTORS if settings.actors == ALL_ACTORS else settings.actors
    for flag, given in (("--height", options.heights), ("--character", options.characters)):
        if len(given) > most:
            raise KinetraceError(
                f"{flag} is given {len(given)} times, for {most} actor{'s' if most > 1 else ''}. "
                "Give it once for each, and say how many there are with --actors."
            )
