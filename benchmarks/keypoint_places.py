"""Where the detector's keypoints lie from the true joints on the real takes, beside the places that the solvers use.

    python benchmarks/keypoint_places.py

Millimetres to the left, back and up in the bone's frame, for the left side at the standard height. Each take is one
vote. A take with one camera is aligned to its solution first, and tells nothing along its rays. The last lines give the
keypoints' miss in each take with no offsets, with those learnt from the other takes, and with the solvers' own.
"""

import sys
from unittest.mock import patch

import numpy as np
from common import DATA, quiet, reference_take

from kinetrace.model.arrays import apply, dot, length, transposed
from kinetrace.model.body import STANDARD_HEIGHT
from kinetrace.model.human import JOINTS
from kinetrace.model.keypoints import KEYPOINT, KEYPOINT_BONES, KEYPOINT_PLACES
from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture import automatic
from kinetrace.pipeline.observe.initialisation import detector_for
from kinetrace.solvers.automatic.confidence import judge
from kinetrace.solvers.automatic.points import MARKED
from kinetrace.solvers.core.setup import Setup

sys.path.insert(0, str(DATA / "tools"))
import score  # noqa: E402

TAKES = ("phones", "balance", "lab_walk", "lab_squat", "vault", "kong", "pull_up")
POINTS = [KEYPOINT[name] for name in score.JOINTS]
SIDES = np.tile([[1, 1, 1], [-1, 1, 1]], (6, 1))
NEAR, PRIOR = 0.04, 1.0  # metres at which a keypoint counts half; and the votes for no offset


def misses(name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of 6 kinds of joint and n looks: the miss across the ray (6, n, 3), the ray, and the trust."""
    setup = Setup(reference_take(name, marks=False), Settings())
    with detector_for(setup) as detector, patch.object(automatic, "judge", wraps=judge) as watched:
        automatic.capture_automatic(setup, detector, quiet)
    solution, truth = watched.call_args.args[0], score.read_csv(DATA / "truth" / f"{name}.csv")
    state, seen = solution.state, solution.seen
    truth = truth[np.round(seen.times * setup.take.rate).astype(int).clip(0, len(truth) - 1)]
    if solution.problem.one_view:
        found = state.points[:, MARKED][:, [JOINTS.index(joint) for joint in score.JOINTS]]
        truth = np.array([[score.align(true, own)[0] for true, own in zip(truth[0], found, strict=True)]])
    cameras = state.corrections.applied(seen.cameras)
    rays, away = cameras.rays(seen.pixels[:, :, POINTS]), truth - cameras.positions[:, :, None]
    gaps = (rays * dot(rays, away)[..., None] - away) * STANDARD_HEIGHT / state.body.height
    axes = transposed(state.placed.frames[:, KEYPOINT_BONES[POINTS]])

    def by_kind(values: np.ndarray) -> np.ndarray:
        return np.moveaxis(values.reshape(-1, 6, 2, *values.shape[3:]), 1, 0).reshape(6, -1, *values.shape[3:])

    return by_kind(apply(axes, gaps) * SIDES), by_kind(apply(axes, rays) * SIDES), by_kind(seen.trust[..., POINTS])


def left(places: np.ndarray, gaps: np.ndarray, rays: np.ndarray) -> np.ndarray:
    return length(gaps - places[:, None] + rays * dot(rays, places[:, None])[..., None])


def learnt(takes: list[tuple[np.ndarray, ...]]) -> np.ndarray:
    places = np.zeros((6, 3))
    for _ in range(5):
        matrix, side = np.tile(PRIOR * np.eye(3), (6, 1, 1)), np.zeros((6, 3))
        for gaps, rays, trust in takes:
            weights = trust / (1 + np.square(left(places, gaps, rays) / NEAR))
            weights /= weights.sum(1, keepdims=True)
            matrix += np.eye(3) - np.einsum("kn,kni,knj->kij", weights, rays, rays)
            side += np.einsum("kn,kni->ki", weights, gaps)
        places = np.linalg.solve(matrix, side[..., None])[..., 0]
    return places


if __name__ == "__main__":
    takes, own = {name: misses(name) for name in TAKES}, KEYPOINT_PLACES[POINTS[::2]]
    for joint, *places in zip(score.JOINTS[::2], learnt(list(takes.values())), own, strict=True):
        print(f"{joint[:-2]:10} learnt {(1000 * places[0]).round()}  used {(1000 * places[1]).round()}")
    for name, (gaps, rays, trust) in takes.items():
        tried = (0 * own, learnt([each for other, each in takes.items() if other != name]), own)
        print(f"{name:10}", *(f"{1000 * np.average(left(places, gaps, rays), weights=trust):6.1f}" for places in tried))
