"""One camera with no marks, calibration or empty room: the error with each term switched off, time and memory.

    python benchmarks/single_camera.py [TAKE ...]

Of a take with several cameras, the first is used. A cell is the pose-aligned and the take-aligned error in mm.
"""

import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
from common import DATA, baseline_seconds, figures, peak_megabytes, quiet, reference_take, row, timed

from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture.single_camera import capture_single
from kinetrace.pipeline.observe.actors import follow_actor
from kinetrace.pipeline.observe.detection import NO_WEIGHTS, NeuralDetector, weights_for
from kinetrace.pipeline.take.references import read_bvh_references
from kinetrace.solvers.automatic.single.solver import TERMS
from kinetrace.solvers.core.setup import Setup

TAKES = ("lab_walk", "lab_squat", "stroll", "kick", "jump", "walk", "studio", "karate")
_OTHERS = ("tilt_deg", "foot_slide_cm_s")


def main(names: list[str]) -> None:
    weights = weights_for(Settings()) or sys.exit(NO_WEIGHTS)
    references, shots, spotting = tuple(read_bvh_references(DATA / "library")[0]), {}, []
    for name in names:
        take = reference_take(name, marks=False, background=False, calibration=False)
        take = replace(take, shots=take.shots[:1], references=references)
        with closing(NeuralDetector(take, weights)) as detector:
            arguments = (Setup(take, Settings()), detector, quiet)
            people, seconds = timed(lambda arguments=arguments: follow_actor(*arguments))
        shots[name] = Setup(take, Settings()), people
        spotting.append(seconds)

    def measure(label: str, without: set[str]) -> list[float]:
        runs = [
            timed(lambda shot=shot: capture_single(*shot, quiet, without=frozenset(without))) for shot in shots.values()
        ]
        found = [figures(motion, name) for name, (motion, _) in zip(names, runs, strict=True)]
        cells = [f"{each['pose_aligned_mm']:.1f}/{each['take_aligned_mm']:.0f}" for each in found]
        row(label, *cells, *(float(np.mean([each[key] for each in found])) for key in _OTHERS))
        return [seconds for _, seconds in runs]

    row("", *names, "tilt, deg", "slide, cm/s")
    measure("all terms", set())
    solving = measure("without the library", {"library"})
    for term in TERMS:
        if term != "library":
            measure(f"  and without {term}", {"library", term})
    row("detecting, s (less if cached)", *spotting)
    row("solving, s", *solving)
    row("baseline, all cameras, s", *map(baseline_seconds, names))
    row("peak memory, MB", peak_megabytes())


if __name__ == "__main__":
    main(sys.argv[1:] or list(TAKES))
