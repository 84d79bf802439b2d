"""The particle filter: what annealing gains over Condensation on one budget, and evaluations a second.

    python benchmarks/annealing.py [TAKE ...]

The first rows have no polish, rescue or smoothing, so that they show the filter alone. Each is a mean of three seeds.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from unittest.mock import patch

import common
import numpy as np

from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.settings import QUALITIES, Settings
from kinetrace.pipeline.capture import capture
from kinetrace.pipeline.footage import Needs, TakeFootage
from kinetrace.solvers.annealing import tracker
from kinetrace.solvers.evidence import Evidence
from kinetrace.solvers.fit import Fit
from kinetrace.solvers.follower import Follower
from kinetrace.solvers.lead import Lead
from kinetrace.solvers.stage import Stage
from kinetrace.solvers.weighting import Weighting

PARTICLES, LAYERS = QUALITIES["normal"]


def filter_alone(name: str, particles: int, layers: int, seed: int) -> tuple[float, float]:
    """The error in millimetres, and the poses of a part that were weighed in a second of filtering."""
    take = common.reference_take(name)
    stage, count, seconds = Stage(take, Settings("annealing", particles=particles, layers=layers, seed=seed)), [], []
    weigh = Weighting.__call__

    def counted(weighting: Weighting, poses: Pose) -> np.ndarray:
        count.append(len(poses.root))
        return weigh(weighting, poses)

    with (
        ThreadPoolExecutor(2) as threads,
        closing(TakeFootage(take, stage.settings, Needs(edges=True))) as footage,
        patch.object(Weighting, "__call__", counted),
    ):
        annealer = tracker.Annealer(stage.settings, take.rate, threads)

        def advance(evidence: Evidence, fit: Fit) -> Fit:
            assert evidence.sight.edges.size  # waits for the frame, outside the clock
            found, spent = common.timed(lambda: annealer.filter(evidence, fit))
            seconds.append(spent)
            return found

        follower = Follower(stage, footage, advance, Lead(), 0, stage.fit_marks(0))
        found = [follower.first, *follower.run(0, follower.first, range(1, take.frame_count))]
    motion = Motion(follower.body, Pose.stack([e.pose for e in found]), np.ones(len(found)), take.rate)
    return common.figures(motion, name)["error_mm"], sum(count) / sum(seconds)


def bare_numpy() -> float:
    """Poses a second if weighing were only projecting 500 points into 4 cameras and reading a pixel for each."""
    rng = np.random.default_rng(0)
    points, image = rng.random((200 * 500, 4), np.float32), rng.random(540 * 960, np.float32)
    points[:, 3] = 1
    camera, started = np.array([[500, 0, 0, 200], [0, 300, 0, 100], [0, 0, 1, 1]], np.float32), time.perf_counter()
    for _ in range(10 * 4):
        x, y, z = camera @ points.T
        image.take((y / z).astype(np.int32) * 960 + (x / z).astype(np.int32))
    return 200 * 10 / (time.perf_counter() - started)


def main(names: list[str]) -> None:
    common.row("bare numpy, whole poses a second", round(bare_numpy()), widths=(44,))
    for name in names:
        common.row(name, "error, mm", "parts/s", "seconds", "baseline", "peak, MB", widths=(44,))
        for layers in (1, LAYERS, 2 * LAYERS):
            label, particles = "annealing" if layers > 1 else "Condensation", PARTICLES * LAYERS // layers
            error, rate = np.mean([filter_alone(name, particles, layers, seed) for seed in range(3)], axis=0)
            common.row(f"  {label} alone, {particles} x {layers}", error, round(rate), widths=(44,))
        baseline, take = common.baseline_seconds(name), common.reference_take(name)
        for quality in QUALITIES:
            settings = Settings("annealing", detector=False, quality=quality)
            motion, seconds = common.timed(lambda: capture(take, settings, common.quiet))  # noqa: B023
            error = common.figures(motion, name)["error_mm"]
            common.row(
                f"  whole solver, {quality}", error, "", seconds, baseline, common.peak_megabytes(), widths=(44,)
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["karate"])
