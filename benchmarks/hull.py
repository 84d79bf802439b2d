"""The hull solver: accuracy, the time of each stage, and peak memory.

    python benchmarks/hull.py [CASE ...]

Stages are wall time in the tracker's thread. A second process decodes and crops the next frame meanwhile, and
shows only as the wait for it.
"""

import sys

import common

from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture.hull import capture_hull
from kinetrace.solvers.core.setup import Setup
from kinetrace.solvers.hull.timing import Stopwatch

# Each case's take, and whether its marks are given.
CASES = {"studio": ("studio", True), "studio-no-marks": ("studio", False), "walk": ("walk", True)}
CASES |= {"karate": ("karate", True), "cartwheel": ("cartwheel", True)}
OFFLINE = ("start", "smoothing")


def measure(name: str, marks: bool) -> dict[str, float]:
    take, watch = common.reference_take(name, marks=marks), Stopwatch()
    setup = Setup(take, Settings(solver="hull", detector=False))
    motion, seconds = common.timed(lambda: capture_hull(setup, common.quiet, watch=watch))
    figures, once = common.figures(motion, name), {setup: watch.seconds.pop(setup) for setup in OFFLINE}
    return {
        "error, mm": figures["error_mm"],
        "worst frame, mm": figures["worst_frame_mm"],
        **{f"{setup}, s": spent for setup, spent in once.items()},
        **{f"{setup}, ms a frame": 1000 * spent / take.frame_count for setup, spent in watch.seconds.items()},
        "online frames a second": take.frame_count / (seconds - sum(once.values())),
        "whole capture, s": seconds,
        "baseline, s": common.baseline_seconds(name),
        "peak memory so far, MB": common.peak_megabytes(),
    }


def main(cases: list[str]) -> None:
    if unknown := set(cases) - set(CASES):
        sys.exit(f"Unknown case {', '.join(sorted(unknown))}. Use any of: {', '.join(CASES)}.")
    for case in cases or CASES:
        print(case)
        for label, value in measure(*CASES[case]).items():
            common.row(f"  {label}", value, widths=(40,))


if __name__ == "__main__":
    main(sys.argv[1:])
