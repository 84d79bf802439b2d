"""What each term of the automatic solver adds: the error with it left out.

    python benchmarks/automatic.py [TAKE ...]

Several cameras give the error and the worst frame, and one gives the pose and the path, all in mm.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

from common import figures, quiet, reference_take

from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture import automatic
from kinetrace.pipeline.capture.automatic_result import to_motion
from kinetrace.pipeline.observe.initialisation import detector_for
from kinetrace.solvers.automatic.confidence import judge
from kinetrace.solvers.automatic.problem import TERMS
from kinetrace.solvers.automatic.solver import solve
from kinetrace.solvers.core.setup import Setup

TAKES = ("phones", "lab_walk", "lab_squat", "kong", "getup", "karate")


def column(name: str) -> list[str]:
    take = reference_take(name, marks=False, background=False)
    setup, cells = Setup(take, Settings()), []
    with detector_for(setup) as detector, patch.object(automatic, "solve", wraps=solve) as watched:
        automatic.capture_automatic(setup, detector, quiet)
    (problem,) = watched.call_args.args[0]
    for without in ((), *((term,) for term in TERMS)):
        (solution,) = solve([replace(problem, without=frozenset(without))], "normal", lambda _: None)
        found = figures(to_motion(take, range(take.frame_count), solution, judge(solution)), name)
        keys = ("pose_aligned_mm", "take_aligned_mm") if problem.one_view else ("error_mm", "worst_frame_mm")
        cells.append(" / ".join(f"{found[key]:.0f}" for key in keys))
    return cells


if __name__ == "__main__":
    names = sys.argv[1:] or TAKES
    print(f"| Without | {' | '.join(f'`{name}`' for name in names)} |\n{'|---' * (len(names) + 1)}|")
    for label, *cells in zip(("nothing", *TERMS), *map(column, names), strict=True):
        print(f"| {label.capitalize()} | {' | '.join(cells)} |")
