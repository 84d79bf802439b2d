"""The particle filter: what annealing gains over Condensation on one budget, and evaluations a second.

    python benchmarks/annealing.py [TAKE ...]

The filters have no polish, rescue or smoothing. They are compared in single frames, from the whole solver's prediction,
and alone through the take. There one lost limb decides the error, so it takes many seeds to tell them apart.
"""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from unittest.mock import patch

import common
import numpy as np

from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.settings import QUALITIES, Settings
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.observe.footage import Needs, TakeFootage
from kinetrace.solvers.annealing.tracker import Annealer
from kinetrace.solvers.core.fit import Fit
from kinetrace.solvers.core.setup import Setup
from kinetrace.solvers.tracking.cues import Cues
from kinetrace.solvers.tracking.evidence import Evidence
from kinetrace.solvers.tracking.frame_tracker import Advance, FrameTracker
from kinetrace.solvers.tracking.weighting import Weighting

PARTICLES, LAYERS = QUALITIES["normal"]
BUDGET, COMPARED, SEEDS = PARTICLES * LAYERS, (1, LAYERS, 2 * LAYERS), range(9)


@contextmanager
def tracker_of(name: str, advance: Advance) -> Iterator[FrameTracker]:
    setup = Setup(common.reference_take(name), Settings("annealing"))
    with closing(TakeFootage(setup.take, setup.settings, Needs(edges=True))) as footage:
        yield FrameTracker(setup, footage, advance, Cues(), 0, setup.fit_marks(0))


def track(frame_tracker: FrameTracker) -> list[Pose]:
    found = frame_tracker.run(0, frame_tracker.first, range(1, frame_tracker.setup.take.frame_count))
    return [estimate.pose for estimate in found]


def error_of(name: str, frame_tracker: FrameTracker, later: list[Pose]) -> float:
    poses = Pose.stack([frame_tracker.first.pose, *later])
    motion = Motion(frame_tracker.body, poses, np.ones(len(later) + 1), frame_tracker.setup.take.rate)
    return common.figures(motion, name)["error_mm"]


def annealer_for(name: str, layers: int, seed: int, threads: Executor) -> Annealer:
    settings = Settings("annealing", particles=BUDGET // layers, layers=layers, seed=seed)
    return Annealer(settings, common.reference_take(name).rate, threads)


def single_frames(name: str, threads: Executor) -> tuple[float, dict[int, float]]:
    """The prediction's error in millimetres, and that of the filter that starts from it, by its layers."""
    whole = annealer_for(name, LAYERS, 0, threads)
    filters = {layers: annealer_for(name, layers, 1, threads) for layers in COMPARED}
    predicted, found = [], {layers: [] for layers in COMPARED}

    def advance(evidence: Evidence, fit: Fit) -> Fit:
        predicted.append(fit.pose)
        for layers, annealer in filters.items():
            found[layers].append(annealer.filter(evidence, fit).pose)
        return whole(evidence, fit)

    with tracker_of(name, advance) as frame_tracker:
        track(frame_tracker)
    return error_of(name, frame_tracker, predicted), {
        n: error_of(name, frame_tracker, poses) for n, poses in found.items()
    }


def filter_alone(name: str, annealer: Annealer) -> tuple[float, float]:
    """The error in millimetres, and the poses of a part that were weighed in a second of filtering."""
    count, seconds, weigh = [], [], Weighting.__call__

    def counted(weighting: Weighting, poses: Pose) -> np.ndarray:
        count.append(len(poses.root))
        return weigh(weighting, poses)

    def advance(evidence: Evidence, fit: Fit) -> Fit:
        assert evidence.crops.edges.size  # waits for the frame, outside the clock
        found, spent = common.timed(lambda: annealer.filter(evidence, fit))
        seconds.append(spent)
        return found

    with tracker_of(name, advance) as frame_tracker, patch.object(Weighting, "__call__", counted):
        poses = track(frame_tracker)
    return error_of(name, frame_tracker, poses), sum(count) / sum(seconds)


def compare_filters(name: str, threads: Executor) -> None:
    common.row(f"{name}, error in mm", "one frame", "alone", "least", "most", "parts/s", widths=(44,))
    predicted, single = single_frames(name, threads)
    common.row("  the prediction", predicted, widths=(44,))
    for layers in COMPARED:
        errors, rates = np.array([filter_alone(name, annealer_for(name, layers, seed, threads)) for seed in SEEDS]).T
        label = f"  {'annealing' if layers > 1 else 'Condensation'}, {BUDGET // layers} x {layers}"
        common.row(label, single[layers], *np.percentile(errors, (50, 0, 100)), round(rates.mean()), widths=(44,))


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
        with ThreadPoolExecutor(2) as threads:
            compare_filters(name, threads)
        common.row(name, "error, mm", "seconds", "baseline", "peak, MB", widths=(44,))
        baseline, take = common.baseline_seconds(name), common.reference_take(name)
        for quality in QUALITIES:
            settings = Settings("annealing", detector=False, quality=quality)
            motion, seconds = common.timed(lambda: capture(take, settings, common.quiet))  # noqa: B023
            error = common.figures(motion, name)["error_mm"]
            common.row(f"  whole solver, {quality}", error, seconds, baseline, common.peak_megabytes(), widths=(44,))


if __name__ == "__main__":
    main(sys.argv[1:] or ["karate", "cartwheel"])
