"""Sync and calibration: their time beside the capture's, and what they cost in accuracy.

    python benchmarks/calibration.py [phones] [balance] [pairs] [boards]

Every timed run starts with an empty cache of detections. "cpu s" is the time of all threads, which a busy machine
distorts less. It needs `bpy`, for the sound.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import bpy  # noqa: F401  (brings `aud`)
import numpy as np
from common import DATA, Result, figures, peak_megabytes, quiet, reference_take, row, timed

from kinetrace.model.calibration import Board
from kinetrace.model.settings import Settings
from kinetrace.model.take import Take
from kinetrace.pipeline.calibrate.calibration_files import load_lenses
from kinetrace.pipeline.calibrate.from_actor import calibrate, with_cameras
from kinetrace.pipeline.calibrate.from_board import calibrate_board
from kinetrace.pipeline.calibrate.shared_time import in_step
from kinetrace.pipeline.calibrate.sync import prepare, sync_by_sound
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.scene.take.sounds import read_sounds

WALKER = Settings(height=1.82)
SHOWN = ("take_aligned_mm", "tilt_deg", "size_error_percent")


@contextmanager
def empty_cache() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["KINETRACE_CACHE"] = folder
        yield


def clocked(work: Callable[[], Result]) -> tuple[Result, float, float]:
    started = time.process_time()
    return *timed(work), time.process_time() - started


def ready(take: Take, settings: Settings) -> Take:
    take, found = prepare(take, settings, quiet, read_sounds(take))
    return take if found else with_cameras(take, calibrate(take, settings, quiet))


def captured(label: str, take: Take, settings: Settings, truth: str) -> None:
    motion, *seconds = clocked(lambda: capture(take, settings, quiet))
    scores = figures(motion, truth)
    row(label, *seconds, *(scores[name] for name in SHOWN))


def compare(name: str, raw: Take, known: Take, settings: Settings, truth: str) -> None:
    with empty_cache():
        take, *seconds = clocked(lambda: ready(raw, settings))
        row(f"{name}: sync and calibration", *seconds)
        captured("  the capture after them", take, settings, truth)
    with empty_cache():
        captured("  a capture with the true cameras", known, settings, truth if known.name == raw.name else known.name)


def bare(name: str, calibration: bool) -> Take:
    return reference_take(name, marks=False, background=False, calibration=calibration)


def phones() -> None:
    raw = reference_take("phones_raw")
    row("phones_raw: sync alone", *clocked(lambda: in_step(raw, sync_by_sound(raw, read_sounds(raw))))[1:])
    compare("phones_raw", raw, bare("walk", True), WALKER, "phones_raw")


def balance() -> None:
    compare("balance", bare("balance", False), bare("balance", True), Settings(), "balance")


def pairs() -> None:
    raw, known = bare("walk", False), bare("walk", True)
    compare("walk, two cameras", *(replace(take, shots=take.shots[:2]) for take in (raw, known)), WALKER, "walk")


def boards() -> None:
    folder = DATA / "formats" / "caliscope"
    take = read_take(folder)
    found = calibrate_board(take, quiet, Board(4, 5, 0.054), load_lenses(take, str(folder / "camera_array.toml")))
    own, theirs = (
        np.linalg.norm(places[:, None] - places, axis=-1)[np.triu_indices(len(places), 1)]
        for places in np.array([(found.cameras[s.name].position, s.cameras[0].position) for s in take.shots]).swapaxes(
            0, 1
        )
    )
    print(f"caliscope: distances between cameras differ by at most {np.abs(own / theirs - 1).max():.2%}")
    stills = read_take(DATA / "formats" / "pose2sim" / "checkerboard_cam01")
    print(f"checkerboard_cam01: {max(calibrate_board(stills, quiet, Board(5, 8, 0.06)).errors.values()):.2f} px")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (phones, balance, pairs, boards)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown: {', '.join(unknown)}. Use: {', '.join(parts)}.")
    row("", "s", "cpu s", "aligned mm", "tilt °", "size %")
    for name in sys.argv[1:] or parts:
        parts[name]()
    print(f"Peak memory: {peak_megabytes():.0f} MB")
