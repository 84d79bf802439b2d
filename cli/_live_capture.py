"""One run of `kinetrace live`, from its sources to its written result."""

import argparse
import json
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from dataclasses import replace

import bpy

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..model.settings import Settings
from ..pipeline.live.board import Status
from ..pipeline.live.options import Options
from ..pipeline.live.recording import check_folder
from ..pipeline.live.session import Session
from ..pipeline.report import summary
from ..pipeline.report.console import quiet
from ..pipeline.report.outputs import check_output
from ..scene import files
from ..scene.live import check_online_access, write_recording
from .options import chosen_settings, spare_inputs

_SHOW_EVERY, _LOG_EVERY = 0.5, 5.0  # seconds between figures, on a terminal and in a log


def capture_live(options: argparse.Namespace) -> int:
    report: dict[str, object] = {"status": "failed"}
    try:
        with redirect_stdout(sys.stderr if options.json else sys.stdout):
            report = {"status": "captured"} | _capture(options)
    except KinetraceError as error:
        report["error"] = str(error)
        raise
    finally:
        if options.json:
            print(json.dumps(report), flush=True)
    return 0


def _capture(options: argparse.Namespace) -> dict[str, object]:
    settings = Settings(**{"model": options.blender.preferred_model()} | chosen_settings(options))
    wanted = Options(tuple(options.sources), settings, options.calibration, options.send)
    if bpy.app.binary_path:  # Blender's Python module has no preferences in which to allow it
        check_online_access(wanted)
    if options.record:
        check_folder(options.record)
    if options.output and not (options.record and options.record.absolute() == options.output.absolute().parent):
        check_output(options.output)
        spare_inputs(options.output, calibration=options.calibration)
    with closing(Session(wanted)) as session, _stoppable() as stop:
        if options.record or options.output:
            session.record(options.record)
        if options.output:
            check_output(options.output)
        seconds = _run(session, options.seconds or float("inf"), stop)
        motion = session.end_recording()
        rate, delay = session.poses / seconds, 1000 * session.delays / max(session.poses, 1)
        notes = motion.notes if motion else session.notes
        for line in summary.warnings(motion, 1) if motion else notes:
            print(line)
        print(f"{session.poses} poses in {seconds:.1f} s: {rate:.1f} a second, {delay:.0f} ms after their pictures.")
        if options.record:
            print(f"Recorded {options.record}. For full accuracy: kinetrace capture {options.record} -o OUT")
        session.close()
        written = _write(options, settings, motion) if options.output else []
    facts: dict[str, object] = {
        "seconds": round(seconds, 2),
        "poses": session.poses,
        "poses_per_second": round(rate, 1),
    }
    facts |= {"delay_ms": round(delay), "solver": settings.solver, "outputs": written, "notes": list(notes)}
    return facts | {"take": options.record and str(options.record)} | (summary.figures(motion, 1) if motion else {})


def _run(session: Session, seconds: float, stop: threading.Event) -> float:
    print("Capturing. Ctrl-C stops.", flush=True)
    terminal, said = sys.stdout.isatty(), set[str]()
    checked = logged = session.began
    while not (stop.is_set() or session.sources.ended) and (now := time.monotonic()) < session.began + seconds:
        session.step()
        if now - checked > _SHOW_EVERY:
            status, checked = session.status(), now
            lines = [line for line in (status.prompt, *status.problems) if line]
            with suppress(OSError):  # the terminal may be gone, and the recording must still be closed
                for line in lines:
                    if line not in said:
                        print(f"\r{line:<70}" if terminal else line, flush=True)
                if terminal:
                    print(f"\r{_figures(status):<70}\r", end="", flush=True)
                elif now - logged > _LOG_EVERY:
                    print(_figures(status), flush=True)
                    logged = now
            said = set(lines)
    if terminal:
        print(f"\r{'':<70}\r", end="")
    return max(time.monotonic() - session.began, 1e-3)


def _figures(status: Status) -> str:
    sources = ", ".join(f"{rate:.0f}" for rate in status.source_rates)
    return f"{status.rate:.0f} poses a second, {1000 * status.delay:.0f} ms late; sources at {sources} fps"


def _write(options: argparse.Namespace, settings: Settings, motion: Motion | None) -> list[str]:
    if motion is None:
        cause = "no T-pose was seen" if settings.solver == "hull" else "nobody was seen"
        raise KinetraceError(f"{options.output}: was not written, since {cause}. Check what the cameras show.")
    with quiet():  # the saved solver is the one that Capture will use
        rig = write_recording(files.start_empty(), replace(settings, solver="auto"), motion, options.record)
        written = [str(path) for path in files.save(options.output, rig)]
    print(f"Wrote {' and '.join(written)}: {summary.headline(motion)}")
    return written


@contextmanager
def _stoppable() -> Iterator[threading.Event]:
    """Ctrl-C, a closed terminal and `kill` all end the capture in good order."""
    stop, own = threading.Event(), threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if own and hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
